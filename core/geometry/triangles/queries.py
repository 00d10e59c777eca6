"""Shapes, places and distances on curved triangles and polylines, by `queries.c`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from menisca.core.native.boundary import DOUBLES, INTEGERS, POINTS, TRIANGLES, ArrayType, Pointer
from menisca.core.native.library import C
from menisca.core.values import Array, Indices

_WEIGHTS = ArrayType("Weights", np.float64, 6)


@dataclass(frozen=True)
class Sampler:
    """Takes values at one mesh's nodes to some points in it."""

    holders: Indices
    """The triangle of each point."""
    nodes: Indices
    weights: Array

    @classmethod
    def of(cls, points: Array, triangles: Indices, asked: Array, like: Sampler | None = None) -> Sampler:
        """The search is quicker with one `like` it, for points near these in the same triangles."""
        if not len(triangles):
            raise ValueError("There are no triangles to search")
        count = len(asked)
        holders = np.full(count, -1) if like is None else like.holders.copy()
        weights, target = _WEIGHTS.empty(count)
        spans = C.allocate("double[][2]", len(triangles))
        C.locate(*_mesh(points, triangles), POINTS.read(asked), count, INTEGERS.write(holders, count), target, spans)
        return cls(holders, triangles.take(holders, axis=0), weights)

    def __call__(self, values: Array) -> Array:
        """`values` has a row for each node, of any width."""
        count, width = len(self.nodes), values.shape[1]
        found = np.empty((count, width))
        tables = TRIANGLES.indices(self.nodes, len(values)), _WEIGHTS.read(self.weights, count), count
        C.sample(DOUBLES.read(values.ravel(), len(values) * width), width, *tables, DOUBLES.write(found.ravel()))
        return found


def shapes(points: Array, triangles: Indices) -> Array:
    """Each triangle's worst corner: 1 if it is equilateral, and negative once it has folded."""
    found, target = DOUBLES.empty(len(triangles))
    C.shapes(*_mesh(points, triangles), target)
    return found


def least_wear(points: Array, triangles: Indices, first_shapes: Array) -> float:
    """The shape of the triangle that has worsened most, over its first shape."""
    return float(C.least_wear(*_mesh(points, triangles), DOUBLES.read(first_shapes, len(triangles))))


def clearances(line: Array, asked: Array) -> tuple[Array, Indices]:
    """Each point's distance from a polyline, negative on its right, and the nearest segment."""
    found, to_found = DOUBLES.empty(len(asked))
    segments, to_segments = INTEGERS.empty(len(asked))
    C.clearances(POINTS.read(line), len(line), POINTS.read(asked), len(asked), to_found, to_segments)
    return found, segments


def crosses_itself(line: Array) -> bool:
    return bool(C.crosses_itself(POINTS.read(line), len(line)))


def _mesh(points: Array, triangles: Indices) -> tuple[Pointer, Pointer, int]:
    return POINTS.read(points), TRIANGLES.indices(triangles, len(points)), len(triangles)
