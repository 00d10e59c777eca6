"""The drive that an exporter is given, and the ways to put it on an instrument's grids."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from menisca.core.values import Array

_ON_GRID = 1e-6  # of a step
_STRAIGHT = 1e-9  # of the drive's span
_RAMP_SHARE = 1 / 8  # of its height: the mean around the foot of a ramp that lasts one step


@dataclass(frozen=True, eq=False)
class WholeDrive:
    """All that the electronics play for one firing: straight lines from t = 0, from the idle level and back to it."""

    times: Array = field(repr=False)
    """In s. Two equal times make a jump."""
    levels: Array = field(repr=False)
    """With the idle level in them."""
    unit: str = "V"
    """`V`, or `Pa` if there is no gain."""
    time_grid: float | None = None
    """The actuator's, in s."""
    level_grid: float | None = None
    """The actuator's, in the drive's unit."""
    range: tuple[float, float] = (-math.inf, math.inf)
    """The actuator's, in the drive's unit."""
    noise: float = 0.0
    """The standard deviation of a capture's noise."""

    @property
    def idle(self) -> float:
        """The level before and after it."""
        return float(self.levels[0])

    def through(self, times: Array, levels: Array) -> WholeDrive:
        """Another drive for the same actuator."""
        return replace(self, times=np.asarray(times, dtype=float), levels=np.asarray(levels, dtype=float))

    def corners(self) -> WholeDrive:
        """The same line without the points at which it goes straight on, or idles at its end."""
        is_new = np.append(True, (np.diff(self.times) != 0) | (np.diff(self.levels) != 0))
        times, levels = self.times[is_new], self.levels[is_new]
        runs, rises = np.diff(times), np.diff(levels)
        turns = abs(rises[:-1] * runs[1:] - rises[1:] * runs[:-1])
        is_corner = turns > _STRAIGHT * np.ptp(levels) * (runs[:-1] + runs[1:])
        is_corner |= (runs[:-1] == 0) | (runs[1:] == 0)
        kept = np.flatnonzero(np.concatenate([[True], is_corner, [levels[-1] != levels[-2]]]))
        return self.through(times[kept], levels[kept])

    def on_time_grid(self, step: float | None = None) -> WholeDrive:
        """With its corners at multiples of `step`, which is by default the actuator's.

        Each goes to whichever neighbour keeps the area so far best. Detail finer than a step is averaged.
        """
        step = step or self.time_grid
        if not step:
            return self
        line = self.corners()
        ticks, which = np.unique(line.times / step, return_inverse=True)
        is_ramp = (np.diff(line.levels) != 0) & (np.diff(which) != 0)
        if (np.diff(line.times)[is_ramp] < step * (1 - _ON_GRID)).any():
            return line.sampled(1 / step).corners()
        padded = np.pad(line.levels, 1, mode="edge")
        areas = np.bincount(which, padded[2:] - padded[:-2])  # lost for each tick that a corner is late
        ramp_ends = set(which[1:][is_ramp])
        chosen = [0]
        lost = 0.0
        for index in range(1, len(ticks)):
            earliest = chosen[-1] + (index in ramp_ends)
            later = max(math.ceil(ticks[index] - _ON_GRID), earliest)
            sooner = max(math.floor(ticks[index] + _ON_GRID), earliest)
            losses = {tick: lost + areas[index] * (tick - ticks[index]) for tick in (sooner, later)}
            chosen.append(sooner if abs(losses[sooner]) <= abs(losses[later]) else later)
            lost = losses[chosen[-1]]
        return self.through(np.array(chosen)[which] * step, line.levels).corners()

    def on_level_grid(self, step: float | None = None) -> WholeDrive:
        """With its levels within the range and at multiples of `step`, which is by default the actuator's."""
        step = step or self.level_grid
        if not step:
            return self.through(self.times, self.levels.clip(*self.range))
        # The idle level takes the pulse along, since only heights above it act on the liquid.
        counts = round(self.idle / step) + np.round((self.levels - self.idle) / step)
        lowest = np.ceil(self.range[0] / step - _ON_GRID)
        highest = np.floor(self.range[1] / step + _ON_GRID)
        return self.through(self.times, counts.clip(lowest, highest) * step + 0.0)

    def sampled(self, rate: float, fewest: int = 0) -> WholeDrive:
        """With `rate` points a second, and idling until there are `fewest`. The first and the last are idle.

        A corner that falls on a sample is kept. Any other sample is the mean around it, which keeps the area.
        """
        line = self.corners()
        ticks = line.times * rate
        heights = line.levels - self.idle
        count = math.ceil(ticks[-1] + 0.5) + 1
        values = np.diff(_areas(ticks, heights, np.arange(count + 1) - 0.5))
        nearest = np.round(ticks).astype(int)
        is_kept = (abs(ticks - nearest) < _ON_GRID) & (np.bincount(nearest)[nearest] == 1)
        values[nearest[is_kept]] = heights[is_kept]
        values[abs(values) < _STRAIGHT * np.ptp(heights)] = 0.0
        if abs(values[0]) <= _RAMP_SHARE * abs(heights).max():  # after a sharper start, all is played a step later
            values[0] = 0.0
        values = np.trim_zeros(values, "b")
        values = np.pad(values, (int(values[:1].any()), 1))
        values = np.pad(values, (0, max(fewest - len(values), 0)))
        return self.through(np.arange(len(values)) / rate, self.idle + values)


def _areas(times: Array, heights: Array, ends: Array) -> Array:
    """Under the line, from its start to each of `ends`."""
    ends = ends.clip(times[0], times[-1])
    whole = np.append(0.0, np.cumsum(np.diff(times) * (heights[:-1] + heights[1:]) / 2))
    last = np.searchsorted(times, ends, side="right") - 1
    return np.asarray(whole[last] + (ends - times[last]) * (heights[last] + np.interp(ends, times, heights)) / 2)
