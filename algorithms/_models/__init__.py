"""Models of the results so far, for runs in which every evaluation is dear."""
