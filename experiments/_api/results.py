"""A comparison's results, as users hold them."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from teamopt.experiments._analysis.comparison import Comparison
from teamopt.experiments._engine.store import reading
from teamopt.experiments._presentation.wording import caveats, conclusion


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Every run stored in a comparison's folder.

    Raises:
        StoreError: There is no database, or it is damaged, empty or of a newer format.
    """
    with reading(Path(folder)) as store:
        return Results(store)


class Results(Comparison):
    """The runs of a comparison, from `compare` or `load_results`. Tables are pandas DataFrames.

    Attributes:
        contenders: Their labels, in order.
        problems: Their labels, in order.
    """

    def conclusion(self) -> str:
        """What the comparison shows and what it cannot, in a few sentences."""
        return " ".join(conclusion(self) + caveats(self))

    def write_report(self, folder: str | os.PathLike[str], export: Any = ()) -> list[Path]:
        """Write `report.html`, `convergence.png` and the CSV tables, and return their paths.

        Args:
            folder: Where they go. It is made if need be.
            export: More formats, out of `"md"`, `"tex"`, `"pdf"`, `"svg"`, `"png"` and `"ioh"`,
                or `"all"`.
        """
        from teamopt.experiments._presentation.files import read_formats, write_report

        return write_report(self, Path(folder), read_formats(export))
