"""First guesses at a trace's trigger delay, from a model whose frequencies may still be far off."""

from __future__ import annotations

import numpy as np

from menisca.core.errors import CaseError
from menisca.core.values import Array
from menisca.fits.runs import Prediction, Runs
from menisca.studies.traces import Trace

_STRETCHES = np.geomspace(0.6, 1 / 0.6, 35)  # of the model's time
_LONGEST_DELAY = 0.3  # of the run, either way
_DELAYS_PER_PERIOD = 12
_MOST_DELAYS = 200  # either way
_MOST_POINTS = 1000
_AS_GOOD = 0.9  # of the best correlation; of delays that reach this, the shortest is the likeliest
_ONSET = 0.1  # of the sum of a signal's squares
_MEDIAN_CURVATURE = 1.65  # of white noise: the median size of its second differences, in standard deviations
_ANOTHER_UNIT = 300.0  # times the model's swing; no first guess is that far off


def check_size(trace: Trace, prediction: Prediction) -> None:
    swing = float(np.ptp(prediction.signal(trace.signal, np.linspace(0, prediction.end, _MOST_POINTS))))
    if swing == 0:
        raise CaseError(
            f"--trace {trace.signal}: in this case that signal never changes. It needs a pulse, "
            "and a piezo's current also needs a [chamber] or a [duct]."
        )
    ratio = float(np.ptp(trace.values)) / swing
    if not trace.has_gain and not 1 / _ANOTHER_UNIT < ratio < _ANOTHER_UNIT:
        raise CaseError(
            f'{trace.file}: "{trace.column}", read in {trace.unit}, swings {ratio:.2g} times as far as the case does. '
            "Put its unit in its name, as in apex_um, or check the case's waveform."
        )


def delay_by_onset(trace: Trace, prediction: Prediction) -> float:
    """Frequencies do not matter to this. It is about 0 for a trace that begins after the pulse."""
    noise = float(np.median(abs(np.diff(trace.values, 2)))) / _MEDIAN_CURVATURE
    model = prediction.signal(trace.signal, trace.times)
    return _onset(trace.times, trace.values, noise) - _onset(trace.times, model, 0.0)


def _onset(times: Array, values: Array, noise: float) -> float:
    squares = (values - np.median(values)) ** 2 - noise**2
    sums = np.maximum.accumulate(np.cumsum(squares * np.diff(times, prepend=times[0])))
    return float(np.interp(_ONSET * sums[-1], sums, times))


def delay_by_likeness(trace: Trace, prediction: Prediction, runs: Runs) -> float:
    """The model's time is stretched as well as shifted, so that the delay does not make up for a wrong frequency."""
    kept = slice(None, None, -(-len(trace.times) // _MOST_POINTS))
    times = trace.times[kept] - runs.begins
    values = trace.values[kept] - trace.values[kept].mean()
    reach = _LONGEST_DELAY * runs.until
    count = int(np.clip(reach / runs.period * _DELAYS_PER_PERIOD, _DELAYS_PER_PERIOD, _MOST_DELAYS))
    delays = np.linspace(-reach, reach, 2 * count + 1)
    fine = np.linspace(0, prediction.end, 8 * _MOST_POINTS)
    curve = prediction.signal(trace.signal, fine)

    def correlations(stretch: float) -> Array:
        models = np.interp(runs.begins + (times - delays[:, None]) * stretch, fine, curve)
        models -= models.mean(axis=1, keepdims=True)
        found = models @ values / np.maximum(np.linalg.norm(models, axis=1), np.finfo(float).tiny)
        return np.asarray(abs(found) if trace.has_gain else found)

    scores = np.max([correlations(stretch) for stretch in _STRETCHES], axis=0)
    padded = np.pad(scores, 1, constant_values=-np.inf)
    is_peak = (scores >= padded[:-2]) & (scores >= padded[2:])
    likely = delays[is_peak & (scores >= _AS_GOOD * scores.max())]
    return float(min(likely, key=abs, default=0.0))
