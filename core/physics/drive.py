"""The waveform on the inlet, in capillary units.

A step takes the waveform's exact impulse, not a sample of it, so it need not stop at every sample.
"""

from __future__ import annotations

import bisect
import math

import numpy as np

from menisca.core.case import Case
from menisca.core.case.waveform import drive_pulse
from menisca.core.physics.onsets import Onset, later_onsets
from menisca.core.physics.polyline import corners
from menisca.core.physics.units import Units
from menisca.core.values import Array

_NEAR_PEAK = 0.7
_REST = 0.25  # capillary times; a shorter pause lies within one pulse
_FEW_KNOTS = 32  # up to here, every knot is a corner
_CORNER = 0.05  # of the peak
_FEWEST_BINS = 8
_MOST_NOISE = 0.4  # of the waveform's range
_MEDIAN_CURVATURE = 1.65  # of white noise: the median size of its second differences, in standard deviations


class Drive:
    """One piecewise linear pulse, played `count` times."""

    def __init__(self, case: Case, units: Units, resolution: float) -> None:
        """Wiggles shorter than `resolution` are not corners that a step must end on."""
        pulse = drive_pulse(case)
        repeat = case.inlet.repeat
        times = np.zeros(2) if pulse is None else pulse[0] / units.time
        values = np.zeros(2) if pulse is None else pulse[1] / units.stress
        self._times = times
        self._values = values
        self._impulses = np.concatenate([[0.0], np.cumsum(np.diff(times) * (values[1:] + values[:-1]) / 2)])
        self._first = float(times[0])
        self._last = float(times[-1])
        self._period = repeat.period / units.time if repeat else math.inf
        self.count = repeat.count if repeat else 1
        if pulse is None:
            self.count = 0
        self.peak = float(np.abs(values).max())
        self._last_strong = int(np.flatnonzero(np.abs(values) >= _NEAR_PEAK * self.peak)[-1])
        self._main_end = self._end_of_main_part()
        self._corners = sorted(set(times.tolist())) if len(times) <= _FEW_KNOTS else self._main_corners(resolution)
        later = [] if case.inlet.one_pulse else later_onsets(times, values)
        later = [onset for onset in later if onset.time > self.start_of(0)]
        within = [self.start_of(0), *(onset.time for onset in later)]
        self.onsets = [self._offset(pulse) + time for pulse in range(self.count) for time in within]
        """The times at which a new firing may begin."""
        self.onsets_each = len(within)
        self.pauses = [math.inf, *(onset.pause for onset in later)]
        self.largest_impulse = self._largest_impulse(later)

    def onsets_by(self, time: float) -> int:
        """How many onsets have passed."""
        return bisect.bisect_right(self.onsets, time * (1 + 1e-9))

    def start_of(self, pulse: int) -> float:
        return self._offset(pulse) + max(self._first, 0.0)

    @property
    def end(self) -> float:
        return self._offset(self.count - 1) + self._last if self.count else 0.0

    @property
    def duration(self) -> float:
        """Of one pulse's main part, from its start."""
        return max(self._main_end - self.start_of(0), 0.0)

    @property
    def strongest_until(self) -> float:
        """From a pulse's start to its last knot near the peak. What follows that only shapes or stills."""
        return float(self._times[self._last_strong]) - self.start_of(0)

    @property
    def rate(self) -> float:
        """The angular frequency of which the strongest part of a pulse is half a period."""
        return math.pi * self.peak / self.largest_impulse if self.largest_impulse else 0.0

    def first_impulses(self, ages: Array) -> Array:
        """The impulse of one pulse's main part up to each of these times after its start."""
        times = np.clip(ages + self.start_of(0), self._first, self._main_end)
        knots = np.clip(self._times.searchsorted(times, side="right") - 1, 0, len(self._times) - 2)
        reached = np.interp(times, self._times, self._values)
        return np.asarray(self._impulses[knots] + (times - self._times[knots]) * (self._values[knots] + reached) / 2)

    def latest_pulse(self, time: float) -> int:
        """The last pulse that has begun, or the first if none has."""
        return max(self._pulse_at(time * (1 + 1e-9)), 0)

    def next_stop(self, now: float, until: float) -> float:
        """The next time on which a step must end."""
        corner = self.next_corner(now + 1e-9 * until)
        return corner if corner < until * (1 - 1e-9) else until

    def level(self, time: float) -> float:
        """The waveform just before this time."""
        if not self.count:
            return 0.0
        before = time * (1 - 1e-12)
        return float(np.interp(before - self._offset(self._pulse_at(before)), self._times, self._values, 0.0, 0.0))

    def impulse(self, start: float, end: float) -> float:
        return 0.0 if start >= self.end else self._until(end) - self._until(start)

    def next_corner(self, time: float) -> float:
        if time >= self.end:
            return math.inf
        pulse = self._pulse_at(time)
        index = bisect.bisect_right(self._corners, time - self._offset(pulse))
        if index < len(self._corners):
            return self._offset(pulse) + self._corners[index]
        return self._offset(pulse + 1) + self._first if pulse + 1 < self.count else math.inf

    def _largest_impulse(self, later: list[Onset]) -> float:
        """From one rest to the next, or a file of several pulses would pass for one wide pulse."""
        impulses = self._impulses[self._times <= self._main_end]
        rested = [onset.time for onset in later if onset.pause > _REST]
        parts = np.split(impulses, self._times.searchsorted(rested))
        return max(float(np.ptp(part)) for part in parts if len(part))

    def _end_of_main_part(self) -> float:
        """Where a pulse first pauses after its peak. A weaker control after that must not change its numerics."""
        rests = (self._values[1:] == 0) & (self._values[:-1] == 0) & (np.diff(self._times) > 0)
        rests[: self._last_strong] = False
        return float(self._times[rests.argmax()]) if rests.any() else self._last

    def _offset(self, pulse: int) -> float:
        return pulse * self._period if pulse else 0.0

    def _pulse_at(self, time: float) -> int:
        return min(int(max(time - self._first, 0.0) / self._period), self.count - 1)

    def _until(self, time: float) -> float:
        """The impulse of all pulses up to this time."""
        pulse = self._pulse_at(time)
        time -= self._offset(pulse)
        if time <= self._first or time >= self._last:
            return (pulse + (time >= self._last)) * float(self._impulses[-1])
        knot = int(self._times.searchsorted(time, side="right")) - 1
        t0, t1 = self._times[knot : knot + 2].tolist()
        p0, p1 = self._values[knot : knot + 2].tolist()
        within = (time - t0) * (p0 + (p1 - p0) * (time - t0) / (t1 - t0) / 2)
        return float(pulse * self._impulses[-1] + self._impulses[knot] + within)

    def _main_corners(self, resolution: float) -> list[float]:
        """The corners that remain once averaging has taken the noise out."""
        bins = int(np.clip((self._last - self._first) / resolution, _FEWEST_BINS, len(self._times)))
        edges = np.linspace(self._first, self._last, bins + 1)
        means = np.diff(np.interp(edges, self._times, self._impulses)) / np.diff(edges)
        middles = (edges[1:] + edges[:-1]) / 2
        noise = 6 * np.median(np.abs(np.diff(means, 2))) / _MEDIAN_CURVATURE  # six standard deviations
        tolerance = max(_CORNER * np.abs(means).max(), min(noise, _MOST_NOISE * np.ptp(means)))
        kept = corners(middles, means, tolerance)
        return [self._first, *middles[kept[1:-1]].tolist(), self._last]
