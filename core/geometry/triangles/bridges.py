"""Joining two surfaces that touch on the axis. It is the reverse of cutting a neck."""

from __future__ import annotations

import math

import numpy as np

from menisca.core.geometry.triangles import curve as curves
from menisca.core.values import Array

_WIDTH = 0.35  # of the narrower end's radius. Between equal spheres, such a bridge holds 0.3% of the liquid
_NARROWEST = 3.0  # necks, or it would be cut again at once
_GAP = 0.3  # of the bridge's radius; the least room for the fillet round it
_SAMPLES = 16  # on each edge
_FILLET = np.linspace(0, math.pi, 9)[1:-1]


def bridged(lower: Array, upper: Array, neck: float) -> tuple[Array, float]:
    """One curve over as much liquid as both, and how far the upper piece was lifted to sit on the lower."""
    below, above = (curves.along(curve, curves.evenly(curve, _SAMPLES)) for curve in (lower, upper))
    radius = max(_WIDTH * min(_end_radius(below[::-1]), _end_radius(above)), _NARROWEST * neck)
    below = _from_radius(below[::-1], radius)[::-1]
    above = _from_radius(above, radius)
    lift = float(max(lower[-1, 1] - upper[0, 1], below[-1, 1] + _GAP * radius - above[0, 1]))
    above = above + [0.0, lift]
    fillet = below[-1] + np.outer(1 - np.cos(_FILLET), above[0] - below[-1]) / 2
    fillet[:, 0] -= _GAP * radius / 2 * np.sin(_FILLET)
    curve = np.vstack([below, fillet, above])
    # The upper piece pays for the bridge.
    surplus = curves.volume(curve) - curves.volume(lower) - curves.volume(upper)
    curve[len(below) :, 0] *= math.sqrt(1 - min(surplus / curves.volume(upper), 0.5))
    return curve, lift


def _end_radius(points: Array) -> float:
    """How wide the liquid gets from this end on, before it first narrows."""
    radii = points[:, 0]
    narrows = np.flatnonzero(np.diff(radii) < 0)
    return float(radii[narrows[0] if len(narrows) else -1])


def _from_radius(points: Array, radius: float) -> Array:
    """The whole edges from where the curve is this wide."""
    return points[2 * int(np.argmax(points[::2, 0] >= radius)) :]
