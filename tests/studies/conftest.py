import importlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

NOZZLE = """
[fluid]
density = 1000
viscosity = 1e-3
surface_tension = 0.05
[geometry]
kind = "tube"
radius = 1.5e-5
height = 6e-5
[wall]
contact_line = "pinned"
[inlet]
waveform = [[0, 0], [1e-6, -15000], [4e-6, -15000], [5e-6, 0]]
[time]
end = 2e-5
step = 1e-6
[numerics]
cells = [3, 4]
tolerance = 1e-3
"""


@pytest.fixture(scope="session")
def nozzle_text():
    """Twenty steps of a coarse nozzle."""
    return NOZZLE


@pytest.fixture
def nozzle(tmp_path):
    path = tmp_path / "nozzle.toml"
    path.write_text(NOZZLE)
    return path


@pytest.fixture
def probe(tmp_path_factory, monkeypatch):
    """Installs the controller `probe`, for this process and those that it starts. Gives its source file."""
    site = tmp_path_factory.mktemp("site")
    source = site / "study_probe.py"
    source.write_text(Path(__file__).with_name("study_probe.py").read_text())
    info = site / "study_probe-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: study-probe\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[menisca.controllers]\nprobe = study_probe:Probe\n")
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
    importlib.invalidate_caches()
    yield source
    sys.modules.pop("study_probe", None)


@pytest.fixture
def launch(programs, tmp_path):
    """Runs a program of this environment to its end, under mpiexec if `processes` is given."""

    def run(program, *arguments, processes=None, **environment):
        launcher = [programs / "mpiexec", "-n", processes] if processes else []
        return subprocess.run(
            [str(word) for word in (*launcher, programs / program, *arguments)],
            cwd=tmp_path,
            env=os.environ | environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=300,
        )

    return run
