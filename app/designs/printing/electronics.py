"""What the electronics can play. Drives are rows of a time and a level about the idle one, in V or else in Pa."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from menisca.core.case import Case
from menisca.core.values import Array
from menisca.studies import polyline

_ROUNDING = 1e-9
_NEAR = 0.99


@dataclass(frozen=True)
class Electronics:
    """Their limits. A grid of 0 is none."""

    lowest: float
    highest: float
    rate: float = math.inf
    time_grid: float = 0.0
    level_grid: float = 0.0

    @classmethod
    def of(cls, case: Case, idle: float, reach: float) -> Electronics:
        """`reach` is how far the drive may go either way if the case has no range."""
        actuator = case.actuator
        gain = abs(case.inlet.pascal_per_volt or 1.0)
        lowest, highest = actuator.range or (idle - reach, idle + reach)
        rate = (actuator.rate or math.inf) / gain
        return cls(lowest - idle, highest - idle, rate, actuator.time_grid or 0.0, (case.level_step or 0.0) / gain)

    def slowed(self, pulse: Array) -> Array:
        """Within the range, and with each edge long enough, so that the rate takes nothing of its height."""
        levels = np.clip(pulse[:, 1], self.lowest, self.highest)
        shortest = -_down(-abs(np.diff(levels)) / self.rate, self.time_grid)
        spans = np.maximum(np.diff(pulse[:, 0]), shortest)
        return np.column_stack([pulse[0, 0] + np.append(0.0, np.cumsum(spans)), levels])

    def on_grids(self, drive: Array, period: float) -> Array:
        """The same corners, squeezed into the slot if need be, and within the range."""
        end = float(_down(np.array(period * (1 - _ROUNDING * (not self.time_grid))), self.time_grid))
        times = _down(drive[:, 0] * min(1.0, end / drive[-1, 0]) + self.time_grid / 2, self.time_grid)
        below, above = _down(np.array([-self.lowest, self.highest]), self.level_grid)
        levels = np.clip(_down(drive[:, 1] + self.level_grid / 2, self.level_grid), -below, above)
        return polyline.rounded(np.column_stack([times, levels]))

    def most_change(self, spans: Array) -> Array:
        """Of the level, in each of these times."""
        return _down(self.rate * spans, self.level_grid) if self.rate < math.inf else np.full(len(spans), math.inf)

    def playable(self, drive: Array, period: float) -> Array:
        """A drive close to this one that keeps every limit and fits the slot. It begins and ends at idle."""
        times, levels = self.on_grids(drive, period).T
        most = self.most_change(np.diff(times))
        for place, change in enumerate(most[:-1]):
            levels[place + 1] = np.clip(levels[place + 1], levels[place] - change, levels[place] + change)
        for place, change in reversed(list(enumerate(most))):
            levels[place] = np.clip(levels[place], levels[place + 1] - change, levels[place + 1] + change)
        return polyline.added(np.column_stack([times, levels]))

    def is_at_a_limit(self, drive: Array) -> bool:
        times, levels = drive.T
        is_steepest = self.rate < math.inf and (abs(np.diff(levels)) > _NEAR * self.rate * np.diff(times)).any()
        return bool(is_steepest or levels.min() < _NEAR * self.lowest or levels.max() > _NEAR * self.highest)


def _down(values: Array, grid: float) -> Array:
    return np.floor(values / grid + _ROUNDING) * grid if grid else values
