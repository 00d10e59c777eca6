"""What `actuator.range` leaves for a control, beside the idle level and the pulses."""

from __future__ import annotations

import math

import numpy as np

from menisca.core.case import Case
from menisca.core.case.waveform import idle_of, levels_of

_INSIDE = 1e-6  # of a stretch of time; a pulse that only touches its end does not count


class Headroom:
    """The least and the greatest stress, in Pa, that keep the whole drive in range. Zero is always allowed."""

    def __init__(self, case: Case) -> None:
        gain = case.inlet.pascal_per_volt or 1.0
        levels = case.actuator.range or (-math.inf, math.inf)
        lowest, highest = sorted((level - idle_of(case)) * gain for level in levels)
        self.at_idle = (min(lowest, 0.0), max(highest, 0.0))
        self._pulses = [(level.times, level.pressures) for level in levels_of(case)]
        """In a print, room is left for any level in any slot."""
        train = case.inlet.repeat
        self._offsets = np.arange(train.count) * train.period if train else np.zeros(1)
        if case.print:
            self._offsets = np.arange(len(case.print.pattern[0])) * case.print.period

    @classmethod
    def of(cls, case: Case) -> Headroom | None:
        """None if the case has no range."""
        return cls(case) if case.actuator.range else None

    def between(self, start: float, end: float) -> tuple[float, float]:
        """For a stress that is held from `start` to `end`, in s."""
        ends = np.array([start, end])
        inside = ends + _INSIDE * (end - start) * np.array([1, -1])
        played = [0.0]
        for times, pressures in self._pulses:
            first, last = np.searchsorted(self._offsets, inside - times[[-1, 0]])
            for offset in self._offsets[first:last]:
                corners = slice(*np.searchsorted(times, inside - offset))
                played += [*pressures[corners], *np.interp(ends - offset, times, pressures, 0.0, 0.0)]
        lowest, highest = self.at_idle
        return min(lowest - min(played), 0.0), max(highest - max(played), 0.0)
