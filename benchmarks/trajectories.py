"""ESA's GTOP trajectories to the planets, whose funnels are many and narrow. They need `fcmaes`."""

from importlib.util import find_spec

import numpy as np

from teamopt.problems import Problem


def problems(tuned: bool) -> dict[str, Problem]:
    """Six of the published missions; or those that atoa was tuned on, most with other flybys."""
    if not find_spec("fcmaes"):
        return {}
    from fcmaes import astro

    def of(mission, fun=None):
        bounds = np.column_stack((mission.bounds.lb, mission.bounds.ub))
        return Problem(fun or mission.fun, bounds)

    def with_manoeuvres(*planets):
        return of(astro.Cassini2(), lambda x: astro.cassini2multi([*x, *planets])[0])

    if not tuned:
        names = "Cassini1", "Gtoc1", "Messenger", "Rosetta", "Sagas"
        return {name: of(getattr(astro, name)()) for name in names} | {
            "Tandem6": of(astro.Tandem(5))
        }
    flybys = (2, 3, 2, 5), (3, 2, 3, 5), (2, 2, 2, 5)
    return {
        "Cassini2": of(astro.Cassini2()),
        "Cassini2-2335": with_manoeuvres(2, 3, 3, 5),
        "Cassini2-3235": with_manoeuvres(3, 2, 3, 5),
        "MessengerFull": of(astro.MessFull()),
        **{f"Cassini1-{''.join(map(str, each))}": of(astro.Cassini1minlp(each)) for each in flybys},
        **{f"Tandem{i + 1}": of(astro.Tandem(i, constrained=i in (1, 9))) for i in (1, 6, 9, 13)},
    }
