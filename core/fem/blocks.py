"""Tensors of single cells, used without gathering them into a matrix, by `blocks.c`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from menisca.core.fem.pattern import Entries
from menisca.core.native.boundary import DOUBLES, INTEGERS, reach
from menisca.core.native.library import C
from menisca.core.values import Array, Indices


class Blocks:
    """A row of unknowns for each cell, with -1 for a value that is held at zero."""

    def __init__(self, unknowns: Indices) -> None:
        count, width = unknowns.shape
        unknowns = unknowns.ravel()
        self.table = INTEGERS.read(unknowns), count, width
        self.entry_count = count * width * width
        self._reach = reach(unknowns, lowest=-1)
        self._local = DOUBLES.scratch(width)

    def add_vectors(self, total: Array, vectors: Array, factor: float = 1.0) -> None:
        unknowns, count, width = self.table
        parts = DOUBLES.read(vectors.ravel(), count * width)
        C.add_vectors(unknowns, count * width, parts, factor, DOUBLES.write(total, self._reach))

    def add_products(self, total: Array, matrices: Array, vector: Array) -> None:
        """Add each cell's matrix times its part of `vector`."""
        factors = DOUBLES.read(matrices.ravel(), self.entry_count), DOUBLES.read_at_least(vector, self._reach)
        C.add_products(*self.table, *factors, self._local, DOUBLES.write(total, self._reach))


def entries_of(parts: Sequence[Blocks], others: Entries) -> Entries:
    """Those of a full matrix in each block, part after part, and then the others."""
    start = 0
    rows, columns = np.empty((2, sum(part.entry_count for part in parts) + len(others[0])), np.int64)
    for part in parts:
        C.list_entries(*part.table, INTEGERS.write(rows[start:]), INTEGERS.write(columns[start:]))
        start += part.entry_count
    rows[start:], columns[start:] = others
    return rows, columns
