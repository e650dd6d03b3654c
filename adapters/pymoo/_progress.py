"""Where a run stands in pymoo's count of generations."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Progress:
    """What `TeamAlgorithm` keeps between pymoo's calls, beside the optimizer.

    Attributes:
        generation: pymoo's number of the last finished generation.
        iteration: The optimizer's count of iterations at that time.
        is_over: Whether the last tell finished a generation.
        offspring: The individuals told since a generation was finished.
        shown: Those that a script was last shown as `pop` and `opt`, with their results then.
        is_stuck: Whether the last ask found nothing but duplicates.
        is_running: Whether `next()`, and not a script, is asking and telling.
        ignores_opt: Whether `opt` is read only as the return value that `next()` throws away.
    """

    generation: int = 0
    iteration: int = 0
    has_team: bool = False
    is_over: bool = False
    offspring: list[Any] = field(default_factory=list)
    shown: dict[Any, bytes] = field(default_factory=dict)
    is_stuck: bool = False
    is_running: bool = False
    ignores_opt: bool = False
    has_warned_of_conditions: bool = False
