"""Straight triangles of wanted sizes in a polygon, by `delaunay.c`."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from menisca.core.native.boundary import DOUBLES, POINTS, SHORT_INTEGERS, ArrayType, Pointer, struct
from menisca.core.native.library import C
from menisca.core.values import Array, Indices

INDEXABLE = np.iinfo(np.int32).max // 8  # points, whose tables C indexes with 32 bits
_FARTHEST = 1e30  # the flips take lengths to the eighth power
_SOURCES = ArrayType("Source", np.float64, 3)


class MeshingError(Exception):
    """No sound mesh fits this outline."""


@dataclass(frozen=True)
class SizeField:
    """A wanted size at every point: that of a source plus `growth` times the distance to it."""

    sources: Array
    """Rows of r, z and size."""
    growth: float
    largest: float

    def at(self, points: Array) -> Array:
        sizes, target = DOUBLES.empty(len(points))
        C.sizes_at(self._struct, POINTS.read(points), len(points), target)
        return sizes

    def fill(self, polygon: Array, seeds: Array) -> tuple[Array, Indices]:
        """Points and anticlockwise triangles. The polygon's points come first, and its sides are kept."""
        given = np.concatenate([polygon, seeds])
        if not np.abs(given).max(initial=0) < _FARTHEST:
            raise MeshingError("a point of the outline is not finite")
        if not (self.sources[:, 2].min(initial=self.largest) > 0 and self.growth >= 0):
            raise MeshingError("the cells' sizes must be positive")
        room = 8 * len(given) + 1
        while True:
            points, to_points = POINTS.empty(room)
            points[: len(given)] = given
            corners, to_corners = SHORT_INTEGERS.empty(6 * room)
            scratch = SHORT_INTEGERS.scratch(8 * room)
            count = C.triangulate(self._struct, to_points, len(polygon), len(seeds), room, to_corners, scratch)
            if count != C.NO_ROOM:
                break
            room = self._more_room(polygon, room)
        if count == C.NOT_SIMPLE:
            raise MeshingError("the outline crosses or touches itself, or does not run anticlockwise")
        triangles = corners[: 3 * count].reshape(-1, 3).astype(np.int64)
        return points[: triangles.max() + 1].copy(), triangles

    def _more_room(self, polygon: Array, room: int) -> int:
        r, z = (polygon - polygon[0]).T
        area = (r[:-1] @ z[1:] - z[:-1] @ r[1:]) / 2
        coarsest = min(self.largest, self.at(polygon[:1])[0] + self.growth * np.hypot(r, z).max())
        wanted = max(4 * room, 2 * area / coarsest**2)
        if not wanted < INDEXABLE:
            raise MeshingError(f"cells of these sizes would need about {wanted:.0e} points")
        return int(wanted)

    @cached_property
    def _struct(self) -> Pointer:
        return struct("Sizes *", (_SOURCES.read(self.sources), len(self.sources), self.growth, self.largest))
