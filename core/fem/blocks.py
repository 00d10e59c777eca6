"""Tensors of single cells, used without gathering them into a matrix, by `blocks.c`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from menisca.core.fem.pattern import Entries
from menisca.core.native.library import Library, address
from menisca.core.values import Array, Indices

_C = Library(__file__)


class Blocks:
    """A row of unknowns for each cell, with -1 for a value that is held at zero. Arrays must be contiguous."""

    def __init__(self, unknowns: Indices) -> None:
        self._unknowns = np.ascontiguousarray(unknowns)
        self.struct = np.array([*unknowns.shape, address(self._unknowns)], np.int64)
        self.entry_count = unknowns.size * unknowns.shape[1]

    def add_vectors(self, total: Array, vectors: Array, factor: float = 1.0) -> None:
        _C.add_vectors(self.struct, vectors, factor, total)

    def add_products(self, total: Array, matrices: Array, vector: Array) -> None:
        """Add each cell's matrix times its part of `vector`."""
        _C.add_products(self.struct, matrices, vector, total)


def entries_of(parts: Sequence[Blocks], others: Entries) -> Entries:
    """Those of a full matrix in each block, part after part, and then the others."""
    start = 0
    rows, columns = np.empty((2, sum(part.entry_count for part in parts) + len(others[0])), np.int64)
    for part in parts:
        _C.list_entries(part.struct, rows[start:], columns[start:])
        start += part.entry_count
    rows[start:], columns[start:] = others
    return rows, columns
