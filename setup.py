"""What pyproject.toml alone cannot say: `menisca` is put together from several folders, and conda may bring DOLFINx."""

import sys
from pathlib import Path

from setuptools import Distribution, find_packages, setup

FOLDERS = {
    "menisca": "app",
    "menisca.core": "core",
    "menisca.plugins": "plugins",
    "menisca.controllers": "controllers",
    "menisca.objectives": "objectives",
    "menisca.cases": "examples/cases",
}
INNER = [f"{package}.{name}" for package, folder in FOLDERS.items() for name in find_packages(folder)]


class CondaAware(Distribution):
    """Leaves out DOLFINx's wheel where it would overwrite conda's DOLFINx. No environment marker can tell that."""

    def parse_config_files(self, *arguments, **keywords):
        super().parse_config_files(*arguments, **keywords)
        if any(Path(sys.prefix, "conda-meta").glob("fenics-dolfinx-*.json")):
            kept = [wanted for wanted in self.install_requires if not wanted.startswith("dolfinx-solver")]
            self.install_requires = self.metadata.install_requires = kept


setup(package_dir=FOLDERS, packages=[*FOLDERS, *INNER], distclass=CondaAware)
