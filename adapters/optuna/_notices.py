"""The warnings of a sampler, each of which is given once."""

from __future__ import annotations

import logging
from collections import defaultdict

# Under Optuna's logger, so that `optuna.logging.set_verbosity` governs it.
_logger = logging.getLogger("optuna.teamopt")

_MOST_BLIND_DRAWS = 20


class Notices:
    """Tells the user where the sampler called `name` does something other than search."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._given: set[str] = set()
        self._draws: dict[str, set[int]] = defaultdict(set)

    def handed_on(self, parameter: str, other: object) -> None:
        self._once(
            "handed on",
            f"leaves the parameters that not all trials share, such as {parameter!r}, to {other}. "
            "Without an independent_sampler it searches them itself. Pass "
            "warn_independent_sampling=False to silence this.",
        )

    def drew_blindly(self, parameter: str, finished: int) -> None:
        """Note a draw of a parameter that no result has had. Trials in one batch count as one."""
        if self.has_given("blind"):
            return
        self._draws[parameter].add(finished)
        if len(self._draws[parameter]) > _MOST_BLIND_DRAWS:
            self._once(
                "blind",
                f"is still drawing {parameter!r} at random, because every trial with it has failed "
                "or was pruned without a report. To guide the search, return a value, call "
                "trial.report before pruning, or give a constraint that says how far off a trial "
                "is. Optuna's samplers do not call constraints_func on a failed trial.",
            )

    def used_up(self, run: str, stops: bool) -> None:
        sequel = (
            "study.optimize ends early. Call it again to repeat points."
            if stops
            else "further trials are repeats. Pass memory=True to end a study at this point."
        )
        self._once(run, f"has tried every point of the space, so {sequel}")

    def has_given(self, topic: str) -> bool:
        return topic in self._given

    def _once(self, topic: str, message: str) -> None:
        if not self.has_given(topic):
            self._given.add(topic)
            _logger.warning(f"{self._name} {message}")
