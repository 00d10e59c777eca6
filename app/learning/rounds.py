"""From a trace to a round: the part that the model can speak for, and whether it is this head's at all."""

from __future__ import annotations

import numpy as np

from menisca.core.errors import CaseError
from menisca.core.output.quantities import quantity
from menisca.core.values import Array
from menisca.designs.record import Control, Round
from menisca.learning.evidence import Evidence, noise_in
from menisca.learning.head import Head, Heads
from menisca.studies.traces import FEWEST_POINTS, Trace

_MOST_STEPS = 800  # of a trace, that are used; the work grows with the cube
_BEFORE = 50  # steps before the drive, in which the head rests and so shows the trace's offset
_JET = 3.0  # times the foreseen swing, beyond which the real drop has not yet left
_MERE_NOISE = 1.5  # a trace's standard deviation over its noise's
_UNLIKE = 6.0  # times larger or smaller than foreseen; no head is so far off, but a unit may be
_UNEXPLAINED = 0.5  # of a trace's variance beyond its noise


def round_of(trace: Trace, played: Control, heads: Heads, until: float, foreseen: Array) -> Round:
    """The trace from the origin to `until`, averaged over each half step. `foreseen` is the case's own signal."""
    start = heads.times[0]
    end = min(until, heads.times[: _MOST_STEPS + 1][-1])
    earliest = start if heads.after_drop else -_BEFORE * heads.interval
    used = (trace.times >= earliest) & (trace.times <= end)
    if heads.after_drop and used.any() and not trace.has_gain:
        away = np.abs(trace.values - np.median(trace.values[used])) > _JET * np.abs(foreseen).max()
        early = used & away & (trace.times < 2 * start)
        used &= trace.times > trace.times[early].max(initial=-np.inf)
    steps = np.round(2 * trace.times[used] / heads.interval)
    _, bins, counts = np.unique(steps, return_inverse=True, return_counts=True)
    if len(np.unique(steps[steps >= 0])) < FEWEST_POINTS:
        begins = "the drop's leaving" if heads.after_drop else "the drive's start"
        raise CaseError(
            f"{trace.file}: too little overlap with the run. It goes from {quantity(trace.times[0], 's')} to "
            f"{quantity(trace.times[-1], 's')}, and needs {FEWEST_POINTS} points that are spread between {begins} at "
            f"{quantity(start, 's')} and {quantity(end, 's')}. Check the unit of its times, and that 0 is where "
            "drive.csv starts."
        )
    times, values = (np.bincount(bins, column[used]) / counts for column in (trace.times, trace.values))
    return Round(played, trace.signal, times, values)


def is_noise(played: Round) -> bool:
    return bool(played.values.std() <= _MERE_NOISE * noise_in(played.values))


def refuse_wrong_size(trace: Trace, played: Round, heads: Heads, foreseen: Array) -> None:
    ours = float(np.ptp(np.interp(played.times, heads.times, foreseen)))
    theirs = float(np.ptp(played.values))
    if not trace.has_gain and not ours / _UNLIKE < theirs < _UNLIKE * np.ptp(foreseen):
        raise CaseError(
            f"{trace.file}: it swings by {quantity(theirs, trace.unit)}, where the design's head swings by "
            f"{quantity(ours, trace.unit)}. Check its unit, and that it is the {trace.signal} under this drive.csv."
        )


def refuse_unexplained(trace: Trace, evidence: Evidence, heads: Heads, head: Head) -> None:
    """After a drop much of a trace is the state that the drop left, so no prediction need be near it."""
    left = evidence.left(evidence.foreseen(head), evidence.delay).var() - evidence.noise**2
    if not heads.after_drop and left > _UNEXPLAINED * evidence.round.values.var():
        raise CaseError(
            f"{trace.file}: no head like the design's gives this {trace.signal} under this drive.csv. Check that it "
            "was recorded under that drive, that 0 is where the drive starts, and that positive is out of the nozzle. "
            "If the case is far off, use menisca fit first."
        )
