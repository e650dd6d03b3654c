"""Running and storing: a plan's jobs go to workers, and their runs to the database."""
