"""Straight triangles of wanted sizes in a polygon, by `delaunay.c`."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from menisca.core.native.boundary import DOUBLES, POINTS, SHORT_INTEGERS, ArrayType, Pointer, struct
from menisca.core.native.library import C
from menisca.core.values import Array, Indices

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
        count = C.NO_ROOM
        room = len(given)
        while count == C.NO_ROOM:
            room = 8 * room + 1
            points, to_points = POINTS.empty(room)
            points[: len(given)] = given
            corners, to_corners = SHORT_INTEGERS.empty(6 * room)
            scratch = SHORT_INTEGERS.scratch(8 * room)
            count = C.triangulate(self._struct, to_points, len(polygon), len(seeds), room, to_corners, scratch)
        if count == C.NOT_SIMPLE:
            raise MeshingError("the outline crosses itself")
        triangles = corners[: 3 * count].reshape(-1, 3).astype(np.int64)
        return points[: triangles.max() + 1].copy(), triangles

    @cached_property
    def _struct(self) -> Pointer:
        return struct("Sizes *", (_SOURCES.read(self.sources), len(self.sources), self.growth, self.largest))
