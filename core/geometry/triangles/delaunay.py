"""Straight triangles of wanted sizes in a polygon, by `delaunay.c`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from menisca.core.native.library import Library
from menisca.core.values import Array, Indices

_MOST_POINTS = 20_000
_C = Library(__file__)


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
        sizes = np.empty(len(points))
        _C.sizes_at(*self._arguments, points, len(points), sizes)
        return sizes

    def fill(self, polygon: Array, seeds: Array) -> tuple[Array, Indices]:
        """Points and anticlockwise triangles. The polygon's points come first, and its sides are kept."""
        given = np.vstack([polygon, seeds])
        points = np.empty((len(given) + _MOST_POINTS, 2))
        points[: len(given)] = given
        corners = np.empty((2 * len(points), 3), np.int32)
        count = _C.triangulate(*self._arguments, points, len(polygon), len(seeds), len(points), corners)
        if not count:
            raise MeshingError("the outline crosses itself")
        triangles = corners[:count].astype(np.int64)
        return points[: triangles.max() + 1].copy(), triangles

    @property
    def _arguments(self) -> tuple[Array, int, float, float]:
        return self.sources, len(self.sources), self.growth, self.largest
