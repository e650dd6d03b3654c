"""The comparison and the bias check that run when nothing else is asked for."""

ALGORITHMS = "toa,atoa,cmaes,de,local"
ALGORITHMS_FOR_FRONTS = "toa,atoa,pymoo:nsga2,pymoo:sms"
# One function centred and moved, a narrow valley, CEC 2017's first hybrid and first composition
# function, and a design. atoa was tuned on the design alone. CEC 2017 has only a few sizes, so
# its functions keep theirs whatever the others are given.
PROBLEMS = (
    "rastrigin,rotated_moved_rastrigin,rotated_moved_rosenbrock,"
    "cec2017_f11(dim=10),cec2017_f21(dim=10),welded_beam"
)
BUDGET = 1500
BUDGET_IN_SEVERAL_DIMS = "150*dim"
BUDGET_OF_THE_FIRST_LOOK = 1000  # with neither contenders nor problems named: half a minute at most
RUNS = 5
RUNS_OF_THE_ALGORITHMS = 6  # the fewest with which a difference among five can be significant

BIAS_PROBLEMS = "sphere,rastrigin,ackley,griewank"
BIAS_BUDGET = 3000
BIAS_RUNS = 8

FORMATS = ("csv", "md", "tex", "pdf", "svg", "png", "ioh")
