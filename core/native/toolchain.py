"""The C compiler, and the folder that keeps what it makes for this processor."""

from __future__ import annotations

import atexit
import hashlib
import logging
import os
import platform
import shlex
import shutil
import sysconfig
import tempfile
from functools import cache
from importlib.metadata import version
from pathlib import Path

from menisca.core.errors import MeniscaError

log = logging.getLogger("menisca")

# Reordering sums doubles the kernels' speed. Unlike -ffast-math, these flags keep NaN and infinity.
_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-funsafe-math-optimizations"]


def compiler() -> list[str]:
    return shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")


def flags() -> list[str]:
    return _FLAGS + (["-march=native"] if _processor() else [])


def link_flags() -> list[str]:
    """For a Python module. macOS must be told that Python's own symbols are found as the module loads."""
    return ["-bundle", "-undefined", "dynamic_lookup"] if platform.system() == "Darwin" else ["-shared"]


def compiler_failure(subject: str, output: str) -> MeniscaError:
    return MeniscaError(
        f"The C compiler ({shlex.join(compiler())}) failed on {subject}. Check that it works, that Python's headers "
        f"are installed (python3-dev) and that {cache_folder()} has free space, or set CC to another.\n{output}".strip()
    )


@cache
def announce() -> None:
    program = compiler()[0]
    if not shutil.which(program):
        raise MeniscaError(f"The C compiler {program!r} is missing. Install one, such as gcc, or set CC.")
    log.info("Compiling the finite-element kernels. This happens once for each kind of case.")


@cache
def _processor() -> str:
    """The instruction sets that tuned kernels may use, or nothing where the system does not list them."""
    try:
        with Path("/proc/cpuinfo").open() as lines:
            return next((line for line in lines if line.startswith("flags")), "")
    except OSError:
        return ""


@cache
def cache_folder() -> Path:
    """A folder for each processor and toolchain, since machines may share a home folder."""
    python = [platform.python_version(), *map(str, sysconfig.get_config_vars("SOABI", "CFLAGS"))]
    kind = " ".join([platform.machine(), _processor(), *python, version("fenics-ffcx"), *_FLAGS])
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = home / "menisca" / hashlib.sha256(kind.encode()).hexdigest()[:12]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    except OSError:
        pass
    log.warning("Cannot write to %s, so every run compiles afresh. Set XDG_CACHE_HOME to mend that.", folder)
    temporary = tempfile.mkdtemp(prefix="menisca-")
    atexit.register(shutil.rmtree, temporary, ignore_errors=True)
    return Path(temporary)
