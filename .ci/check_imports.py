"""Fails unless Pyright, set up as an editor finds it, resolves every import of the source.

It is given the import statements alone, which is much quicker than analysing all the code.
"""

import ast
import subprocess
import sys

from link_package import FOLDERS, ROOT

LISTING = ROOT / "build" / "every_import.py"


def import_statements() -> set[str]:
    files = (path for folder in ("api", *FOLDERS) for path in (ROOT / folder).rglob("*.py"))
    nodes = (node for path in files for node in ast.walk(ast.parse(path.read_bytes())))
    return {ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)}


if __name__ == "__main__":
    LISTING.write_text("\n".join(sorted(import_statements())) + "\n", encoding="utf-8")
    command = [sys.executable, "-m", "pyright", "--pythonpath", sys.executable, str(LISTING)]
    sys.exit(subprocess.call(command, cwd=ROOT))
