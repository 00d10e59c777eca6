"""Choosing a linear solver, and the banded one that small systems get."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np
from scipy.linalg import lapack

from menisca.core.case import Numerics
from menisca.core.errors import BreakdownError
from menisca.core.fem.pattern import Entries
from menisca.core.size import solves_iteratively
from menisca.core.views import Array, Indices

# Up to about here, unknowns × bandwidth², a general sparse solver's overhead outweighs the fill that it saves.
_BANDED_WORK = 1.5e8


class Factor(Protocol):
    """One matrix, ready to solve with. Vectors are whole on every process."""

    bytes: int

    def solve(self, load: Array, *, transposed: bool = False, guess: Array | None = None) -> Array: ...


class Solver(Protocol):
    def factorise(self, values: Array) -> Factor: ...


def solver_for(
    entries: Entries, size: int, comm: Any, numerics: Numerics, velocity: Indices | None
) -> Solver:
    """`velocity` tables the velocity unknowns of a flow problem, which may then be solved iteratively."""
    iterative = velocity is not None and solves_iteratively(numerics, size, velocity.shape[1])
    options = {} if velocity is None else numerics.petsc_options
    rows, columns = entries
    width = int(np.abs(rows - columns)[(rows >= 0) & (columns >= 0)].max(initial=0))
    if comm.size == 1 and not iterative and not options and size * width**2 < _BANDED_WORK:
        return BandedSolver(entries, size, width)

    from menisca.core.fem.petsc_solver import PetscSolver

    return PetscSolver(entries, size, comm, options, velocity if iterative else None)


class BandedSolver:
    """LAPACK's banded LU, with partial pivoting."""

    def __init__(self, entries: Entries, size: int, width: int) -> None:
        rows, columns = entries
        self._shape, self._width = (size, 3 * width + 1), width
        self._slots = size * (3 * width + 1)
        places = columns * (3 * width + 1) + 2 * width + rows - columns
        self._places = np.where((rows >= 0) & (columns >= 0), places, self._slots)

    def factorise(self, values: Array) -> Factor:
        band = np.bincount(self._places, values, self._slots + 1)[:-1].reshape(self._shape).T
        factors, pivots, zero_pivot = lapack.dgbtrf(band, self._width, self._width, overwrite_ab=True)
        if zero_pivot:
            raise BreakdownError(
                "diverged", "the step's matrix is singular. Try a finer mesh or a shorter step"
            )
        return _BandedFactor(factors, pivots, self._width)


class _BandedFactor:
    def __init__(self, factors: Array, pivots: Indices, width: int) -> None:
        self._factors, self._pivots, self._width, self.bytes = factors, pivots, width, factors.nbytes

    def solve(self, load: Array, *, transposed: bool = False, guess: Array | None = None) -> Array:
        solution: Array = lapack.dgbtrs(
            self._factors, self._width, self._width, load, self._pivots, transposed
        )[0]
        return solution
