"""Which trials had which parameters, ranges and values.

A set of trials is an integer whose bit i stands for trial i. Sets of thousands then combine in
well under a microsecond, and nothing here depends on the order in which the trials finished.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import FrozenTrial, TrialState

Trials = int

_MOST_COUNTED = 64  # an integer with more values than this is no number of layers or the like
# A range that a person changes stays for a while. One that follows another parameter does not.
_SHORT_SPELL = 5
_SETTLED_SPELL = 30


def first(trials: Trials) -> int:
    return (trials & -trials).bit_length() - 1


def last(trials: Trials) -> int:
    return trials.bit_length() - 1


def before(number: int) -> Trials:
    return (1 << number) - 1


class Parameter:
    """What the trials show of one name.

    Attributes:
        trials: Those that have it.
        distribution: That of the latest of them, and `value` its value there.
        changes: Those whose distribution is not that of the one before.
        by_value: For a category or a short range of integers, the trials with each value.
    """

    distribution: BaseDistribution
    value: Any

    def __init__(self, name: str) -> None:
        self.name = name
        self.trials = self.changes = 0
        self.by_value: dict[int, Trials] = {}
        self._alike = self._compared = 0

    def add(self, trial: FrozenTrial, trials: Sequence[FrozenTrial]) -> None:
        name, number, bit = self.name, trial.number, 1 << trial.number
        given, value = trial.distributions[name], trial.params[name]
        if bit > self.trials:
            if self.trials and given != self.distribution:
                self.changes |= bit
            self.distribution, self.value = given, value
        else:
            earlier, following = self.trials & (bit - 1), first(self.trials & -bit)
            if earlier and given != trials[last(earlier)].distributions[name]:
                self.changes |= bit
            self.changes &= ~(1 << following)
            self.changes |= (given != trials[following].distributions[name]) << following
        self.trials |= 1 << number
        if type(given) is not FloatDistribution and can_branch(given):  # the first test is faster
            key = int(given.to_internal_repr(value))
            self.by_value[key] = self.by_value.get(key, 0) | bit

    @property
    def moves(self) -> bool:
        """Whether its range keeps changing, as one does that depends on another parameter."""
        if not self.changes or isinstance(self.distribution, CategoricalDistribution):
            return False
        changes, end = self.changes, last(self.changes)
        spell = (self.trials >> end).bit_count()
        if spell > max(_SETTLED_SPELL, self.trials.bit_count() / 2):
            return False
        short_spells = 0
        while changes and short_spells < 2:
            changes &= before(end)
            start = max(last(changes), 0)
            short_spells += ((self.trials & before(end)) >> start).bit_count() < _SHORT_SPELL
            end = start
        return short_spells == 2

    def unlike_the_latest(self, trials: Sequence[FrozenTrial]) -> Trials:
        """The trials with another value than the latest's."""
        name, value = self.name, self.value
        if self._alike and not _is_same(trials[last(self._alike)].params[name], value):
            self._alike = self._compared = 0
        while left := self.trials & ~self._compared:
            number = last(left)
            self._compared |= 1 << number
            self._alike |= _is_same(trials[number].params[name], value) << number
        return self.trials & ~self._alike


class Census:
    """The `parameters` of some `trials`, by name. Those `cut_short` may have had more to come."""

    def __init__(self) -> None:
        self.trials: Trials = 0
        self.cut_short: Trials = 0
        self.parameters: dict[str, Parameter] = {}

    def add(self, trial: FrozenTrial, trials: Sequence[FrozenTrial]) -> None:
        self.trials |= 1 << trial.number
        if trial.state is not TrialState.COMPLETE or not all(map(math.isfinite, trial.values)):
            self.cut_short |= 1 << trial.number
        for name in trial.distributions:
            if name not in self.parameters:
                self.parameters[name] = Parameter(name)
            self.parameters[name].add(trial, trials)


def can_branch(given: BaseDistribution) -> bool:
    if isinstance(given, IntDistribution):
        return (given.high - given.low) // given.step < _MOST_COUNTED
    return isinstance(given, CategoricalDistribution)


def _is_same(a: Any, b: Any) -> bool:
    return bool(a == b or (a != a and b != b))  # NaN may be a category
