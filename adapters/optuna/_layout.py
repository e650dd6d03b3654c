"""The search space as the objective has it now, inferred from the trials so far."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution
from optuna.trial import FrozenTrial

from teamopt.adapters.optuna._census import (
    Census,
    Parameter,
    Trials,
    before,
    can_branch,
    first,
    last,
)

_MOST_CONDITIONS = 3  # on one parameter: with more, chance would explain any absence
# With more unexplained absences than this, names come and go by themselves and not by edits.
_MOST_PUZZLES = 6


class Condition(NamedTuple):
    """A parameter is left out where `parent` is, or has one of the values numbered `off`."""

    parent: str
    off: tuple[int, ...]


class Layout(NamedTuple):
    """What there is to search.

    Attributes:
        distributions: By name; None for a range that moves, in which a share is searched.
        conditions: For the parameters of branches. Each comes after its parents.
        optional: The parameters that some trials lack for no reason that we can see.
        outdated: The trials of another objective, with other parameters or other fixed values.
        has_changed: Whether a range has.
    """

    distributions: dict[str, BaseDistribution | None]
    conditions: dict[str, tuple[Condition, ...]]
    optional: tuple[str, ...] = ()
    outdated: Trials = 0
    has_changed: bool = False

    @property
    def is_plain(self) -> bool:
        return not any(self[1:])


def shared_layout(census: Census, fixed: Collection[str]) -> Layout:
    """Only the parameters that all trials have, with one distribution."""
    shared: dict[str, BaseDistribution | None] = {
        name: each.distribution
        for name, each in sorted(census.parameters.items())
        if each.trials == census.trials and not (each.changes or each.distribution.single())
        if name not in fixed
    }
    return Layout(shared, {})


def whole_layout(
    census: Census, trials: Sequence[FrozenTrial], fixed: Collection[str], sees_edits: bool = True
) -> Layout:
    """All the parameters in use but those `fixed`, which keep their latest value."""
    free, outdated = [], 0
    moving = {name for name, each in census.parameters.items() if each.moves}
    for name, each in sorted(census.parameters.items()):
        if name not in fixed and (name in moving or not each.distribution.single()):
            free.append(each)
        else:
            outdated |= each.unlike_the_latest(trials)
    current = census.trials & ~outdated
    # A parent is in more trials than its children, so it comes before them.
    free.sort(key=lambda each: -(each.trials & current).bit_count())
    kept: list[Parameter] = []
    conditions, optional, puzzles = {}, [], set()
    reasons: dict[Trials, _Reason] = {}
    for each in free:
        if not (having := each.trials & current):
            continue
        if having != current:
            if having not in reasons:
                parents = [p for p in kept if p.name not in moving and can_branch(p.distribution)]
                reasons[having] = _reason(having, current, census.cut_short, parents)
            reason = reasons[having]
            if reason.is_removed or reason.is_optional:
                puzzles.add(having)
            if sees_edits and len(puzzles) > _MOST_PUZZLES:
                return whole_layout(census, trials, fixed, sees_edits=False)
            if reason.outdated and not sees_edits:
                if having.bit_count() == 1:
                    continue
                reason = _Reason(is_optional=True)
            outdated |= reason.outdated
            if reason.is_removed:
                current, reasons = current & ~having, {}  # and with it the branches below it
                continue
            if reason.conditions:
                conditions[each.name] = reason.conditions
            if reason.is_optional:
                optional.append(each.name)
        kept.append(each)
    depths: dict[str, int] = {}
    for each in kept:
        depths[each.name] = sum(1 + depths[parent] for parent, _ in conditions.get(each.name, ()))
    kept.sort(key=lambda each: (depths[each.name], each.name))  # an order that lasts
    distributions = {p.name: None if p.name in moving else p.distribution for p in kept}
    conditions = {name: conditions[name] for name in distributions if name in conditions}
    has_changed = any(each.changes for each in kept)
    return Layout(distributions, conditions, tuple(sorted(optional)), outdated, has_changed)


class _Reason(NamedTuple):
    """Why some trials lack a parameter."""

    conditions: tuple[Condition, ...] = ()
    outdated: Trials = 0
    is_removed: bool = False
    is_optional: bool = False


def _reason(
    having: Trials, current: Trials, cut_short: Trials, parents: list[Parameter]
) -> _Reason:
    reason = _branch_or_edit(having, current, parents)
    is_branch = reason.conditions and not reason.outdated
    if is_branch or having & cut_short or not current & cut_short:
        return reason
    # It may be suggested after the point at which those trials ended.
    return _branch_or_edit(having, current & ~cut_short, parents)._replace(is_optional=True)


def _branch_or_edit(having: Trials, current: Trials, parents: list[Parameter]) -> _Reason:
    """A branch; or else that it was added at some time, or removed; or none."""
    lacking = current & ~having
    candidates = dict(_conditions_met(having, current, parents))
    since_first = lacking & ~before(first(having))
    for to_explain in (lacking, since_first, since_first & before(last(having))):
        if (conditions := _explanation(to_explain, candidates)) is None:
            continue
        for condition in conditions:
            lacking &= ~candidates[condition]
        if lacking >> last(having):
            return _Reason(outdated=having, is_removed=True)
        return _Reason(conditions, lacking)
    return _Reason(is_optional=True)


def _explanation(
    lacking: Trials, candidates: dict[Condition, Trials]
) -> tuple[Condition, ...] | None:
    """A few conditions that rule out all of these trials, chosen greedily."""
    chosen: list[Condition] = []
    while lacking and candidates and len(chosen) < _MOST_CONDITIONS:
        counts = {condition: (out & lacking).bit_count() for condition, out in candidates.items()}
        chosen.append(max(counts, key=counts.__getitem__))
        lacking &= ~candidates[chosen[-1]]
    return None if lacking else tuple(sorted(chosen))


def _conditions_met(
    having: Trials, current: Trials, parents: list[Parameter]
) -> Iterator[tuple[Condition, Trials]]:
    """Per parent, the condition that all trials `having` meet, and the trials that it rules out.

    A value that no trial has had counts as meeting it, unless it lies beyond one that does not.
    """
    for parent in parents:
        if having & ~parent.trials or having == parent.trials & current:
            continue
        on = [value for value, trials in parent.by_value.items() if trials & having]
        off = [value for value, trials in parent.by_value.items() if not trials & having]
        given = parent.distribution
        if isinstance(given, IntDistribution) and on:
            values = range(given.low, given.high + 1, given.step)
            below = max((value for value in off if value < min(on)), default=given.low - 1)
            above = min((value for value in off if value > max(on)), default=given.high + 1)
            off = [value for value in off if value <= below or value >= above]
            indices = [i for i, value in enumerate(values) if value <= below or value >= above]
        elif isinstance(given, CategoricalDistribution):
            indices = sorted(off)
        else:
            continue
        ruled_out = current & ~parent.trials
        for value in off:
            ruled_out |= parent.by_value[value]
        yield Condition(parent.name, tuple(indices)), ruled_out
