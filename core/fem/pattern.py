"""Sparse matrices whose entries stay in place while their values change."""

from __future__ import annotations

import numpy as np

from menisca.core.native.boundary import DOUBLES, ArrayType, struct
from menisca.core.native.library import C
from menisca.core.values import Array, Indices

_ENTRIES = ArrayType("Entry", np.int32, 3)

type Entries = tuple[Indices, Indices]
"""Rows and columns. An entry with a negative one is dropped, and repeated entries add up."""


def joined(*parts: Entries) -> Entries:
    """The parts' entries, one after another."""
    rows, columns = zip(*parts, strict=True)
    return np.concatenate(rows), np.concatenate(columns)


def counted_once(entries: Entries, rank: int) -> Entries:
    """Entries that every process computes count on the first only."""
    if rank == 0:
        return entries
    rows, columns = entries
    return np.full_like(rows, -1), columns


class Pattern:
    """A square matrix that is given as one value for each of the entries.

    SciPy's would do, but it takes longer to load than a whole run takes to step.
    """

    def __init__(self, entries: Entries, size: int) -> None:
        rows, columns = entries
        used = np.flatnonzero((rows >= 0) & (columns >= 0))
        table = np.column_stack([rows[used], columns[used], used])
        if table[:, :2].max(initial=-1) >= size:
            raise IndexError(f"An entry lies outside a matrix of size {size}")
        self._entries = table.astype(np.int32, order="C")
        self._matrix = struct("Pattern *", (size, len(used), _ENTRIES.read(self._entries)))
        self._size = size
        self._value_count = len(rows)

    def times(self, values: Array, vector: Array, *, transposed: bool = False) -> Array:
        size = self._size
        product, target = DOUBLES.empty(size)
        C.multiply(
            self._matrix, DOUBLES.read(values, self._value_count), DOUBLES.read(vector, size), target, transposed
        )
        return product

    def triplets(self, values: Array) -> tuple[Indices, Indices, Array]:
        rows, columns, sources = self._entries.T.astype(np.int64)
        return rows, columns, values[sources]
