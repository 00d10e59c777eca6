"""How much of a trace or a residual is noise, and which of its points are wild."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, median_filter

from menisca.core.values import Array
from menisca.studies.traces import Trace

type Mask = NDArray[np.bool_]

_STRETCHES = 5
_SHORTEST_STRETCH = 30  # points
_MORE_THAN_NOISE = 0.4
_BY_CHANCE = 3.0  # over the root of the number of points: how far the estimate of a few points' noise strays
_OWN_ERROR = 2e-3  # of a trace's range: about the solver's own error
_GROSS = 0.1  # of a trace's own root mean square
_FEWEST_INDEPENDENT = 4  # points that a residual is worth, however smooth it is
_MEDIAN = 0.6745  # size of Gaussian noise, in standard deviations
_LEAST_NOISE = 1e-3  # of a trace's range
_WILD = 6.0  # standard deviations; noise goes so far once in 500 million points
_LEAST_WILD = 0.02  # of a trace's range; the solver's own error can stand out as far, at a corner of the drive
_SPIKE = 3.0  # times the median swing nearby; a ringing's own peaks reach 1.4
_NEARBY = 2.0  # periods; less than half of them may be wild
_FEWEST_NEARBY = 11  # points
_LEAST_SCATTER = 0.01  # of shares; the solver's own, in a drop's volume and speed
_LEAST_WILD_SHARE = 0.15  # three times what a drop watcher's scatter and the solver's error come to


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def white_noise(residual: Array) -> float:
    """From second differences, in which anything smooth is all but gone."""
    return rms(np.diff(residual, 2)) / math.sqrt(6)


def noise_in(values: Array) -> float:
    """The white noise of a trace itself."""
    return max(_roughness(values), _LEAST_NOISE * float(np.ptp(values)))


def noise_of(residual: Array, values: Array) -> float:
    """Filtered noise is smooth too. But it is the same throughout, where a model's error comes and goes."""
    white = white_noise(residual)
    if len(residual) < _STRETCHES * _SHORTEST_STRETCH or rms(residual) > _GROSS * values.std():
        return white
    return max(white, min(float(part.std()) for part in np.array_split(residual, _STRETCHES)))


def is_more_than_noise(residual: Array, values: Array) -> bool:
    margin = 1 + max(_MORE_THAN_NOISE, _BY_CHANCE / math.sqrt(len(residual)))
    return rms(residual) > max(margin * noise_of(residual, values), _OWN_ERROR * float(np.ptp(values)))


def points_per_independent_one(residual: Array) -> float:
    """Neighbours that err together say less than their number. Their correlations are summed while they last."""
    count = len(residual)
    spectrum = np.fft.rfft(residual - residual.mean(), 2 * count)
    covariances = np.fft.irfft(abs(spectrum) ** 2)[:count]
    if not covariances[0] > 0:
        return 1.0
    correlations = covariances[1:] / covariances[0]
    lasting = int(np.argmax(correlations < 2 / math.sqrt(count)))
    return min(1 + 2 * float(correlations[:lasting].sum()), count / _FEWEST_INDEPENDENT)


def spikes(trace: Trace, period: float) -> Mask:
    """The points that look wild before there is a model to judge them by. `period` is that of the fastest ringing."""
    swings = abs(trace.values - np.median(trace.values))
    return swings > np.maximum(_SPIKE * _nearby(swings, trace.times / period), _WILD * _roughness(trace.values))


def wild_points(trace: Trace, model: Array, period: float) -> Mask:
    """Those far beyond the noise, and beyond their neighbours too, since a model's error spreads over many."""
    sizes = abs(trace.values - model)
    resolution = np.diff(np.unique(trace.values)).min()  # such as a pixel
    anywhere = max(_WILD * np.median(sizes) / _MEDIAN, _LEAST_WILD * np.ptp(model), 2 * resolution)
    return sizes > np.maximum(_WILD * _nearby(sizes, trace.times / period), anywhere)


def scatter_of(misses: Array, unknowns: int) -> float:
    """A standard deviation that wild ones do not raise. A fit can bring as many to zero as it has unknowns."""
    telling = np.sort(abs(misses))[min(unknowns, len(misses)) - 1 :]
    return max(float(np.median(telling)) / _MEDIAN, _LEAST_SCATTER)


def wild_misses(misses: Array, unknowns: int) -> Mask:
    return abs(misses) > max(_WILD * scatter_of(misses, unknowns), _LEAST_WILD_SHARE)


def _roughness(values: Array) -> float:
    """Fourth differences hold the noise, and little of a ringing that is sampled well."""
    return float(np.median(abs(np.diff(values, 4)))) / (_MEDIAN * math.sqrt(70))


def _nearby(sizes: Array, periods: Array) -> Array:
    """Their median on the livelier side, so that the start of a ringing is not judged by the rest before it."""
    points = min(_NEARBY / float(np.median(np.diff(periods))), len(sizes) / 2)
    width = max(int(points) | 1, _FEWEST_NEARBY)
    return np.asarray(maximum_filter1d(median_filter(sizes, width, mode="constant"), width))
