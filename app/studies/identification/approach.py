"""Getting near the answer without being trapped by a ringing that is a whole swing out of step.

Over its first swing, a ringing that is 30% off still resembles the true one. So the search first sees only the start
of each trace, and then more and more of it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from menisca.core.values import Array
from menisca.studies.identification.comparison import Comparison, Prediction
from menisca.studies.least_squares import LeastSquares

RADIUS = 0.3  # of a first step
_WIDENING = 4.0
_FEWEST_SEEN = 8  # points
_STEP = 0.01
_PULL = 0.05  # a coordinate that is off by 1 weighs as much as missing this share of a trace
_ROBUST = 0.15  # and one point counts for little more than this share
_WORTHWHILE = 0.1
_JACOBIANS = 4  # for each window
_FURTHER_STARTS = (-1.0, 1.0, 0.0, 0.0, 0.0)  # periods of delay
_SCATTER = 0.3  # of the model's coordinates, in a further start that keeps its delay


def approach(comparison: Comparison, starts: Sequence[Array], bounds: Array, *, persists: bool) -> Iterator[Array]:
    """Each point that explains more than those before. If it `persists` and is still far off, it tries other starts."""
    scatter = np.random.default_rng(0)
    count = len(bounds) - len(comparison.traces)
    best, least = starts[0], np.inf
    for attempt, shift in enumerate([0.0] * len(starts) + list(_FURTHER_STARTS) * persists):
        point = start = starts[attempt % len(starts)].copy()
        if attempt >= len(starts):
            if least == np.inf or comparison.is_close(best):
                return
            start[:count] += 0.0 if shift else scatter.normal(0, _SCATTER, count)
            start[count:] += shift
        for weights in _windows(comparison, start):
            search = LeastSquares(
                residuals=partial(comparison.at_each, partial(_weighted, comparison, weights)),
                radius=RADIUS,
                step=_STEP,
                lower=-bounds,
                upper=bounds,
                pull=_PULL,
                anchor=start,
                robust=_ROBUST,
                worthwhile=_WORTHWHILE,
                budget=_JACOBIANS * (len(start) + 2),
            )
            point = search.solve(point).point
            if (misfit := comparison.misfit(point)) < least:
                best, least = point, misfit
                yield point


def _weighted(comparison: Comparison, weights: list[Array], prediction: Prediction, point: Array) -> Array:
    matches = comparison.matches(prediction, point, weights)
    return np.concatenate([weight * match.residual for weight, match in zip(weights, matches, strict=True)])


def _windows(comparison: Comparison, start: Array) -> Iterator[list[Array]]:
    """Weights that fade after the pulse, scaled so that each trace's own weighted sum of squares is 1."""
    timing = comparison.timing
    fadings = [timing.period]
    while fadings[-1] * _WIDENING < timing.until / 2:
        fadings.append(fadings[-1] * _WIDENING)
    for fading in [*fadings, np.inf]:
        weights = []
        for trace, delay in zip(comparison.traces, comparison.delays(start), strict=True):
            ages = trace.times - max(timing.begins + delay, trace.times[0])
            later = ages[ages >= 0]
            shortest = later[:_FEWEST_SEEN][-1] if len(later) else np.inf
            weight = np.exp(-np.maximum(ages, 0) / max(fading, shortest))
            weights.append(weight / np.linalg.norm(weight * (trace.values - trace.values.mean())))
        yield weights
