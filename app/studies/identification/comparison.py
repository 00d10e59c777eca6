"""A model's prediction beside the measurements. A point has the model's coordinates, and then each trace's delay."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from menisca.core.values import Array
from menisca.studies.identification.noise import white_noise
from menisca.studies.traces import Trace

type Curve = Callable[[Array], Array]
"""A signal at any times. Beyond the run it is held."""
type Model = Callable[[Sequence[Array]], Sequence[Prediction | None]]
"""For each of several sets of coordinates. None where a run fails."""

_CLOSE = 0.35  # of a trace's root mean square; the linear model misses a quarter of a strong pulse's ringing


@dataclass(frozen=True)
class Prediction:
    """What a model gives for one head."""

    curves: Sequence[Curve]
    """For each trace."""
    misses: Array = field(default_factory=lambda: np.zeros(0))
    """What single measurements, such as drops, exceed the model by, as shares."""
    trusted: Sequence[int] = ()
    """Those of them that are never taken for wild points."""
    violations: Array = field(default_factory=lambda: np.zeros(0))
    """Of what is known only as a bound, such as that no drop left: 0 where it holds, in standard deviations."""


@dataclass(frozen=True)
class Timing:
    """The times that a search is scaled by, in s."""

    period: float
    """Of the head's fastest ringing. It is also the unit of the delays' coordinates."""
    begins: float
    """When the head is first disturbed."""
    until: float
    longest_delay: float
    """Among which a first guess is looked for, either way."""


@dataclass(frozen=True)
class Match:
    """The model as a trace's instrument would have recorded it: offset + gain × the signal at t - delay."""

    trace: Trace
    model: Array
    delay: float
    offset: float
    gain: float

    @property
    def residual(self) -> Array:
        return self.trace.values - self.model


@dataclass(frozen=True)
class Comparison:
    """Traces, and the model that is to explain them."""

    traces: Sequence[Trace]
    model: Model
    timing: Timing

    def predictions(self, points: Sequence[Array]) -> Sequence[Prediction | None]:
        return self.model([point[: len(point) - len(self.traces)] for point in points])

    def at_each(self, residuals: Callable[[Prediction, Array], Array], points: Sequence[Array]) -> list[Array | None]:
        pairs = zip(self.predictions(points), points, strict=True)
        return [None if prediction is None else residuals(prediction, point) for prediction, point in pairs]

    def delays(self, point: Array) -> Array:
        return point[len(point) - len(self.traces) :] * self.timing.period

    def matches(self, prediction: Prediction, point: Array, weights: Sequence[Array] = ()) -> list[Match]:
        """The offsets and gains are those that fit best, so the search need not look for them."""
        found = []
        for index, (trace, delay) in enumerate(zip(self.traces, self.delays(point), strict=True)):
            signal = prediction.curves[index](trace.times - delay)
            shares = weights[index] ** 2 if weights else np.ones(len(signal))
            shares = shares / shares.sum()
            swing = signal - shares @ signal
            power = float(shares @ swing**2)
            gain = float(shares @ (swing * trace.values)) / power if trace.has_gain and power else 1.0
            offset = float(shares @ (trace.values - gain * signal))
            found.append(Match(trace, offset + gain * signal, float(delay), offset, gain))
        return found

    def misfit(self, point: Array) -> float:
        """The sum of what is left of each trace, in sizes and not squares, on which a wild point would have a say."""
        (prediction,) = self.predictions([point])
        if prediction is None:
            return math.inf
        return float(
            sum(abs(each.residual).mean() / each.trace.values.std() for each in self.matches(prediction, point))
        )

    def is_close(self, point: Array) -> bool:
        """Whether most of every trace is either explained or noise."""
        (prediction,) = self.predictions([point])
        return prediction is not None and all(
            each.residual.var() - white_noise(each.residual) ** 2 <= _CLOSE**2 * each.trace.values.var()
            for each in self.matches(prediction, point)
        )
