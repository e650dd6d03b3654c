"""The comparison and the bias check that run when nothing else is asked for."""

ALGORITHMS = "toa,atoa,cmaes,de"
PROBLEMS = "sphere,moved_sphere,rotated_moved_rastrigin,pressure_vessel,welded_beam"
PROBLEMS_DIM = 20
BUDGET = 1500
BUDGET_PER_VARIABLE = "150*dim"
RUNS = 5
ALGORITHMS_FOR_FRONTS = "toa,atoa,pymoo:nsga2,pymoo:sms"

BIAS_PROBLEMS = "sphere,rastrigin,ackley,griewank"
BIAS_BUDGET = 3000
BIAS_RUNS = 8

FORMATS = ("csv", "md", "tex", "pdf", "svg", "png", "ioh")
