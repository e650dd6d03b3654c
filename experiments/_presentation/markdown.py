"""The conclusion and the tables in Markdown. Whatever a name holds, it stays text."""

from __future__ import annotations

import re

from teamopt.experiments._analysis.comparison import Comparison
from teamopt.experiments._presentation.caveats import caveats, incidents
from teamopt.experiments._presentation.tables import every_table
from teamopt.experiments._presentation.wording import conclusion


def document(comparison: Comparison) -> str:
    sentences = conclusion(comparison) + caveats(comparison)
    parts = [_escaped(text) for text in (" ".join(sentences), *incidents(comparison))]
    for table in every_table(comparison):
        rule = ["---"] * table.names + ["--:"] * (len(table.header) - table.names)
        rows = [[*map(_escaped, table.header)], rule]
        for i, row in enumerate(table.rows):
            cells = enumerate(map(_escaped, row))
            rows.append([f"**{cell}**" if (i, j) in table.bold else cell for j, cell in cells])
        parts.append(f"**{_escaped(table.title)}.** {_escaped(table.note)}")
        parts.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
    return "\n\n".join(parts) + "\n"


def _escaped(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]|~$])", r"\\\1", text)
