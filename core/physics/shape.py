"""What one slot plays, in capillary units, with times from the slot's start."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from menisca.core.physics.onsets import Onset, later_onsets
from menisca.core.physics.polyline import corners
from menisca.core.values import Array

_NEAR_PEAK = 0.7
_REST = 0.25  # capillary times; a shorter pause lies within one pulse
_FEW_KNOTS = 32  # up to here, every knot is a corner
_CORNER = 0.05  # of the peak
_FEWEST_BINS = 8
_MOST_NOISE = 0.4  # of the waveform's range
_MEDIAN_CURVATURE = 1.65  # of white noise: the median size of its second differences, in standard deviations


class Shape:
    """A piecewise linear waveform, which is zero outside its knots."""

    def __init__(self, times: Array, values: Array, resolution: float, one_pulse: bool = False) -> None:
        """Wiggles shorter than `resolution` are not corners that a step must end on."""
        self.times = times
        self.values = values
        self._impulses = np.concatenate([[0.0], np.cumsum(np.diff(times) * (values[1:] + values[:-1]) / 2)])
        self.first = float(times[0])
        self.last = float(times[-1])
        self.start = max(self.first, 0.0)
        self.peak = float(np.abs(values).max())
        self._last_strong = int(np.flatnonzero(np.abs(values) >= _NEAR_PEAK * self.peak)[-1])
        self._main_end = self._end_of_main_part()
        self.corners = sorted(set(times.tolist())) if len(times) <= _FEW_KNOTS else self._main_corners(resolution)
        self.later = [] if one_pulse else [onset for onset in later_onsets(times, values) if onset.time > self.start]
        """The onsets after its start."""
        self.largest_impulse = self._largest_impulse(self.later)

    @classmethod
    def mixed(cls, parts: Sequence[tuple[float, Shape]], resolution: float) -> Shape:
        """The sum of these shares of shapes."""
        times = np.unique(np.concatenate([shape.times for _, shape in parts]))
        sides = [sum(share * shape._beside(times, side) for share, shape in parts) for side in (-1, 1)]
        values = np.column_stack(sides)
        kept = np.column_stack([values[:, 0] != values[:, 1], np.ones(len(times), bool)])  # a jump has two knots
        mixed = cls(np.column_stack([times, times])[kept], values[kept], resolution)
        mixed.corners = sorted({corner for _, shape in parts for corner in shape.corners})
        return mixed

    @property
    def duration(self) -> float:
        """Of its main part, from its start."""
        return max(self._main_end - self.start, 0.0)

    @property
    def strongest_until(self) -> float:
        """From its start to its last knot near the peak. What follows that only shapes or stills."""
        return float(self.times[self._last_strong]) - self.start

    @property
    def rate(self) -> float:
        """The angular frequency of which its strongest part is half a period."""
        return math.pi * self.peak / self.largest_impulse if self.largest_impulse else 0.0

    def first_impulses(self, ages: Array) -> Array:
        """The impulse of its main part up to each of these times after its start."""
        times = np.clip(ages + self.start, self.first, self._main_end)
        knots = np.clip(self.times.searchsorted(times, side="right") - 1, 0, len(self.times) - 2)
        reached = np.interp(times, self.times, self.values)
        return np.asarray(self._impulses[knots] + (times - self.times[knots]) * (self.values[knots] + reached) / 2)

    def impulse_until(self, time: float) -> float:
        if time <= self.first or time >= self.last:
            return (time >= self.last) * float(self._impulses[-1])
        knot = int(self.times.searchsorted(time, side="right")) - 1
        t0, t1 = self.times[knot : knot + 2].tolist()
        p0, p1 = self.values[knot : knot + 2].tolist()
        return float(self._impulses[knot]) + float((time - t0) * (p0 + (p1 - p0) * (time - t0) / (t1 - t0) / 2))

    def _beside(self, times: Array, side: int) -> Array:
        """Just after each time, or with a `side` of -1 just before it. Of two equal knots, NumPy takes the later."""
        knots, values = side * self.times[::side], self.values[::side]
        return np.where(side * times < knots[-1], np.interp(side * times, knots, values, 0.0, 0.0), 0.0)

    def _largest_impulse(self, later: list[Onset]) -> float:
        """From one rest to the next, or a file of several pulses would pass for one wide pulse."""
        impulses = self._impulses[self.times <= self._main_end]
        rested = [onset.time for onset in later if onset.pause > _REST]
        parts = np.split(impulses, self.times.searchsorted(rested))
        return max(float(np.ptp(part)) for part in parts if len(part))

    def _end_of_main_part(self) -> float:
        """Where a pulse first pauses after its peak. A weaker control after that must not change its numerics."""
        rests = (self.values[1:] == 0) & (self.values[:-1] == 0) & (np.diff(self.times) > 0)
        rests[: self._last_strong] = False
        return float(self.times[rests.argmax()]) if rests.any() else self.last

    def _main_corners(self, resolution: float) -> list[float]:
        """The corners that remain once averaging has taken the noise out."""
        bins = int(np.clip((self.last - self.first) / resolution, _FEWEST_BINS, len(self.times)))
        edges = np.linspace(self.first, self.last, bins + 1)
        means = np.diff(np.interp(edges, self.times, self._impulses)) / np.diff(edges)
        middles = (edges[1:] + edges[:-1]) / 2
        noise = 6 * np.median(np.abs(np.diff(means, 2))) / _MEDIAN_CURVATURE  # six standard deviations
        tolerance = max(_CORNER * np.abs(means).max(), min(noise, _MOST_NOISE * np.ptp(means)))
        kept = corners(middles, means, tolerance)
        return [self.first, *middles[kept[1:-1]].tolist(), self.last]
