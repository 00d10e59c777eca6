"""The shapes that a designed control may take: a staircase, or a line through a few corners.

A control is a few levels, as shares of the actuator's limit. Time is counted in the steps of a `Surrogate`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from menisca.controllers.programme import solve_programme
from menisca.core.values import Array, Indices

_SHORTEST_SIDE = 2  # steps, of a line; its means over the steps would not describe a shorter one


@dataclass(frozen=True)
class Limits:
    """The actuator's, over its limit and per step."""

    rate: float
    level: float | None
    time: float | None
    room: Callable[[float, float], tuple[float, float]] | None = None
    """The least and the greatest share that `actuator.range` leaves between two times."""

    def bounds(self, applied: Array) -> Array:
        """A row for each level: its least and its greatest, throughout the steps in which it acts."""
        bounds = np.tile([-1.0, 1.0], (applied.shape[1], 1))
        for level, steps in enumerate(map(np.flatnonzero, applied.T)):
            if self.room and len(steps):
                bounds[level] = np.clip(self.room(steps[0], steps[-1] + 1), -1, 1)
        return bounds


@dataclass(frozen=True)
class Basis:
    """Columns that turn the levels into a control."""

    applied: Array
    """The mean stress in each step, from t = 0 until the control has ended."""
    slopes: Array
    """Rows that the rate keeps between -1 and 1."""
    requests: Array | None
    """For a staircase, the request in each control interval."""
    corners: Array | None
    """For a line, its corners' times. The first and the last are at zero."""
    grid: float | None
    """The spacing of the levels that the actuator can give."""
    bounds: Array
    """Each level's least and greatest."""

    @property
    def begins(self) -> Indices:
        """The first step in which each level acts."""
        return np.asarray((self.applied != 0).argmax(axis=0))

    @property
    def end(self) -> int:
        return len(self.applied)

    def best_levels(
        self, hessian: Array, gradient: Array, decided: Array, rows: Array | None = None, upper: Array | None = None
    ) -> Array | None:
        """The x that minimises ½ xᵀ hessian x + gradient · x within the limit and the rate, or None if none is found.

        It holds the levels, of which the first are `decided`, and then any further unknowns. It keeps rows x ≤ upper.
        """
        count = self.applied.shape[1]
        fixed = len(decided)
        matrix = np.pad(np.vstack([np.eye(count), self.slopes]), [(0, 0), (0, len(gradient) - count)])
        bounds = np.tile([-1.0, 1.0], (len(matrix), 1))
        bounds[:count] = self.bounds
        if rows is not None and upper is not None:
            matrix = np.vstack([matrix, rows])
            bounds = np.vstack([bounds, np.column_stack([np.full(len(rows), -np.inf), upper])])
        is_open = matrix[:, fixed:].any(axis=1)
        lowest, highest = bounds[is_open].T - matrix[is_open, :fixed] @ decided
        linear = gradient[fixed:] + hessian[fixed:, :fixed] @ decided
        found = solve_programme(hessian[fixed:, fixed:], linear, matrix[is_open, fixed:], highest, lowest)
        if found is None:
            return None
        found = np.append(decided, found)
        found[:count] = found[:count].clip(self.bounds[:, 0], self.bounds[:, 1])
        return found

    def put_on_grid(self, levels: Array, number: int) -> None:
        """Round one level: to the nearest, unless that breaks the limit or a rate that later levels cannot mend."""
        if not self.grid:
            return
        decided = self.slopes[~self.slopes[:, number + 1 :].any(axis=1)]
        least, greatest = self.bounds[number]
        wanted = levels[number] / self.grid
        choices = [math.floor(wanted), math.ceil(wanted), math.trunc(wanted)]
        for ticks in sorted(choices, key=lambda choice: abs(choice - wanted)):
            levels[number] = ticks * self.grid
            is_allowed = least - 1e-9 <= levels[number] <= greatest + 1e-9
            if is_allowed and np.abs(decided @ levels).max(initial=0.0) <= 1 + 1e-6:
                return


def staircase(first: int, last: int, looks: int, lag: Array, limits: Limits, most: int) -> Basis:
    """Requests in the intervals from `first` to before `last`. An interval has `looks` steps."""
    count = last - first
    if limits.level:
        # Levels between two of the grid are not on it, so each level is held.
        held = np.arange(count) * min(count, most) // count
        shapes = np.eye(held[-1] + 1)[held]
    else:
        knots = np.unique(np.linspace(0, count - 1, most).round())
        shapes = np.array([np.interp(np.arange(count), knots, unit) for unit in np.eye(len(knots))]).T
    requests = np.pad(shapes, [(first, 0), (0, 0)])
    delayed = np.array([np.convolve(column, np.trim_zeros(lag, "b")) for column in requests.T]).T
    changes = np.unique(np.diff(shapes, axis=0, prepend=0.0, append=0.0).round(12), axis=0)
    slopes = _over_rate(changes, limits.rate * looks, limits)
    applied = np.repeat(delayed, looks, axis=0)
    return Basis(applied, slopes, requests, None, limits.level, limits.bounds(applied))


def line(start: float, end: float, corners: int, limits: Limits) -> Basis | None:
    """Evenly spaced corners on the time grid, or None if too few fit."""
    times = np.linspace(start, end, min(corners, max(int((end - start) / _SHORTEST_SIDE) + 1, 3)))
    if limits.time:
        ticks = np.clip(np.round(times / limits.time), math.ceil(start / limits.time - 1e-9), end / limits.time + 1e-9)
        times = np.unique(np.floor(ticks)) * limits.time
    return through(times, limits) if len(times) >= 3 else None


def through(times: Array, limits: Limits) -> Basis:
    """A line with its corners at these times."""
    edges = np.arange(math.ceil(times[-1] - 1e-9) + 1)
    fine = np.union1d(edges, times)
    shapes = np.array([np.interp(fine, times, unit) for unit in np.eye(len(times))[1:-1]])
    areas = np.cumsum(np.diff(fine) * (shapes[:, 1:] + shapes[:, :-1]) / 2, axis=1)
    applied = np.diff(np.pad(areas, [(0, 0), (1, 0)])[:, np.searchsorted(fine, edges)], axis=1).T
    applied[np.abs(applied) < 1e-12] = 0.0
    changes = np.diff(np.eye(len(times))[:, 1:-1], axis=0)
    slopes = _over_rate(changes, limits.rate * np.diff(times)[:, None], limits)
    return Basis(applied, slopes, None, times, limits.level, limits.bounds(applied))


def _over_rate(changes: Array, allowed: Array | float, limits: Limits) -> Array:
    """A change that is whole steps of the level grid stays allowed when both its ends are rounded."""
    if limits.rate == math.inf:
        return changes[:0]
    if limits.level:
        allowed = np.floor(allowed / limits.level + 1e-9) * limits.level
    return np.asarray(changes / np.maximum(allowed, 1e-9))
