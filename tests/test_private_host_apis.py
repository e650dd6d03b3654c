"""Each private name of pymoo and Nevergrad that the adapters rely on.

If an upgrade of a host fails here, the name has moved, and the adapter has to follow it.
"""

import re
from pathlib import Path

import pytest

ADAPTERS = Path(__file__).parents[1] / "adapters"
NAMESAKES = {"_adapt"}  # our constraint handlers' hook, and a method of pymoo 0.6.1's wrappers


def pymoo_names():
    from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
    from pymoo.core.algorithm import Algorithm
    from pymoo.core.individual import Individual
    from pymoo.core.problem import Problem
    from pymoo.termination.collection import TerminationCollection
    from pymoo.termination.default import DefaultSingleObjectiveTermination

    hooks = "_infill _advance _initialize_infill _initialize_advance _post_advance _set_optimum"
    return [
        (Algorithm(), f"{hooks} n_iter is_initialized start_time"),
        (Problem(), "_evaluate _calc_pareto_front _calc_pareto_set do elementwise_runner"),
        (Individual(), "evaluated data default_config"),
        (AdaptiveEpsilonConstraintHandling(Algorithm()), "adapted_config"),
        (DefaultSingleObjectiveTermination(), "criteria"),
        (DefaultSingleObjectiveTermination().max_evals, "n_max_evals"),
        (TerminationCollection(), "terminations"),
    ]


def nevergrad_names():
    import nevergrad as ng
    from nevergrad.optimization.multiobjective.core import ParetoFront
    from nevergrad.parametrization import _datalayers

    array = ng.p.Array(shape=(1,), lower=0, upper=1)
    (bound,) = _datalayers.BoundLayer.filter_from(array)
    hooks = "_internal_ask_candidate _internal_tell_candidate _num_objectives_set_callback"
    objectives = "_num_objectives _no_hypervolume _hypervolume_pareto _preprocess_multiobjective"
    return [
        (ng.optimizers.base.Optimizer(1), f"{hooks} {objectives} _rng _suggestions _warn"),
        (ng.optimizers.DE, "_as_config"),
        (array, "_layers _value _losses _layered_get_value _layered_set_value _LAYER_LEVEL"),
        (bound, "_method bounds uniform_sampling"),
        (_datalayers, "BoundLayer Operation Exponent"),
        (ng.p.TransitionChoice(2), "_ref"),
        (ParetoFront(), "_hypervolume"),
    ]


@pytest.mark.parametrize(
    ("host", "table"), [("pymoo", pymoo_names), ("nevergrad", nevergrad_names)]
)
def test_the_private_names_that_an_adapter_uses_are_listed_and_exist(host, table):
    pytest.importorskip(host)
    owners = [(owner, names.split()) for owner, names in table()]
    assert [(o, name) for o, names in owners for name in names if not hasattr(o, name)] == []
    source = "".join(path.read_text(encoding="utf-8") for path in (ADAPTERS / host).glob("*.py"))
    source = re.sub(r"teamopt[.\w]+", "", source)
    used = set(re.findall(r"(?:\.|def )(_[A-Za-z]\w*)", source)) - NAMESAKES
    hosts_own = {name for owner, _ in owners for name in dir(owner)}
    assert used & hosts_own <= {name for _, names in owners for name in names}
