"""Choosing a linear solver."""

from __future__ import annotations

from typing import Any, Protocol

from menisca.core.case import Numerics
from menisca.core.case.mistakes import rejection
from menisca.core.case.solver_options import option_mistakes
from menisca.core.fem.banded import BandedSolver, bandwidth
from menisca.core.fem.bordered import BorderedSolver
from menisca.core.fem.pattern import Entries
from menisca.core.geometry.size import solves_iteratively
from menisca.core.values import Array, Indices

# Up to about here, unknowns × bandwidth², a general sparse solver's overhead outweighs the fill that it saves.
_BANDED_WORK = 6e8
_SMALL_FACTORS = 5e4  # numbers, under which a border costs more than any order saves
_NARROWER = 0.75  # the size of the factors in another order, less a share for each unknown of the border
_PER_BORDER = 0.01


class Factor(Protocol):
    """One matrix, ready to solve with. Vectors are whole on every process."""

    bytes: int

    def solve(self, load: Array, *, transposed: bool = False, guess: Array | None = None) -> Array: ...


class Solver(Protocol):
    """Factorises matrices whose entries stay in place while their values change."""

    def factorise(self, values: Array) -> Factor: ...


def solver_for(
    entries: Entries, size: int, comm: Any, numerics: Numerics, velocity: Indices | None, order: Indices | None = None
) -> Solver:
    """`velocity` tables the velocity unknowns of a flow problem, which may then be solved iteratively.

    `order` is another one of all but the first few unknowns, in which the band may be narrower.
    """
    iterative = velocity is not None and solves_iteratively(numerics, size, velocity.shape[1])
    options = {} if velocity is None else numerics.petsc_options
    mistakes = option_mistakes(options)  # a case that was built in Python, or read from a run's folder, is unchecked
    if mistakes:
        raise rejection(mistakes)
    needs_petsc = comm.size > 1 or iterative or options
    if not needs_petsc and size * bandwidth(entries) ** 2 < _BANDED_WORK:
        return _narrowest(entries, size, order)

    from menisca.core.fem.petsc_solver import PetscSolver

    return PetscSolver(entries, size, comm, options, velocity, iterative)


def _narrowest(entries: Entries, size: int, order: Indices | None) -> Solver:
    plain = BandedSolver(entries, size)
    if order is None or plain.room < _SMALL_FACTORS:
        return plain
    other = BorderedSolver(entries, size, order)
    return other if other.band.room < (_NARROWER - _PER_BORDER * other.border) * plain.room else plain
