"""The kernel cache on awkward machines. Each process compiles one small form and our C, at -O0 to save time."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import numpy as np
import menisca
from menisca.core.fem.assembly import Scalar
from menisca.core.fem.patch import Patch
from menisca.core.fem.stack import MPI
import ufl

patch = Patch(MPI.COMM_SELF, np.array([[0.0, 0], [3, 0], [0, 2]]), np.array([[0, 1, 2]]), "triangle", 1)
try:
    print(round(Scalar(1 * ufl.dx(patch.mesh)).assemble(), 9))
except menisca.MeniscaError as error:
    print(error)
"""
AREA = "3.0"
NO_LOCKS = """
import errno, fcntl
def refuse(*_):
    raise OSError(errno.ENOLCK, "No locks available")
fcntl.flock = refuse
"""


def start(cache, prelude="", **variables):
    environment = {**os.environ, "XDG_CACHE_HOME": str(cache), "MENISCA_CFLAGS": "-O0", **variables}
    command = [sys.executable, "-c", prelude + SCRIPT]
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def said(process):
    out, err = process.communicate(timeout=400)
    assert process.returncode == 0, err
    return out.strip()


def test_processes_race_on_a_file_system_without_locks(tmp_path):
    racing = [start(tmp_path, NO_LOCKS) for _ in range(2)]
    assert [said(process) for process in racing] == [AREA, AREA]


def test_a_damaged_library_is_built_again_once(tmp_path):
    assert said(start(tmp_path)) == AREA
    libraries = list(tmp_path.rglob("*.so"))
    assert len(libraries) == 2
    for size in (0, 4000):
        for library in libraries:
            os.truncate(library, size)
        assert said(start(tmp_path)) == AREA
    assert said(start(tmp_path, CC="false")) == AREA


def test_a_failing_compiler_is_named_and_leaves_nothing_in_the_way(tmp_path):
    assert "The C compiler (false) failed" in said(start(tmp_path, CC="false"))
    assert said(start(tmp_path)) == AREA


@pytest.mark.parametrize("cache", ["", "cache"])
def test_a_home_that_is_no_folder(tmp_path, monkeypatch, cache):
    monkeypatch.delenv("XDG_CONFIG_HOME", raising=False)
    (tmp_path / "home").touch()
    assert said(start(cache and tmp_path / cache, HOME=str(tmp_path / "home"), TMPDIR=str(tmp_path))) == AREA
    assert not list(tmp_path.glob("menisca-*"))
