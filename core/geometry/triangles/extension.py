"""How the inside of a mesh follows its surface, by `extension.c`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from menisca.core.native.library import Library, address
from menisca.core.values import Array

if TYPE_CHECKING:
    from menisca.core.geometry.triangles.mesh import TriangleMesh

_C = Library(__file__)


class Extension:
    """Takes a shift or velocity of the surface's nodes to all nodes. Those on the axis slide along it."""

    def __init__(self, mesh: TriangleMesh) -> None:
        self._shape = mesh.points.shape
        corners = mesh.corner_count
        first, second = mesh.ranks[mesh.ends].T
        width = int(np.abs(first - second).max())
        band = np.zeros((corners, 2 * width + 1, 2))
        self._tables = mesh.ranks, mesh.ends, mesh.surface, band
        counts = corners, len(mesh.ends), len(mesh.surface), width
        self._struct = np.array([*counts, *map(address, self._tables)], np.int64)
        self._address = address(self._struct)

        is_free = np.zeros((corners, 2))
        is_free[len(mesh.rim) :] = 1.0
        is_free[mesh.edges("axis")[1:, 0], 1] = 1.0
        _C.prepare(self._address, address(mesh.points), address(mesh.cells), len(mesh.cells), address(is_free))

    def __call__(self, on_surface: Array) -> Array:
        on_surface = np.ascontiguousarray(on_surface)
        extended = np.empty(self._shape)
        _C.extend(self._address, address(on_surface), address(extended))
        return extended
