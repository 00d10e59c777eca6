"""The banded LU of `banded.c`."""

from __future__ import annotations

import math

import numpy as np

from menisca.core.errors import BreakdownError
from menisca.core.fem.pattern import Entries
from menisca.core.native.boundary import DOUBLES, INTEGERS, Pointer, struct
from menisca.core.native.library import C
from menisca.core.values import Array


def bandwidth(entries: Entries) -> int:
    """The farthest that an entry lies from the diagonal."""
    rows, columns = entries
    used = (rows >= 0) & (columns >= 0)
    return int(np.abs(rows - columns)[used].max(initial=0))


class BandedSolver:
    """Factorises matrices that share one pattern of entries near the diagonal, on one process."""

    def __init__(self, entries: Entries, size: int) -> None:
        rows, columns = entries
        self._size = size
        self._value_count = count = len(rows)
        lengths = {"columns": count, "sources": count, "lowest": size, "ends": size}
        tables = {name: C.allocate("int32_t[]", length) for name, length in lengths.items()}
        self._band = struct("Band *", {"size": size, "starts": C.new("int32_t[]", size + 1), **tables})
        if not C.lay_out(self._band, count, INTEGERS.read(rows), INTEGERS.read(columns, count)):
            raise IndexError(f"An entry lies outside a matrix of size {size}")
        self.room = C.room_for_factors(self._band)
        """How many numbers the factors may take."""

    def factorise(self, values: Array) -> BandedFactor:
        factors = DOUBLES.scratch(self.room)
        panels = C.allocate("Panel[]", math.ceil(self._size / C.PANEL))
        outcome = C.factorise(self._band, DOUBLES.read(values, self._value_count), factors, panels)
        if outcome == C.NO_MEMORY:
            raise MemoryError("no room for the step's factorisation")
        if outcome == C.SINGULAR:
            raise BreakdownError("diverged", "the step's matrix is singular. Try a finer mesh or a shorter step")
        return BandedFactor(self._size, factors, panels)


class BandedFactor:
    """One banded matrix's LU factors, ready to solve with."""

    def __init__(self, size: int, factors: Pointer, panels: Pointer) -> None:
        self.bytes = 8 * len(factors)
        self._size = size
        self._padded = C.PANEL * len(panels)
        self._factors = factors, panels, len(panels)

    def solve(self, load: Array, *, transposed: bool = False, guess: Array | None = None) -> Array:
        assert len(load) == self._size
        padded = np.zeros(self._padded)
        solution = padded[: self._size]
        solution[:] = load
        C.substitute(*self._factors, DOUBLES.write(padded), transposed)
        return solution
