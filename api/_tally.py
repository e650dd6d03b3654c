"""What a run counts beside its evaluations, for its last message."""

from __future__ import annotations


class Tally:  # not a dataclass, whose import would slow `import teamopt`
    """The points that `keep_feasible` turned away, and the errors that were skipped."""

    def __init__(self, turned_away: int = 0, errors: int = 0, last_error: str = "") -> None:
        self.turned_away, self.errors, self.last_error = turned_away, errors, last_error

    def remarks(self, evaluated: int) -> list[str]:
        said = []
        if self.turned_away and evaluated:
            said.append(f"keep_feasible turned away {self.turned_away} more points.")
        elif self.turned_away:
            said.append(
                f"keep_feasible turned away all {self.turned_away} points, "
                "so the objective was never called."
            )
        if self.errors:
            said.append(
                f"{self.errors} of {evaluated} evaluations failed and were skipped "
                f"(the last: {self.last_error})."
            )
        return said
