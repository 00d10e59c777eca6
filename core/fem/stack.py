"""The one place that imports DOLFINx, PETSc and MPI, in the order that they need."""

import importlib
import importlib.metadata
import importlib.util
import os
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from menisca.core.errors import MeniscaError
from menisca.core.processes import ONE_THREAD, launched_size

# One process needs no network, and MPI starts sooner if it does not prepare for one.
_ALONE = {"UCX_TLS": "self", "UCX_MEM_EVENTS": "n"} if launched_size() == 1 else {}
_added = {name: value for name, value in _ALONE.items() if name not in os.environ}
os.environ.update(_added)
os.environ.setdefault("MPIR_CVAR_SUPPRESS_ABORT_MESSAGE", "1")  # we print the cause ourselves

_RIVAL_STACKS = ("dolfinx-solver-real", "dolfinx-solver-complex", "petsc", "petsc4py", "slepc", "slepc4py")


def _load_wheel() -> None:
    """The wheel refuses to load beside another PETSc, and reads every package's metadata to find one.

    That takes a tenth of a short run, so meanwhile it is shown only the packages that it is looking for.
    """
    everything = importlib.metadata.distributions

    def rivals(**query: Any) -> Iterable[importlib.metadata.Distribution]:
        if query:
            return everything(**query)
        return [found for name in _RIVAL_STACKS for found in everything(name=name)]

    importlib.metadata.distributions = rivals
    try:
        importlib.import_module("dolfinx_solver")
    finally:
        importlib.metadata.distributions = everything


if importlib.util.find_spec("dolfinx_solver"):
    _load_wheel()
elif not importlib.util.find_spec("dolfinx"):
    raise MeniscaError(
        "DOLFINx is not installed. Its wheel exists for Linux on x86-64 only; elsewhere, install "
        "fenics-dolfinx 0.11 and slepc4py from conda-forge, or use WSL or a Linux container."
    )

if "petsc4py.PETSc" not in sys.modules:
    # PETSc would take SIGTERM over as it loads, and abort where the program would save its work.
    importlib.import_module("petsc4py").init(["menisca", "-no_signal_handler"])

import dolfinx  # noqa: E402
import dolfinx.fem  # noqa: E402
from mpi4py import MPI  # noqa: E402
from petsc4py import PETSc  # noqa: E402

for _name in _added:
    del os.environ[_name]  # or an mpiexec that this process starts would inherit it

__all__ = ["MPI", "PETSc", "dolfinx", "one_thread"]


def one_thread(*, with_scipy: bool = True) -> AbstractContextManager[object]:
    """Our dense matrices are small, and BLAS's threads only slow them down."""
    if ONE_THREAD.items() <= os.environ.items():
        return nullcontext()  # finding the libraries would take as long as thirty steps
    from threadpoolctl import threadpool_limits

    if with_scipy:
        importlib.import_module("scipy.linalg")  # it has a BLAS of its own, which must be loaded to be limited
    limits: AbstractContextManager[object] = threadpool_limits(limits=1, user_api="blas")
    return limits
