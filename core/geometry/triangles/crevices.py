"""Air that the surface closes on: a crevice that is filled, or a bubble.

Where flow converges, a surface folds into a cusp that no mesh can follow. A crevice narrower than the neck that
breaks is below what the run resolves, so it is filled. One that closes over something wider leaves a bubble.
"""

from __future__ import annotations

import numpy as np

from menisca.core.geometry.triangles import curve as curves
from menisca.core.native.boundary import POINTS
from menisca.core.native.library import C
from menisca.core.values import Array

# In necks:
_CLOSED = 0.3  # a gap this narrow counts as closed
_FILLED = 1.0  # and is filled up to where it is this wide
_BUBBLE = 2.0  # unless the air behind it is wider than this
_FOLDED = 2.5  # two points face each other if the way along the curve is this many times their distance
_ARC = np.linspace(0, 1, 9)[:, None]  # the nodes of the four edges that round off what is left


class BubbleError(Exception):
    """The surface has closed over air."""

    def __init__(self, volume: float) -> None:
        self.volume = volume


def enclosed(loop: Array) -> float:
    """The volume of revolution inside a closed polyline: positive for air, which is on the curve's right."""
    radii, heights = np.vstack([loop, loop[:1]]).T
    return -np.pi / 3 * float((radii[1:] ** 2 + radii[1:] * radii[:-1] + radii[:-1] ** 2) @ np.diff(heights))


def filled(curve: Array, neck: float) -> Array | None:
    """The curve without its closed crevice, or None if it has none."""
    nodes = POINTS.read(curve), len(curve)
    mended = _filled_on_axis(curve, neck) if C.descends_near_axis(*nodes, neck) else None
    if mended is None and C.turns_back(*nodes, 2 * neck):
        return _filled_ring(curve, neck)
    return mended


def _filled_on_axis(curve: Array, neck: float) -> Array | None:
    radii, heights = curve.T
    widest_behind = np.maximum.accumulate(radii[::-1])[::-1]
    descends = np.gradient(heights) < 0
    descends[[0, -1]] = False
    pinched = descends & (radii < neck) & (widest_behind > _BUBBLE * neck) & (heights > heights[-1])
    if pinched.any():
        first = int(pinched.argmax())
        raise BubbleError(enclosed(np.vstack([[0.0, heights[first]], curve[first:]])))
    closed = (
        descends & (2 * radii < _CLOSED * neck) & (heights - heights[-1] > radii) & (widest_behind < _BUBBLE * neck)
    )
    if not closed.any():
        return None
    last = 2 * int(np.flatnonzero(2 * radii[: closed.argmax() : 2] > _FILLED * neck).max(initial=0))
    quarter = np.pi / 2 * _ARC
    bottom = np.hstack([radii[last] * np.cos(quarter), heights[last] - radii[last] * np.sin(quarter)])
    return np.vstack([curve[:last], bottom])


def _filled_ring(curve: Array, neck: float) -> Array | None:
    arc = curves.arc_lengths(curve)
    gaps = np.hypot(curve[:, :1] - curve[:, 0], curve[:, 1:] - curve[:, 1])
    facing = arc - arc[:, None] > _FOLDED * gaps + _CLOSED * neck
    firsts, lasts = np.nonzero(facing & (gaps < _CLOSED * neck))
    if not len(firsts):
        return None
    widest = int(np.argmax(lasts - firsts))
    first, last = _opened(gaps, int(firsts[widest]), int(lasts[widest]), _FILLED * neck)
    loop = curve[first : last + 1] - curve[first]
    air = float(loop[1:, 0] @ loop[:-1, 1] - loop[1:, 1] @ loop[:-1, 0]) / 2
    mean_width = air / ((arc[last] - arc[first]) / 2)
    if abs(mean_width) > _BUBBLE * neck / 2:
        raise BubbleError(abs(enclosed(curve[first : last + 1])))
    across = (curve[last] - curve[first]) / 2
    # Into the liquid for a crevice of air; out of it for a sliver of liquid.
    inwards = np.array([-across[1], across[0]]) * np.sign(air)
    bottom = curve[first] + across * (1 - np.cos(np.pi * _ARC)) + inwards * np.sin(np.pi * _ARC)
    return np.vstack([curve[:first], bottom, curve[last + 1 :]])


def _opened(gaps: Array, first: int, last: int, width: float) -> tuple[int, int]:
    """The ends of edges, further out of a crevice than these nodes, at which it has this width."""
    first -= first % 2
    last += last % 2
    while gaps[first, last] < width and first > 2 and last < len(gaps) - 3:
        if gaps[first - 2, last] < gaps[first, last + 2]:
            first -= 2
        else:
            last += 2
    return first, last
