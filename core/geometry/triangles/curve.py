"""A surface as a curve of quadratic edges.

A curve is an array of (r, z) with the liquid on its left. It runs from the contact line, or from a free
piece's lower end, to the axis. Edge k has the nodes 2k, 2k + 1 and 2k + 2, and spans the parameters k to k + 1.
"""

from __future__ import annotations

import math

import numpy as np

from menisca.core.native.boundary import DOUBLES, POINTS
from menisca.core.native.library import C
from menisca.core.values import Array

_TURNS = 1.5  # their weight beside length, in spreading a picture's points


def along(values: Array, parameters: Array, *, slope: bool = False) -> Array:
    """Nodal values of r and z, or their derivatives, at these parameters."""
    count = len(parameters)
    found, target = POINTS.empty(count)
    C.along(POINTS.read_at_least(values, 3), len(values), DOUBLES.read(parameters), count, slope, target)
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
    return float(C.volume_above(POINTS.read(curve), len(curve), above, False))


def centre(curve: Array) -> float:
    """The z of a free piece's centre of mass."""
    whole = POINTS.read(curve), len(curve), -math.inf
    return float(C.volume_above(*whole, True) / C.volume_above(*whole, False))


def narrowest(curve: Array) -> float:
    """The least r between the ends."""
    return float(C.narrowest(POINTS.read(curve), len(curve)))


def largest_miss(placed: Array, solved: Array, crease: float, slack: float) -> float:
    """The furthest that a node ended from its place, along the normal and over its edge's length."""
    return float(C.largest_miss(POINTS.read(placed), POINTS.read(solved, len(placed)), len(placed), crease, slack))


def dome(curve: Array, added: float) -> Array:
    """The shift of each node that adds this volume. It is along z, so that the curve cannot cross itself."""
    reach = curve[0, 0]
    shift = np.zeros(curve.shape)
    shift[:, 1] = np.maximum(1 - (curve[:, 0] / reach) ** 2, 0.0)
    shift *= added / (math.pi * reach**2 / 2)
    return shift


def is_height(curve: Array) -> bool:
    """Whether there is just one point of the curve over each point of the bore."""
    return int(np.count_nonzero(curve[1:, 0] < curve[:-1, 0])) == len(curve) - 1


def resampled(curve: Array, count: int) -> Array:
    """Points for a picture, closer where the curve turns."""
    points = along(curve, evenly(curve, 4))
    found, target = POINTS.empty(count)
    C.spread(POINTS.read(points), len(points), _TURNS, DOUBLES.scratch(len(points)), count, target)
    return found
