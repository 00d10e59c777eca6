"""Shapes, places and distances on curved triangles and polylines, by `queries.c`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from menisca.core.native.library import Library
from menisca.core.values import Array, Indices

_C = Library(__file__)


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
        points = np.ascontiguousarray(points)
        triangles = np.ascontiguousarray(triangles)
        asked = np.ascontiguousarray(asked)
        holders = np.full(len(asked), -1) if like is None else like.holders.copy()
        weights = np.empty((len(asked), 6))
        _C.locate(points, triangles, len(triangles), asked, len(asked), holders, weights)
        return cls(holders, triangles.take(holders, axis=0), weights)

    def __call__(self, values: Array) -> Array:
        """`values` has an r and a z for each node."""
        values = np.ascontiguousarray(values)
        found = np.empty((len(self.nodes), 2))
        _C.sample(values, self.nodes, self.weights, len(found), found)
        return found


def shapes(points: Array, triangles: Indices) -> Array:
    """Each triangle's worst corner: 1 if it is equilateral, and negative once it has folded."""
    found = np.empty(len(triangles))
    _C.shapes(points, triangles, len(triangles), found)
    return found


def least_wear(points: Array, triangles: Indices, first_shapes: Array) -> float:
    """The shape of the triangle that has worsened most, over its first shape."""
    return float(_C.least_wear(points, triangles, len(triangles), first_shapes))


def clearances(line: Array, asked: Array) -> tuple[Array, Indices]:
    """Each point's distance from a polyline, negative on its right, and the nearest segment."""
    asked = np.ascontiguousarray(asked)
    found = np.empty(len(asked))
    segments = np.zeros(len(asked), np.int64)
    _C.clearances(line, len(line), asked, len(asked), found, segments)
    return found, segments


def crosses_itself(line: Array) -> bool:
    line = np.ascontiguousarray(line)
    return bool(_C.crosses_itself(line, len(line)))
