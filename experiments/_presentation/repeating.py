"""How to make a comparison's runs again."""

from __future__ import annotations

import shlex

from teamopt.experiments._analysis.comparison import Comparison


def how_to_repeat(comparison: Comparison) -> str:
    """The command line, or the call if some contenders or problems were Python objects."""
    settings, runs, dims = comparison.settings, comparison.runs, comparison.dims
    names = {
        "algorithms": {label: about["text"] for label, about in comparison.about.items()},
        "problems": {case.facts["label"]: case.facts["text"] for case in comparison.cases},
    }
    given = settings["dim"] if isinstance(settings["dim"], list) else [settings["dim"]]
    dims = [dim for dim in dims if dim in given]
    options = {
        "dim": ",".join(map(str, dims)) if len(dims) > 1 else dims[0] if dims else None,
        "budget": settings.get("full budget", settings["budget"]),
        "runs": 1 + max(run.run for run in runs),
        "seed": settings["seed"],
        "first_instance": None if settings["first_instance"] == 1 else settings["first_instance"],
        "tolerance": settings["tolerance"],
        "control": comparison.control if comparison.control == settings.get("control") else None,
        "timeout": max((run.timeout for run in runs if run.timeout), default=None),
        "on_error": "skip" if any(run.skipped for run in runs) else None,
    }
    options = {name: value for name, value in options.items() if value is not None}
    earlier = settings["budget"] if "full budget" in settings else None
    if all(all(texts.values()) for texts in names.values()):
        lines = [f"--{flag} {shlex.quote(','.join(t.values()))}" for flag, t in names.items()]
        flags = (f"--{k.replace('_', '-')} {shlex.quote(str(v))}" for k, v in options.items())
        command = " \\\n    ".join(["teamopt compare", *lines, " ".join(flags)])
        if earlier:
            command += f" --out again\nteamopt report again --budget {shlex.quote(str(earlier))}"
        return command
    lines = [
        "{" + ", ".join(f"{k!r}: {repr(text) if text else '...'}" for k, text in t.items()) + "}"
        for t in names.values()
    ]
    lines.append(", ".join(f"{name}={value!r}" for name, value in options.items()))
    call = "teamopt.experiments.compare(\n    " + ",\n    ".join(lines) + ",\n)"
    call += f".select(budget={earlier!r})" if earlier else ""
    return f"# Each ... stands for an object that was given in Python.\n{call}"
