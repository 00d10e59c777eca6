"""From a trace to a round: the part that the model can speak for, and whether it holds anything."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from menisca.core.errors import CaseError
from menisca.core.output.quantities import quantity
from menisca.core.values import Array
from menisca.designs.files import RECORD
from menisca.designs.record import Round
from menisca.learning.head import ScaledHeads
from menisca.studies.identification.noise import noise_in, spikes
from menisca.studies.traces import FEWEST_POINTS, Trace

_MOST_STEPS = 800  # of a trace, that are used; the work grows with the cube
_BEFORE = 50  # steps before the drive, in which the head rests and so shows the trace's offset
_JET = 3.0  # times the foreseen swing, beyond which the real drop has not yet left
_MERE_NOISE = 1.5  # a trace's standard deviation over its noise's


class HalfSteps:
    """Averages a trace's points over each half of a step."""

    def __init__(self, times: Array, step: float) -> None:
        _, self._bins, self._counts = np.unique(np.round(2 * times / step), return_inverse=True, return_counts=True)

    def __call__(self, values: Array) -> Array:
        return np.bincount(self._bins, values) / self._counts


def usable_part(trace: Trace, heads: ScaledHeads, control: Array, until: float) -> Trace:
    """From the drive's start, or from when the drop has left."""
    start = heads.times[0]
    end = min(until, heads.times[: _MOST_STEPS + 1][-1])
    earliest = start if heads.after_drop else -_BEFORE * heads.interval
    used = (trace.times >= earliest) & (trace.times <= end)
    if heads.after_drop and used.any() and not trace.has_gain:
        foreseen = heads.signal(trace.signal, heads.own, control)
        away = np.abs(trace.values - np.median(trace.values[used])) > _JET * np.abs(foreseen).max()
        early = used & away & ~spikes(trace, heads.period) & (trace.times < 2 * start)
        used &= trace.times > trace.times[early].max(initial=-np.inf)
    times = trace.times[used & (trace.times >= 0)]
    if len(HalfSteps(times, heads.interval)(times)) < FEWEST_POINTS:
        begins = "the drop's leaving" if heads.after_drop else "the drive's start"
        raise CaseError(
            f"{trace.file}: too little overlap with the run. It goes from {quantity(trace.times[0], 's')} to "
            f"{quantity(trace.times[-1], 's')}, and needs {FEWEST_POINTS} points that are spread between {begins} at "
            f"{quantity(start, 's')} and {quantity(end, 's')}. Check the unit of its times, and that 0 is where "
            "drive.csv starts."
        )
    return trace.only(used)


def is_noise(trace: Trace, heads: ScaledHeads) -> bool:
    trace = trace.only(~spikes(trace, heads.period))
    values = HalfSteps(trace.times, heads.interval)(trace.values)
    return bool(values.std() <= _MERE_NOISE * noise_in(values))


def as_trace(earlier: Round) -> Trace:
    return Trace(earlier.signal, earlier.times, earlier.values, np.arange(len(earlier.times)), Path(RECORD), "", "", "")
