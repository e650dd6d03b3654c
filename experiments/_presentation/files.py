"""The files made from results: the report, tables, figures and IOHprofiler data."""

from __future__ import annotations

import io
import os
import uuid
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib

from teamopt.algorithms._checks import one_of
from teamopt.experiments._analysis.comparison import Comparison
from teamopt.experiments._engine.store import StoreError
from teamopt.experiments._inputs.defaults import FORMATS
from teamopt.experiments._presentation import figures, ioh, page, tables


def read_formats(given: Any) -> set[str]:
    names = given.split(",") if isinstance(given, str) else given
    names = [name.strip().lower() for name in names if name.strip()]
    names = [{"markdown": "md", "latex": "tex"}.get(name, name) for name in names]
    formats = {one_of("export format", name, (*FORMATS, "all")) for name in names}
    return set(FORMATS) if "all" in formats else formats


def write_report(results: Comparison, folder: Path, formats: set[str]) -> list[Path]:
    written = []
    with matplotlib.rc_context(figures.STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for name, content in _files(results, formats):
            _replace(folder / name, content.encode() if isinstance(content, str) else content)
            written.append(folder / name)
    return written


def _files(results: Comparison, formats: set[str]) -> Iterator[tuple[str, str | bytes]]:
    yield from tables.csv_files(results)
    drawings: dict[str, list[bytes]] = {}
    for kind, name, figure in figures.all_figures(results):
        drawings.setdefault(kind, []).append(_rendered(figure, "svg"))
        if kind == "convergence":
            yield f"{name}.png", _rendered(figure, "png")
        for suffix in sorted(formats & {"pdf", "svg", "png"}):
            yield f"figures/{name}.{suffix}", _rendered(figure, suffix)
    yield "report.html", page.html(results, drawings)
    if "md" in formats:
        yield "tables.md", tables.markdown(results)
    if "tex" in formats:
        yield "tables.tex", tables.latex(results)
    if "ioh" in formats:
        yield from ioh.files(results)


def _rendered(figure: Any, suffix: str) -> bytes:
    buffer = io.BytesIO()
    metadata = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(suffix)
    figure.savefig(buffer, format=suffix, dpi=150, metadata=metadata)
    return buffer.getvalue()


def _replace(path: Path, content: bytes) -> None:
    """All or nothing, so that a full disk leaves the earlier file whole."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        draft.write_bytes(content)
        os.replace(draft, path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise StoreError(
            f"Cannot write {path} ({error.strerror}). The runs are safe in the database, and "
            "`teamopt report` makes the files from it."
        ) from error
