"""Fails unless the wheel given holds every tracked file of the source folders."""

import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

from link_package import FOLDERS, ROOT


def missing_from(wheel: Path) -> list[str]:
    command = ["git", "-c", f"safe.directory={ROOT}", "ls-files", "-z", "api", *FOLDERS]
    tracked = subprocess.check_output(command, cwd=ROOT, text=True).split("\0")[:-1]
    if not tracked:
        sys.exit("Git tracks no source file here")
    with ZipFile(wheel) as archive:
        held = set(archive.namelist())
    return [path for path in tracked if f"teamopt/{path.removeprefix('api/')}" not in held]


if __name__ == "__main__":
    if missing := missing_from(Path(sys.argv[1])):
        sys.exit("The wheel lacks:\n" + "\n".join(missing))
