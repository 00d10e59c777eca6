"""How the inside of a mesh follows its surface, by `extension.c`."""

from __future__ import annotations

import numpy as np

from menisca.core.native.library import Library, address
from menisca.core.values import Array, Indices

_C = Library(__file__)


class Extension:
    """Takes a shift or velocity of the surface's nodes to all nodes."""

    def __init__(
        self, points: Array, cells: Indices, ends: Indices, ranks: Indices, surface: Indices, is_free: Array
    ) -> None:
        """The tables are those of a `TriangleMesh`. `is_free` is 1 where a corner's r or z may move, and else 0."""
        self._shape = points.shape
        first, second = ranks[ends].T
        width = int(np.abs(first - second).max())
        band = np.zeros((len(ranks), 2 * width + 1, 2))
        self._tables = ranks, ends, surface, band
        counts = len(ranks), len(ends), len(surface), width
        self._struct = np.array([*counts, *map(address, self._tables)], np.int64)
        _C.prepare(self._struct, points, cells, len(cells), is_free)

    def __call__(self, on_surface: Array) -> Array:
        on_surface = np.ascontiguousarray(on_surface)
        extended = np.empty(self._shape)
        _C.extend(self._struct, on_surface, extended)
        return extended
