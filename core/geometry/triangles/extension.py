"""How the inside of a mesh follows its surface, by `extension.c`."""

from __future__ import annotations

import numpy as np

from menisca.core.native.boundary import ENDS, INTEGERS, POINTS, TRIANGLES, struct
from menisca.core.native.library import C
from menisca.core.values import Array, Indices


class Extension:
    """Takes a shift or velocity of the surface's nodes to all nodes."""

    def __init__(
        self, points: Array, cells: Indices, ends: Indices, ranks: Indices, surface: Indices, is_free: Array
    ) -> None:
        """The tables are those of a `TriangleMesh`. `is_free` is 1 where a corner's r or z may move, and else 0."""
        corners = len(ranks)
        self._nodes = corners + len(ends)
        self._surface_nodes = len(surface)
        rows = ranks.take(cells[:, :3])
        width = int(np.abs(rows - rows.take([1, 2, 0], axis=1)).max())
        members = {
            "corners": corners,
            "middles": len(ends),
            "surface_count": len(surface),
            "width": width,
            "ranks": INTEGERS.indices(ranks, corners),
            "ends": ENDS.indices(ends, corners),
            "surface": INTEGERS.indices(surface, self._nodes),
            "band": C.new("Point[]", corners * (2 * width + 1)),
            "scratch": POINTS.scratch(corners),
        }
        self._struct = struct("Extension *", members)
        INTEGERS.indices(surface[::2], corners)
        mesh = POINTS.read(points, self._nodes), TRIANGLES.indices(cells, self._nodes), len(cells)
        C.prepare_extension(self._struct, *mesh, POINTS.read(is_free, corners))

    def __call__(self, on_surface: Array) -> Array:
        extended, target = POINTS.empty(self._nodes)
        C.extend(self._struct, POINTS.read(on_surface, self._surface_nodes), target)
        return extended
