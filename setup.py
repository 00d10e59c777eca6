"""The package `menisca` is put together from several folders, which pyproject.toml alone cannot search."""

from setuptools import find_packages, setup

FOLDERS = {
    "menisca": "app",
    "menisca.core": "core",
    "menisca.plugins": "plugins",
    "menisca.controllers": "controllers",
    "menisca.objectives": "objectives",
    "menisca.cases": "examples/cases",
}
INNER = [f"{package}.{name}" for package, folder in FOLDERS.items() for name in find_packages(folder)]

setup(package_dir=FOLDERS, packages=[*FOLDERS, *INNER])
