"""Which frequencies to try: a ladder from the case's own scales, and then more where the answer is in doubt."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise, takewhile

from menisca.core.case import Case
from menisca.core.physics.conversion import problem_of
from menisca.core.physics.scales import Scales
from menisca.frequencies.rows import largest_change
from menisca.studies.frequency_curve import FrequencyRow

MOST_TRAINS = 48
_RUNGS = 10
_DECAYS = 5.0  # times in which the ringing falls by e, after which a head is as good as still
_NARROWEST_LADDER = 3.0  # its highest frequency over its lowest
_EDGE = 1.03  # neighbours this near are not split
_CLOSE_CALL = 1 / 3  # of the tolerance; beside such a frequency, a resonance may well exceed it
_SAMPLES_PER_RING = 4
_UPWARDS = 1.25
_PAST_CEILING = 1.025  # a row here costs no firing, and shows that the drive's length ends the range
_DEEPEST = 8.0  # how far under the ladder to look for a frequency at which the head is still


@dataclass(frozen=True)
class FrequencyRange:
    """The frequencies that matter for one case, in Hz."""

    lowest: float
    highest: float
    """At which a pulse begins as the last one's drop leaves, unless the drive is longer than that."""
    ceiling: float
    """At which one drive follows another without a pause."""
    ring: float
    """The period of the head's fastest resonance, in s. The curve's peaks are this far apart in period."""

    @classmethod
    def of(cls, case: Case, break_off: float, duration: float) -> FrequencyRange:
        problem = problem_of(case)
        scales = Scales.of(problem)
        highest = 1 / max(break_off, duration)
        still = break_off + _DECAYS / scales.decay * problem.units.time
        ring = 2 * math.pi / scales.fastest * problem.units.time
        return cls(min(1 / still, highest / _NARROWEST_LADDER), highest, 1 / duration, ring)

    def ladder(self) -> list[float]:
        ratio = self.highest / self.lowest
        return [_tidy(self.lowest * ratio ** (rung / (_RUNGS - 1))) for rung in range(_RUNGS)]

    def further(self, rows: list[FrequencyRow], tolerance: float) -> list[float]:
        """What to try next, the edge first. Empty when the highest frequency is known."""
        good = list(takewhile(lambda row: row.within_tolerance, rows))
        wanted = []
        if len(good) == len(rows):
            top = good[-1].frequency_Hz
            wanted.append(min(_UPWARDS * top, self.ceiling) if top < _tidy(self.ceiling) else _PAST_CEILING * top)
        elif good and _ratio(good[-1], rows[len(good)]) > _EDGE:
            wanted.append(_between(good[-1], rows[len(good)]))

        close_call = _CLOSE_CALL * tolerance
        if largest_change(rows[0]) > close_call and rows[0].frequency_Hz > self.lowest / _DEEPEST:
            wanted.append(rows[0].frequency_Hz / 2)
        for low, high in pairwise(good):
            may_hide_a_peak = low.period_s - high.period_s > self.ring / _SAMPLES_PER_RING
            is_close = max(largest_change(low), largest_change(high)) > close_call
            if may_hide_a_peak and is_close and _ratio(low, high) > _EDGE:
                wanted.append(_between(low, high))
        tried = {row.frequency_Hz for row in rows}
        return [frequency for frequency in dict.fromkeys(map(_tidy, wanted)) if frequency not in tried]


def _ratio(low: FrequencyRow, high: FrequencyRow) -> float:
    return high.frequency_Hz / low.frequency_Hz


def _between(low: FrequencyRow, high: FrequencyRow) -> float:
    return math.sqrt(low.frequency_Hz * high.frequency_Hz)


def _tidy(frequency: float) -> float:
    """Three digits, rounded down so that the drive still fits."""
    digit = 10.0 ** (math.floor(math.log10(frequency)) - 2)
    return float(f"{math.floor(frequency / digit + 1e-9) * digit:.3g}")
