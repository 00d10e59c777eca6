"""Sparse matrices whose entries stay in place while their values change."""

from __future__ import annotations

import numpy as np
import scipy.sparse

from menisca.core.views import Array, Indices

type Entries = tuple[Indices, Indices]
"""Rows and columns. An entry with a negative one is dropped, and repeated entries add up."""


def joined(*parts: Entries) -> Entries:
    return np.concatenate([rows for rows, _ in parts]), np.concatenate([columns for _, columns in parts])


def counted_once(entries: Entries, rank: int) -> Entries:
    """Entries that every process computes count on the first only."""
    return entries if rank == 0 else (np.full_like(entries[0], -1), entries[1])


class Pattern:
    """Multiplies vectors by a matrix that is given as one value for each of the entries."""

    def __init__(self, entries: Entries, shape: tuple[int, int]) -> None:
        rows, columns = entries
        used = np.flatnonzero((rows >= 0) & (columns >= 0))
        self._order = used[np.argsort(rows[used], kind="stable")]
        starts = np.searchsorted(rows[self._order], np.arange(shape[0] + 1))
        layout = (np.zeros(len(used)), columns[self._order].astype(np.int32), starts.astype(np.int32))
        self._matrix = scipy.sparse.csr_array(layout, shape=shape)
        self._transpose = scipy.sparse.csc_array(layout, shape=shape[::-1])

    def arrange(self, values: Array) -> Array:
        """The values in the order that `times` and `matrix` take."""
        return values.take(self._order)

    def times(self, arranged: Array, vector: Array, *, transposed: bool = False) -> Array:
        matrix = self._transpose if transposed else self._matrix
        matrix.data = arranged
        return np.asarray(matrix @ vector)

    def matrix(self, arranged: Array) -> scipy.sparse.csr_array:
        self._matrix.data = arranged
        return self._matrix.copy()
