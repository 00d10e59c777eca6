"""A surface as a curve of quadratic edges.

A curve is an array of (r, z) with the liquid on its left. It runs from the contact line, or from a free
piece's lower end, to the axis. Edge k has the nodes 2k, 2k + 1 and 2k + 2, and spans the parameters k to k + 1.
"""

from __future__ import annotations

import math

import numpy as np

from menisca.core.native.library import Library
from menisca.core.values import Array

_TURNS = 1.5  # their weight beside length, in spreading a picture's points
_C = Library(__file__)


def along(values: Array, parameters: Array, *, slope: bool = False) -> Array:
    """Nodal values of r and z, or their derivatives, at these parameters."""
    values = np.ascontiguousarray(values)
    parameters = np.ascontiguousarray(parameters)
    found = np.empty((len(parameters), 2))
    _C.along(values, len(values), parameters, len(parameters), slope, found)
    return found


def evenly(curve: Array, per_edge: int) -> Array:
    """Parameters that sample every edge alike."""
    return np.arange(len(curve) // 2 * per_edge + 1) / per_edge


def lengths(points: Array) -> Array:
    """Of the chords between successive points."""
    chords = points[1:] - points[:-1]
    return np.asarray(np.hypot(chords[:, 0], chords[:, 1]))


def arc_lengths(points: Array) -> Array:
    arc = np.zeros(len(points))
    lengths(points).cumsum(out=arc[1:])
    return arc


def volume(curve: Array, above: float = -math.inf) -> float:
    """Of a free piece, or of what stands above the contact line, less what is drawn in below it."""
    curve = np.ascontiguousarray(curve)
    return float(_C.volume_above(curve, len(curve), above, False))


def centre(curve: Array) -> float:
    """The z of a free piece's centre of mass."""
    curve = np.ascontiguousarray(curve)
    return float(_C.volume_above(curve, len(curve), -math.inf, True)) / volume(curve)


def narrowest(curve: Array) -> float:
    """The least r between the ends."""
    curve = np.ascontiguousarray(curve)
    return float(_C.narrowest(curve, len(curve)))


def largest_miss(placed: Array, solved: Array, crease: float, slack: float) -> float:
    """The furthest that a node ended from its place, along the normal and over its edge's length."""
    return float(_C.largest_miss(placed, solved, len(placed), crease, slack))


def dome(curve: Array, added: float) -> Array:
    """The shift of each node that adds this volume. It is along z, so that the curve cannot cross itself."""
    reach = curve[0, 0]
    shift = np.zeros(curve.shape)
    shift[:, 1] = np.maximum(1 - (curve[:, 0] / reach) ** 2, 0.0)
    shift *= added / (math.pi * reach**2 / 2)
    return shift


def is_height(curve: Array) -> bool:
    """Whether there is just one point of the curve over each point of the bore."""
    return bool((curve[1:, 0] < curve[:-1, 0]).all())


def resampled(curve: Array, count: int) -> Array:
    """Points for a picture, closer where the curve turns."""
    points = along(curve, evenly(curve, 4))
    found = np.empty((count, 2))
    _C.spread(points, len(points), _TURNS, count, found)
    return found
