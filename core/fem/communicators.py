"""MPI's communicators. MPICH has 2,048, DOLFINx takes some for each mesh and space, and crashes if there is none."""

from __future__ import annotations

import gc
from typing import Any

from menisca.core.errors import MeniscaError
from menisca.core.fem.parallel import together
from menisca.core.fem.stack import MPI

_FOR_ONE_OBJECT = 24  # more than DOLFINx or PETSc holds at any moment while it builds a mesh, a space or a solver
_FOR_ONE_RUN = 64  # a run keeps 16, or about 35 with PETSc and gradients, and needs the above beside them


def reserve(comm: Any = MPI.COMM_SELF) -> None:
    """Call this before DOLFINx or PETSc builds anything on `comm`."""
    # Processes that work together ask for a whole run's worth, so that none runs out later on its own.
    wanted = _FOR_ONE_OBJECT if comm.size == 1 else _FOR_ONE_RUN
    together(comm, lambda: _require(wanted))


def _require(count: int) -> None:
    if _can_take(count):
        return
    gc.collect()  # runs that have ended hold theirs until they are collected
    if not _can_take(count):
        raise MeniscaError(
            "MPI has run out of communicators: a process can hold at most about 120 simulations or environments. "
            "Delete those that you no longer need, reuse them with reset(), or spread them over several processes. "
            "Results and linear models take none."
        )


def _can_take(count: int) -> bool:
    """MPI does not tell how many are left, but taking one costs only microseconds."""
    taken = []
    try:
        for _ in range(count):
            taken.append(MPI.COMM_SELF.Dup())
    except MPI.Exception:
        return False
    finally:
        for comm in taken:
            comm.Free()
    return True
