"""The tests of the C again, with it built under AddressSanitizer and UBSan."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from menisca.core.native.toolchain import compiler

pytestmark = pytest.mark.verify

TESTS = Path(__file__).parents[2]
OF_THE_C = [
    "core/native/test_boundary.py",
    "core/geometry/test_mesher_properties.py",
    "core/geometry/test_triangles.py",
    "core/fem/test_banded.py",
    "core/fem/test_assembly.py",
    "core/run/test_jets.py::test_break_off_tells_of_what_the_summary_reports",
]
FLAGS = "-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"


def runtime(name):
    found = subprocess.run([*compiler(), f"-print-file-name={name}"], capture_output=True, text=True).stdout.strip()
    if not Path(found).is_absolute():
        pytest.skip(f"needs gcc's {name}. On Debian or Ubuntu: apt install gcc g++")
    return found


def sanitized(*arguments, **variables):
    """Python is not built with the sanitizer, which must therefore be loaded first, with the C++ that it wraps."""
    variables |= {
        "LD_PRELOAD": f"{runtime('libasan.so')} {runtime('libstdc++.so.6')}",
        "ASAN_OPTIONS": "detect_leaks=0",  # Python does not free all at its exit
        "PYTHONMALLOC": "malloc",
        "MENISCA_CFLAGS": FLAGS,
    }
    return subprocess.run([sys.executable, *arguments], env=os.environ | variables, capture_output=True, text=True)


def test_the_c_stays_in_bounds_and_defined():
    done = sanitized("-m", "pytest", "-q", "--capture=sys", *(TESTS / name for name in OF_THE_C))
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("call", "report"),
    [
        ("C.narrowest(POINTS.read(np.ones((3, 2))), 5)", "AddressSanitizer: heap-buffer-overflow"),
        ("C.narrowest(C.cast('Point *', 1), 5)", "runtime error"),
    ],
)
def test_the_sanitizers_are_on(call, report):
    """Each call lies to C about its array."""
    done = sanitized("-c", f"import numpy as np; from menisca.core.native.boundary import C, POINTS; {call}")
    assert done.returncode and report in done.stderr
