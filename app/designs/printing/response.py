"""What the linear model says of one slot's hold on the next."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from menisca.core.linear.model import LinearModel
from menisca.core.values import Array

_SAMPLES = 400
_RINGS = 2.0  # times the meniscus's rate; faster modes are ringing


@dataclass(frozen=True)
class Response:
    """The mean height of the surface after an impulse of the drive, as a sum of modes. It is in m, and time in s."""

    rates: NDArray[np.complex128]
    weights: NDArray[np.complex128]
    refill: complex
    """The rate of the meniscus's own mode."""

    @classmethod
    def of(cls, model: LinearModel, gain: float) -> Response:
        rates, shapes = np.linalg.eig(model.A)
        rings = np.linspace(0, 1, len(model.C))
        mean = rings / rings.sum() @ model.C
        weights = gain * (mean @ shapes) * np.linalg.solve(shapes, model.B)[:, 0]
        return cls(rates, weights, min(rates[abs(weights / rates) > 0.1 * abs(weights / rates).max()], key=abs))

    @property
    def ringing_period(self) -> float | None:
        """Of the strongest mode that rings."""
        strengths = abs(self.weights / self.rates) * (self.rates.imag > _RINGS * abs(self.refill))
        return 2 * math.pi / float(self.rates[strengths.argmax()].imag) if strengths.any() else None

    def strongest_tails(self, times: Array, period: float, count: int) -> Array:
        """Levels at the inner `times`, a row for each shape, that most move the surface during the next two slots.

        Any other shape does next to nothing to later drops, so no firings are spent on it.
        """
        hats = np.eye(len(times))[1:-1]
        states = np.array([self._state(np.column_stack([times, hat]), period) for hat in hats])
        later = np.exp(np.outer(np.linspace(0, 2 * period, _SAMPLES), self.rates))
        shapes = np.linalg.svd((later @ states.T).real, full_matrices=False)[2][:count]
        return np.asarray(shapes / np.take_along_axis(shapes, abs(shapes).argmax(axis=1)[:, None], axis=1))

    def ringing_after(self, drive: Array, period: float) -> float:
        """How far the surface still rings as the next slot begins."""
        return float(abs(self._state(drive, period))[abs(self.rates.imag) > _RINGS * abs(self.refill)].sum())

    def _state(self, drive: Array, at: float) -> Array:
        """Exact for a line through corners that begins and ends at 0: each change of slope adds a ramp."""
        times, levels = drive.T
        bends = np.diff(np.diff(levels) / np.diff(times), prepend=0.0, append=0.0)
        return np.asarray(self.weights * (bends @ np.exp(np.outer(at - times, self.rates))) / self.rates**2)
