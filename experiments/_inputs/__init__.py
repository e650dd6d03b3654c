"""What to run: names as users write them, the problems, and the objective that contenders see."""
