"""Fixtures for every test folder."""

import dataclasses
import os
import sys
from pathlib import Path

import pytest

# Tests run side by side, and their matrices are small.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")


@dataclasses.dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs `menisca ARGUMENTS` in this process, in a scratch folder. A traceback fails the test."""
    from menisca.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Outcome(ended.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def programs():
    """The folder with this environment's `menisca` and `mpiexec`."""
    return Path(sys.executable).parent
