"""The surface that a ball touches as it rolls along a curve. What it cannot reach is bridged by its own arc."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np

from menisca.core.geometry.triangles import curve as curves
from menisca.core.values import Array

type Side = Literal[1, -1]
AIR: Side = 1
LIQUID: Side = -1

_SPACING = 0.3  # of the ball's radius, between the places at which it is tried
_TOUCHING = 0.98  # of the same; a point that is nearer to its centre is in its way
_GRIPPED = math.radians(60)  # a kink that turns by less is left as it is
_POCKET = 1.3  # what lies behind a gap is a pocket if a ball this much larger fits in it
_ARC = np.linspace(0, 1, 9)[:, None]  # the nodes of a bridge's four edges


def rolled(curve: Array, radius: float, side: Side, least_pocket: float) -> tuple[Array, float]:
    """The curve as a ball on this side of it sees it, and the volume of the pockets that the ball passes over.

    A pocket has room for a ball of the radius `least_pocket`. If the ball reaches everything, the curve is the same.
    """
    places = _Places(curve, radius * _SPACING, side)
    blockers = places.blockers(radius)
    is_roomy = places.blockers(max(least_pocket, _POCKET * radius)) < 0
    last = len(blockers) - 1
    parts = []
    pockets = 0.0
    kept_from = place = 0
    while (blocked := np.flatnonzero(blockers[place:] >= 0)).size:
        stuck = place + int(blocked[0])
        beyond = max(stuck, int(blockers[stuck]))
        free = np.flatnonzero(blockers[beyond:] < 0)
        before = max(stuck - 1, 0)
        place = beyond + int(free[0]) if free.size else last + 1
        bridge, turn = places.bridge(before, place, radius)
        loop = np.vstack([places.points[before:place], bridge[::-1]])
        pocket = _pocket(loop, least_pocket) if is_roomy[stuck:place].any() else 0.0
        if place > last:
            turn = max(turn, places.turn_on_axis)  # a needle may be too small to turn the ball
        if (turn > _GRIPPED or pocket) and (side == AIR or place <= last):
            parts += [places.between(kept_from, before)[:-1], bridge[:-1]]
            end = bridge[-1:]
            kept_from = place
            pockets += pocket
    if not parts:
        return curve, 0.0
    return np.vstack([*parts, end if kept_from > last else places.between(kept_from, last)]), pockets


class _Places:
    """Points at even distances along a curve, with the directions from them to the ball's centre."""

    def __init__(self, curve: Array, spacing: float, side: Side) -> None:
        from scipy.spatial import KDTree

        arc = curves.arc_lengths(curve)
        lengths = np.linspace(0, arc[-1], math.ceil(arc[-1] / spacing) + 1)
        self._curve = curve
        self._side = side
        self._parameters = np.interp(lengths, arc, curves.evenly(curve, 2))
        self.points = curves.along(curve, self._parameters)
        slopes = curves.along(curve, self._parameters, slope=True)
        self._angles = np.arctan2(-side * slopes[:, 0], side * slopes[:, 1])
        self._tree = KDTree(self.points)

    @property
    def turn_on_axis(self) -> float:
        """From the curve's end to its mirror image."""
        return 2 * abs(math.remainder(self._angles[-1] - math.pi / 2, 2 * math.pi))

    def blockers(self, radius: float) -> np.ndarray:
        """For a ball at each place, the place that is most in its way, or -1. The axis comes after the last."""
        centres = self.points + radius * _directions(self._angles)
        distances, nearest = self._tree.query(centres, distance_upper_bound=_TOUCHING * radius)
        found = np.where(np.isfinite(distances), nearest, -1)
        if self._side == AIR:
            is_upper_end = np.arange(len(found)) > self.points[:, 0].argmax()
            found[is_upper_end & (centres[:, 0] < (_TOUCHING - 1) * radius)] = len(found)
        return found

    def bridge(self, first: int, last: int, radius: float) -> tuple[Array, float]:
        """The ball's arc from one place to another, and how far it turns. Past the last place it ends on the axis."""
        start = self.points[first] + radius * _directions(self._angles[first])[0]
        on_axis = last == len(self.points)
        angle = math.pi / 2 if on_axis else self._angles[last]
        end = start * [0.0, 1.0] if on_axis else self.points[last] + radius * _directions(angle)[0]
        turn = (self._side * (self._angles[first] - angle) + math.pi / 2) % (2 * math.pi) - math.pi / 2
        arc = start + _ARC * (end - start) - radius * _directions(self._angles[first] - self._side * turn * _ARC)
        return arc, 2 * turn if on_axis else turn

    def between(self, first: int, last: int) -> Array:
        """The curve between two places, with its own edges wherever they are whole."""
        start, end = self._parameters[[first, last]]
        if first == last:
            return self.points[first : first + 1]
        corners = np.array([start, *range(math.ceil(start + 0.1), math.floor(end - 0.1) + 1), end])
        nodes = np.interp(np.arange(2 * len(corners) - 1) / 2, np.arange(len(corners)), corners)
        return curves.along(self._curve, nodes)


def _directions(angles: Array | float) -> Array:
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _pocket(loop: Array, least: float) -> float:
    """A polygon's volume of revolution. Where a curve has crossed itself, a ball may seem to fit in a smaller one."""
    radii, heights = np.vstack([loop, loop[:1]]).T
    volume = math.pi / 3 * abs(float((radii[1:] ** 2 + radii[1:] * radii[:-1] + radii[:-1] ** 2) @ np.diff(heights)))
    return volume if volume > math.pi * least**2 * 2 * math.pi * radii.mean() else 0.0
