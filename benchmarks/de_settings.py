"""The settings behind the baseline `de`, beside SciPy's defaults and other usual choices.

Prints each one's mean rank (lower is better) on BBOB in 10-D and on the engineering designs.
"""

import pandas as pd

from teamopt.experiments import compare

CANDIDATES = [
    "de",
    "scipy:de",
    "pymoo:de",
    "de(mutation=(0.3,0.9))",
    "de(mutation=(0.5,1.0))",
    "de(strategy=best1bin)",
    "de(strategy=rand1bin)",
    "de(strategy=randtobest1bin)",
    "de(popsize=8)",
    "de(recombination=0.7)",
]

ranks = {}
for suite, budget, runs in [("bbob", 2000, 2), ("bbob", 10_000, 1), ("engineering", 2000, 2)]:
    # The settings were chosen on instances 1 to 3.
    results = compare(CANDIDATES, suite, budget=budget, runs=runs, first_instance=6, progress=True)
    ranks[f"{suite}, {budget}"] = results.ranking().set_index("contender").mean_rank
print(pd.DataFrame(ranks).round(2).to_string())
