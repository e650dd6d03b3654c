"""Shows the source folders as the package that they install as, by links in build/linked.

mypy, Pyright and mkdocstrings cannot follow an editable install that renames folders. They can
follow links, which lead to the real files. `./run` keeps the links up to date.
"""

import contextlib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "build" / "linked" / "teamopt"
FOLDERS = ("adapters", "algorithms", "experiments", "problems")


def link_package() -> None:
    sources = [path for path in (ROOT / "api").iterdir() if path.name != "__pycache__"]
    sources += [ROOT / folder for folder in FOLDERS]
    PACKAGE.mkdir(parents=True, exist_ok=True)
    for link in PACKAGE.iterdir():
        if not link.exists():
            link.unlink()
    for source in sources:
        with contextlib.suppress(FileExistsError):
            target = Path("../../..", source.relative_to(ROOT))
            (PACKAGE / source.name).symlink_to(target, target_is_directory=source.is_dir())


if __name__ == "__main__":
    link_package()
