"""First guesses at the traces' trigger delays, from a model whose frequencies may still be far off."""

from __future__ import annotations

import numpy as np

from menisca.core.errors import CaseError
from menisca.core.output.quantities import quantity
from menisca.core.values import Array
from menisca.studies.identification.comparison import Comparison, Curve, Prediction, Timing
from menisca.studies.identification.noise import noise_in
from menisca.studies.traces import Trace

_STRETCHES = np.geomspace(0.6, 1 / 0.6, 35)  # of the model's time
_DELAYS_PER_PERIOD = 12
_MOST_DELAYS = 200  # either way
_MOST_POINTS = 1000
_AS_GOOD = 0.9  # of the best correlation; of delays that reach this, the shortest is the likeliest
_ONSET = 0.1  # of the sum of a signal's squares
_SAME_DELAY = 0.2  # of the fastest period


def check_size(trace: Trace, curve: Curve, timing: Timing, factor: float) -> None:
    """Refuse a trace that is this many times larger or smaller than foreseen."""
    whole = float(np.ptp(curve(np.linspace(0, timing.until, _MOST_POINTS))))
    if whole == 0:
        raise CaseError(
            f"{trace.file}: in this case the {trace.signal} never changes. It needs a pulse, "
            "and a piezo's current also needs a [chamber] or a [duct]."
        )
    swing = float(np.ptp(trace.values))
    if not trace.has_gain and not np.ptp(curve(trace.times)) / factor < swing < factor * whole:
        raise CaseError(
            f'{trace.file}: "{trace.column}" swings by {quantity(swing, trace.unit)}, where the {trace.signal} of the '
            f"case swings by {quantity(whole, trace.unit)}. Check its unit, and that it was recorded under this "
            "drive. Put its unit in its name, as in apex_um."
        )


def first_delays(comparison: Comparison, prediction: Prediction) -> list[Array]:
    """In periods. A delay that is a whole swing out is a trap of its own, so they are guessed in several ways."""
    timing = comparison.timing
    pairs = zip(comparison.traces, prediction.curves, strict=True)
    guesses = np.transpose([[*_by_likeness(*pair, timing), _by_onset(*pair, timing)] for pair in pairs])
    distinct: list[Array] = []
    for guess in guesses.clip(-timing.longest_delay, timing.longest_delay) / timing.period:
        if all(abs(guess - other).max() >= _SAME_DELAY for other in distinct):
            distinct.append(guess)
    return distinct


def _by_onset(trace: Trace, curve: Curve, timing: Timing) -> float:
    """Frequencies do not matter to this. It is about 0 for a trace that begins after the pulse."""

    def onset(values: Array, noise: float) -> float:
        squares = (values - np.median(values)) ** 2 - noise**2
        sums = np.maximum.accumulate(np.cumsum(squares * np.diff(trace.times, prepend=trace.times[0])))
        return float(np.interp(_ONSET * sums[-1], sums, trace.times))

    return onset(trace.values, noise_in(trace.values)) - onset(curve(trace.times), 0.0)


def _by_likeness(trace: Trace, curve: Curve, timing: Timing) -> tuple[float, float]:
    """The shortest good one, and the best. Time is stretched too, or they would make up for a wrong frequency."""
    trace = trace.only(slice(None, None, -(-len(trace.times) // _MOST_POINTS)))
    values = trace.values - trace.values.mean()
    reach = timing.longest_delay
    count = int(np.clip(reach / timing.period * _DELAYS_PER_PERIOD, _DELAYS_PER_PERIOD, _MOST_DELAYS))
    delays = np.linspace(-reach, reach, 2 * count + 1)
    fine = np.linspace(0, timing.until, 8 * _MOST_POINTS)
    signal = curve(fine)

    def correlations(stretch: float) -> Array:
        models = np.interp(timing.begins + (trace.times - timing.begins - delays[:, None]) * stretch, fine, signal)
        models -= models.mean(axis=1, keepdims=True)
        found = models @ values / np.maximum(np.linalg.norm(models, axis=1), np.finfo(float).tiny)
        return np.asarray(abs(found) if trace.has_gain else found)

    scores = np.max([correlations(stretch) for stretch in _STRETCHES], axis=0)
    padded = np.pad(scores, 1, constant_values=-np.inf)
    is_peak = (scores >= padded[:-2]) & (scores >= padded[2:])
    likely = delays[is_peak & (scores >= _AS_GOOD * scores.max())]
    return float(min(likely, key=abs, default=0.0)), float(delays[scores.argmax()])
