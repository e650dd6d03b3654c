"""Finds every subpackage of the top-level folders, which pyproject.toml could only list."""

from setuptools import find_namespace_packages, setup

FOLDERS = {
    "teamopt": "api",
    "teamopt.adapters": "adapters",
    "teamopt.algorithms": "algorithms",
    "teamopt.experiments": "experiments",
    "teamopt.problems": "problems",
}
SUBPACKAGES = [
    f"{package}.{name}"
    for package, folder in FOLDERS.items()
    for name in find_namespace_packages(folder, exclude=["*__pycache__"])
]

setup(package_dir=FOLDERS, packages=[*FOLDERS, *SUBPACKAGES])
