"""A banded LU in another order of the unknowns, with a few left out of the band.

A mesh for ripples has more cells across than along, so its band is narrower column by column. The supply's unknowns
touch the foot of every column, so they form a border, which is eliminated last.
"""

from __future__ import annotations

import numpy as np

from menisca.core.fem.banded import BandedFactor, BandedSolver
from menisca.core.fem.pattern import Entries
from menisca.core.values import Array, Indices


class BorderedSolver:
    """The border is the first unknowns, up to those that `order` lists."""

    def __init__(self, entries: Entries, size: int, order: Indices) -> None:
        rows, columns = entries
        self.order = order
        self.border = border = size - len(order)
        places = np.full(size + 1, -1)  # the last is for entries that are dropped
        places[order] = np.arange(len(order))
        self.band = BandedSolver((places[rows], places[columns]), len(order))

        # The border's whole rows, and then its columns, are gathered in one matrix that follows the new order.
        places[:border] = len(order) + np.arange(border)
        self._sources = np.flatnonzero((np.minimum(rows, columns) >= 0) & (np.minimum(rows, columns) < border))
        rows = rows[self._sources]
        columns = columns[self._sources]
        self._targets = np.where(rows < border, rows * size + places[columns], (border + columns) * size + places[rows])
        self._shape = (2, border, size)

    def factorise(self, values: Array) -> BorderedFactor:
        gathered = np.bincount(self._targets, values.take(self._sources), np.prod(self._shape))
        rows, columns = gathered.reshape(self._shape)
        return BorderedFactor(self, self.band.factorise(values), rows, columns)


class BorderedFactor:
    """The band's factors, and the inverse of the border's Schur complement."""

    def __init__(self, solver: BorderedSolver, band: BandedFactor, rows: Array, columns: Array) -> None:
        self.bytes = band.bytes
        self._order = solver.order
        self._border = solver.border
        self._band = band
        inside = len(solver.order)
        self._rows = rows[:, :inside]
        self._responses = np.zeros(self._rows.shape)
        for response, column in zip(self._responses, columns[:, :inside], strict=True):
            if column.any():
                response[:] = band.solve(column)
        self._inverse = np.linalg.inv(rows[:, inside:] - self._rows @ self._responses.T)

    def solve(self, load: Array, *, transposed: bool = False, guess: Array | None = None) -> Array:
        inner = load.take(self._order)
        if transposed:
            border = (load[: self._border] - self._responses @ inner) @ self._inverse
            inner = self._band.solve(inner - border @ self._rows, transposed=True)
        else:
            inner = self._band.solve(inner)
            border = self._inverse @ (load[: self._border] - self._rows @ inner)
            inner -= border @ self._responses
        solution = np.empty(len(load))
        solution[: self._border] = border
        solution[self._order] = inner
        return solution
