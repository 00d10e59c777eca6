"""Drives as corners: rows of a time and a level, with zero outside them. Two equal times make a jump."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from menisca.core.values import Array


def rounded(values: ArrayLike) -> Array:
    """Without the last digits that products leave, so that a value on a grid reads as it should."""
    digits = [float(f"{value:.12g}") + 0.0 for value in np.ravel(values)]
    return np.array(digits).reshape(np.shape(values))


def from_steps(stresses: Array, interval: float) -> Array:
    """A staircase that begins at t = 0."""
    edges = rounded(np.arange(len(stresses) + 1) * interval)
    return np.column_stack([np.repeat(edges, 2)[1:-1], np.repeat(stresses, 2)])


def tiled(corners: Array, period: float, count: int) -> list[Array]:
    return [rounded(corners + [number * period, 0.0]) for number in range(count)]


def added(*drives: Array) -> Array:
    """The sum, from t = 0 and level 0 until it is back at zero for good, with no corner that is none."""
    times = np.unique(np.concatenate([[0.0], *(drive[:, 0] for drive in drives)]))
    times = times[times >= 0]
    before = sum((_limit(drive, times, "left") for drive in drives), 0.0 * times)
    after = sum((_limit(drive, times, "right") for drive in drives), 0.0 * times)
    before[0] = 0.0
    corners = rounded(np.column_stack([np.repeat(times, 2), np.column_stack([before, after]).ravel()]))
    corners = corners[np.append(True, np.diff(corners, axis=0).any(axis=1))]
    levels = corners[:, 1]
    is_flat = (levels[1:-1] == levels[:-2]) & (levels[1:-1] == levels[2:])
    corners = corners[np.concatenate([[True], ~is_flat, [True]])[: len(corners)]]
    return np.asarray(corners[: np.flatnonzero(corners[:, 1]).max(initial=0) + 2])


def means(drive: Array, interval: float) -> Array:
    """Over each interval from t = 0 until the drive has ended."""
    edges = np.arange(int(np.ceil(drive[-1, 0] / interval - 1e-9)) + 1) * interval
    times: Array = np.union1d(edges, drive[:, 0])
    areas = np.diff(times) * (_limit(drive, times[:-1], "right") + _limit(drive, times[1:], "left")) / 2
    return np.asarray(np.diff(np.append(0.0, np.cumsum(areas))[np.searchsorted(times, edges)]) / interval)


def _limit(drive: Array, times: Array, side: str) -> Array:
    """The level just to the left or the right of each time."""
    if len(drive) < 2:
        return 0.0 * times
    knots, levels = drive.T
    after = np.searchsorted(knots, times, side="left" if side == "left" else "right")
    inside = (after > 0) & (after < len(knots))
    after = np.clip(after, 1, len(knots) - 1)
    share = (times - knots[after - 1]) / np.maximum(knots[after] - knots[after - 1], 1e-300)
    share = np.clip(share, 0.0, 1.0)
    return np.where(inside, (1 - share) * levels[after - 1] + share * levels[after], 0.0)
