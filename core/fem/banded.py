"""The banded LU of `banded.c`."""

from __future__ import annotations

import math

import numpy as np

from menisca.core.errors import BreakdownError
from menisca.core.fem.pattern import Entries
from menisca.core.native.library import Library, address
from menisca.core.values import Array

_OUT_OF_MEMORY = 2  # what `factorise` returns; 0 is success, and 1 a singular matrix
_PANEL = 8  # columns
_PANEL_FIELDS = 2 + _PANEL  # of the struct `Panel`: height, across and pivots
_C = Library(__file__)


def bandwidth(entries: Entries) -> int:
    """The farthest that an entry lies from the diagonal."""
    rows, columns = entries
    used = (rows >= 0) & (columns >= 0)
    return int(np.abs(rows - columns)[used].max(initial=0))


class BandedSolver:
    """Factorises matrices that share one pattern of entries near the diagonal, on one process."""

    def __init__(self, entries: Entries, size: int) -> None:
        rows, columns = (np.ascontiguousarray(part, np.int64) for part in entries)
        self._size = size
        self._value_count = len(rows)
        # The tables of the struct `Layout`: starts, columns, sources, lowest and ends.
        self._tables = [np.zeros(length, np.int32) for length in (size + 1, len(rows), len(rows), size, size)]
        width = _C.lay_out(size, len(rows), rows, columns, *self._tables)
        self._layout = np.array([size, width, *map(address, self._tables)], dtype=np.int64)
        self.room = _C.room_for_factors(self._layout)
        """How many numbers the factors may take."""

    def factorise(self, values: Array) -> BandedFactor:
        assert values.shape == (self._value_count,) and values.dtype == np.float64
        factors = np.empty(self.room)
        panels = np.empty((math.ceil(self._size / _PANEL), _PANEL_FIELDS), np.int32)
        outcome = _C.factorise(self._layout, values, factors, panels)
        if outcome == _OUT_OF_MEMORY:
            raise MemoryError("no room for the step's factorisation")
        if outcome:
            raise BreakdownError("diverged", "the step's matrix is singular. Try a finer mesh or a shorter step")
        return BandedFactor(self._size, factors, panels)


class BandedFactor:
    """One banded matrix's LU factors, ready to solve with."""

    def __init__(self, size: int, factors: Array, panels: np.ndarray) -> None:
        self.bytes = factors.nbytes
        self._size = size
        self._factors = factors
        self._panels = panels

    def solve(self, load: Array, *, transposed: bool = False, guess: Array | None = None) -> Array:
        assert len(load) == self._size
        padded = np.zeros(_PANEL * len(self._panels))
        solution = padded[: self._size]
        solution[:] = load
        _C.solve(len(self._panels), self._factors, self._panels, padded, transposed)
        return solution
