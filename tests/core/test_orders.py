"""Any order of asks, tells, losses and copies keeps the contract."""

import pickle

import numpy as np
import pytest
from core_tools import BOX, HIGH, LOW, rugged
from hypothesis import given, settings
from hypothesis import strategies as st

import teamopt

ACTIONS = [
    "ask",
    "stage",
    "tell",
    "tell again",
    "fail",
    "lose",
    "cancel",
    "alter",
    "unasked",
    "pickle",
]


@pytest.mark.parametrize("name", teamopt.algorithm_names())
@settings(max_examples=12, deadline=None, derandomize=True, database=None)
@given(
    seed=st.integers(0, 2**32),
    warm_up=st.sampled_from([0, 20, 110, 200]),
    constrained=st.booleans(),
    steps=st.lists(
        st.tuples(st.sampled_from(ACTIONS), st.integers(1, 12)), min_size=10, max_size=40
    ),
)
def test_any_order(name, seed, warm_up, constrained, steps):
    # The twin gets the same calls and is never pickled.
    both = [teamopt.get_algorithm(name)(BOX, seed=seed, pop_size=5) for _ in range(2)]
    rng, pending, told = np.random.default_rng(seed), [], []

    def tell(batch, fails=False):
        x = batch.x
        f = np.full(len(x), np.nan) if fails else rugged(x)
        g = x[:, :1] - 1 if constrained else np.empty((len(x), 0))
        told.extend(zip(np.maximum(g, 0).sum(axis=1), f, strict=True))
        for optimizer in both:
            optimizer.tell(batch, f, g)

    def ask(n):
        batch, same = (optimizer.ask(n) for optimizer in both)
        assert np.array_equal(batch.x, same.x)
        assert len(batch) == n if n else len(batch) > 0
        assert ((batch.x >= LOW) & (batch.x <= HIGH)).all()
        return batch

    while len(told) < warm_up:
        tell(ask(None))
    for action, n in steps:
        if action in ("ask", "stage") or not pending:
            pending.append(ask(None if action == "stage" else n))
        elif action == "pickle":
            both[0] = pickle.loads(pickle.dumps(both[0]))
        elif action == "unasked":
            tell(teamopt.Batch(rng.uniform(LOW, HIGH, (n, 3))))
        elif action == "tell again":
            tell(pending[n % len(pending)])
        else:
            batch = pending.pop(n % len(pending))
            if action == "cancel":
                for optimizer in both:
                    optimizer.cancel(batch)
            elif action == "alter":
                tell(teamopt.Batch(batch.x.round(), batch.tickets))
            elif action != "lose":
                tell(batch[rng.permutation(len(batch))], fails=action == "fail")

        result, finite = both[0].result(), [pair for pair in told if np.isfinite(pair[1])]
        assert result.nfev == len(told)
        if finite:
            assert (result.constr_violation, result.fun) == min(finite)
            assert result.fun == rugged(result.x[None])[0]
    ask(None)
