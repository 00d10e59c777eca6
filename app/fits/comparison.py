"""A prediction beside the measurements. A point has the keys' coordinates, and then each trace's delay."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from menisca.core.values import Array
from menisca.fits.drop_table import DropTable
from menisca.fits.runs import Prediction
from menisca.studies.traces import Trace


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
    """All that was measured, as series: each trace, and then the drops."""

    traces: Sequence[Trace]
    drops: DropTable | None
    period: float
    """The unit of the delays' coordinates, in s."""
    corrections: Sequence[Array] = ()
    """For each trace, what finer cells and steps add to the model's signal."""

    def matches(self, prediction: Prediction, point: Array, weights: Sequence[Array] | None = None) -> list[Match]:
        """The offsets and gains are those that fit best, so the search need not look for them."""
        delays = point[len(point) - len(self.traces) :] * self.period
        found = []
        for index, (trace, delay) in enumerate(zip(self.traces, delays, strict=True)):
            signal = prediction.signal(trace.signal, trace.times - delay)
            if self.corrections:
                signal = signal + self.corrections[index]
            shares = weights[index] ** 2 if weights else np.ones(len(signal))
            shares = shares / shares.sum()
            swing = signal - shares @ signal
            power = float(shares @ swing**2)
            gain = float(shares @ (swing * trace.values)) / power if trace.has_gain and power else 1.0
            offset = float(shares @ (trace.values - gain * signal))
            found.append(Match(trace, offset + gain * signal, float(delay), offset, gain))
        return found

    def residuals(self, prediction: Prediction, point: Array, weights: Sequence[Array] | None = None) -> list[Array]:
        """Those of the drops are shares of the mean volume and the mean speed."""
        series = [match.residual for match in self.matches(prediction, point, weights)]
        if self.drops and prediction.drops:
            shares = []
            for firing, drop in zip(self.drops.firings, prediction.drops, strict=True):
                for name, measured in firing.measured.items():
                    shares.append((measured - drop[name]) / self.drops.typical(name))
            series.append(np.nan_to_num(shares))
        return series
