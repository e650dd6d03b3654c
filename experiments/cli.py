"""The `teamopt` command."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from teamopt.experiments._required_packages import ADVICE, require_all_extra

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit. What the user can mend is shown as one line, with status 1."""
    try:
        require_all_extra()
        from teamopt.experiments._commands import app

        app(args=arguments, prog_name="teamopt")
    except ModuleNotFoundError as error:
        sys.exit(f"Error: {error}" + ("" if "extra" in str(error) else f": {ADVICE}"))
    except (ImportError, ValueError, TypeError, OSError, RuntimeError, MemoryError) as error:
        sys.exit(f"Error: {str(error) or type(error).__name__}")
