"""The solid around a jet's liquid, as polylines."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from menisca.core.geometry.grid import Grid
from menisca.core.geometry.triangles import curve as curves
from menisca.core.geometry.triangles.queries import clearances
from menisca.core.physics.polyline import corners
from menisca.core.physics.problem import Problem
from menisca.core.values import Array

_SMOOTH = 1e-3  # radii; a curved wall is followed to within this
_PLATE = 1e3  # radii; further than any liquid goes
_DRY_SAMPLES = 40
_SHARP = math.radians(15)


@dataclass(frozen=True)
class Bore:
    """Both polylines have the solid on their right."""

    wetted: Array
    """From the axis, over the inlet and up the wall to the contact line."""
    is_inlet: np.ndarray
    """For each segment of `wetted`."""
    dry: Array
    """From the contact line up to the rim, and outwards along the nozzle's plate."""

    @classmethod
    def of(cls, problem: Problem, grid: Grid, points: Array) -> Bore:
        """The boundary of a 2D mesh whose nodes are at `points`."""
        nodes, on_inlet = _walk_down(grid)
        line = points[nodes]
        kept = np.union1d(_corners(line), np.flatnonzero(on_inlet[1:] != on_inlet[:-1]) + 1)
        contact = line[-1]
        dry = contact[None]
        if problem.rim is not None and problem.rim > contact[1] + _SMOOTH:
            heights = np.linspace(contact[1], problem.rim, _DRY_SAMPLES)[1:]
            dry = np.vstack([contact, np.column_stack([problem.wall.radius(heights), heights])])
            dry = dry[_corners(dry)]
        return cls(line[kept], on_inlet[kept[:-1]], np.vstack([dry, [_PLATE, dry[-1, 1]]]))

    @property
    def rim(self) -> float:
        return float(self.dry[-1, 1])

    @property
    def is_full(self) -> bool:
        """Whether the contact line is on the rim."""
        return len(self.dry) == 2

    @cached_property
    def volume(self) -> float:
        """Up to the contact line."""
        radii, heights = self.wetted.T
        frustums = radii[1:] ** 2 + radii[1:] * radii[:-1] + radii[:-1] ** 2
        return math.pi / 3 * float(frustums @ np.diff(heights))

    @cached_property
    def sharp_corners(self) -> Array:
        """The points of `wetted` at which it turns much."""
        sides = np.diff(self.wetted, axis=0)
        turns = np.abs(np.diff(np.unwrap(np.arctan2(sides[:, 1], sides[:, 0]))))
        return np.asarray(self.wetted[1:-1][turns > _SHARP])

    @cached_property
    def solid(self) -> Array:
        """The wall and the plate, from the inlet's edge on."""
        first = int(np.flatnonzero(self.is_inlet).max(initial=-1)) + 1
        return np.vstack([self.wetted[first:], self.dry[1:]])

    @property
    def first_dry(self) -> int:
        """The first segment of `solid` that is above the contact line."""
        return len(self.solid) - len(self.dry)

    def clearances(self, points: Array) -> tuple[Array, np.ndarray]:
        """Each point's distance from the solid, negative inside it, and the nearest segment of `solid`."""
        return clearances(self.solid, points)

    def wetted_to(self, height: float) -> Bore:
        """The same with the contact line moved up to this z, or to the rim."""
        wall = self.dry[:-1]
        height = min(height, self.rim)
        contact = np.array([np.interp(height, wall[:, 1], wall[:, 0]), height])
        if self.rim - height < _SMOOTH:
            contact = wall[-1]
        line = np.vstack([self.wetted[-2], wall[wall[:, 1] < contact[1] - _SMOOTH], contact])
        wetted = np.vstack([self.wetted[:-2], line[_corners(line)]])
        is_inlet = np.pad(self.is_inlet[:-1], (0, len(wetted) - len(self.is_inlet)))
        dry = np.vstack([contact, wall[wall[:, 1] > contact[1]], self.dry[-1]])
        return replace(self, wetted=wetted, is_inlet=is_inlet, dry=dry)


def _walk_down(grid: Grid) -> tuple[list[int], np.ndarray]:
    """The nodes of the inlet and the wall from the axis to the contact line, and which gaps are inlet."""
    sides: dict[int, list[tuple[int, int, bool]]] = {}
    for name in ("inlet", "wall"):
        for first, last, middle in grid.facets(name).tolist():
            sides.setdefault(first, []).append((middle, last, name == "inlet"))
            sides.setdefault(last, []).append((middle, first, name == "inlet"))
    nodes = [int(grid.surface[-1])]
    on_inlet: list[bool] = []
    while onwards := [side for side in sides[nodes[-1]] if side[0] not in nodes]:
        middle, end, is_inlet = onwards[0]
        nodes += [middle, end]
        on_inlet += [is_inlet, is_inlet]
    return nodes[::-1], np.array(on_inlet[::-1])


def _corners(line: Array) -> np.ndarray:
    arc = curves.arc_lengths(line)
    return np.union1d(corners(arc, line[:, 0], _SMOOTH), corners(arc, line[:, 1], _SMOOTH))
