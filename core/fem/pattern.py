"""Sparse matrices whose entries stay in place while their values change."""

from __future__ import annotations

import numpy as np

from menisca.core.native.library import Library
from menisca.core.values import Array, Indices

_C = Library(__file__)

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
        # A row for each struct `Entry` of pattern.c.
        self._entries = np.column_stack([rows[used], columns[used], used]).astype(np.int32, order="C")
        self._size = size
        self._value_count = len(rows)

    def times(self, values: Array, vector: Array, *, transposed: bool = False) -> Array:
        vector = np.ascontiguousarray(vector, dtype=np.float64)
        product = np.zeros(self._size)
        assert len(values) == self._value_count and len(vector) == self._size
        _C.multiply(len(self._entries), self._entries, values, vector, product, transposed)
        return product

    def triplets(self, values: Array) -> tuple[Indices, Indices, Array]:
        rows, columns, sources = self._entries.T.astype(np.int64)
        return rows, columns, values[sources]
