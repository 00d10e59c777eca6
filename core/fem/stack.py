"""The one place that imports DOLFINx, PETSc and MPI, in the order that they need."""

import importlib
import importlib.metadata
import os
import sys
from contextlib import AbstractContextManager, nullcontext

from menisca.core.errors import MeniscaError
from menisca.core.native.installation import WHEELS, checked_packages
from menisca.core.processes import ONE_THREAD, launched_size

_PACKAGES = checked_packages()

# One process needs no network, and MPI starts sooner if it does not prepare for one.
_ALONE = {"UCX_TLS": "self", "UCX_MEM_EVENTS": "n"} if launched_size() == 1 else {}
_added = {name: value for name, value in _ALONE.items() if name not in os.environ}
os.environ.update(_added)
os.environ.setdefault("MPIR_CVAR_SUPPRESS_ABORT_MESSAGE", "1")  # we print the cause ourselves

if _PACKAGES.keys() & WHEELS:
    # The wheel reads every package's metadata to find another PETSc, which takes a tenth of a short run.
    _everything = importlib.metadata.distributions
    importlib.metadata.distributions = lambda **query: _everything(**query) if query else _PACKAGES.values()
    try:
        importlib.import_module("dolfinx_solver")
    except ImportError as error:
        raise MeniscaError(f"DOLFINx's wheel cannot be loaded: {error}") from error
    finally:
        importlib.metadata.distributions = _everything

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
