"""Air that the surface closes on: a crevice, or a bubble. Both are filled, and a bubble's volume is told.

Where flow converges, a surface folds into a cusp that no mesh can follow. A crevice narrower than the neck that
breaks is below what the run resolves. One that closes over something wider than two necks leaves a bubble.
"""

from __future__ import annotations

import numpy as np

from menisca.core.geometry.triangles import curve as curves
from menisca.core.geometry.triangles.queries import crosses_itself
from menisca.core.geometry.triangles.rolling import AIR, LIQUID, rolled
from menisca.core.native.boundary import POINTS
from menisca.core.native.library import C
from menisca.core.values import Array

# In necks:
_CLOSED = 0.3  # a gap this narrow counts as closed
_FILLED = 1.0  # and is filled up to where it is this wide
_BUBBLE = 2.0  # air that is wider than this is a bubble
_PINCHED = 3.0  # and on the axis it is cut off up to this width, as soon as its neck is that of a thread that breaks
_FOLDED = 2.5  # two points face each other if the way along the curve is this many times their distance


def closed_width(curve: Array, neck: float) -> float:
    """The width up to which the curve's crevices must be filled, or 0 if none has closed."""
    nodes = POINTS.read(curve), len(curve)
    if C.descends_near_axis(*nodes, neck) and (width := _on_axis(curve, neck)):
        return width
    is_closed = (C.turns_back(*nodes, 2 * neck) and _closes_ring(curve, neck)) or crosses_itself(curve)
    return _FILLED * neck if is_closed else 0.0


def filled(curve: Array, width: float, neck: float) -> tuple[Array, float]:
    """The curve without crevices of air or slivers of liquid under this width, and the volume of its bubbles."""
    curve, air = rolled(curve, width / 2, AIR, _BUBBLE * neck / 2)
    return rolled(curve, min(width, _FILLED * neck) / 2, LIQUID, neck)[0], air


def _on_axis(curve: Array, neck: float) -> float:
    radii, heights = curve.T
    is_wide_behind = np.maximum.accumulate(radii[::-1])[::-1] > _BUBBLE * neck
    descends = np.gradient(heights) < 0
    descends[[0, -1]] = False
    if (descends & (radii < neck) & is_wide_behind & (heights > heights[-1])).any():
        return _PINCHED * neck
    is_closed = descends & (2 * radii < _CLOSED * neck) & (heights - heights[-1] > radii) & ~is_wide_behind
    return _FILLED * neck if is_closed.any() else 0.0


def _closes_ring(curve: Array, neck: float) -> bool:
    arc = curves.arc_lengths(curve)
    gaps = np.hypot(curve[:, :1] - curve[:, 0], curve[:, 1:] - curve[:, 1])
    facing = arc - arc[:, None] > _FOLDED * gaps + _CLOSED * neck
    return bool((facing & (gaps < _CLOSED * neck)).any())
