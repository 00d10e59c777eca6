"""The linear model that plugins and control libraries get."""

from __future__ import annotations

import bisect
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from menisca.core.values import Array

_LENGTHS = (0.05, 5.0)  # the least and the most that the column is taken to be, over its length at rest
_MUCH = 0.3  # of the largest displacement of any mode


@dataclass(frozen=True, eq=False)
class LinearModel:
    """Small motions about the rest shape: dx/dt = A x + B stress, and deviations = C x + D stress.

    Time is in s, the uniform inlet stress in Pa, and the deviations in m, one for each node of the
    surface from the axis outwards. `control.ss(model.A, model.B, model.C, model.D)` takes it as it is, and
    `control.ss(*model.discrete())` in discrete time. It can be copied and pickled.
    """

    A: Array
    """The state matrix, in 1/s."""
    B: Array
    """The input matrix: one column."""
    C: Array
    """The output matrix: a row for each node of the surface."""
    D: Array
    """Zero: a stress does not move the surface at once."""
    Q: Array
    """Near rest, the objective is ½ xᵀ Q x."""
    lengthening: Array
    """The column is 1 + lengthening · x times as long as at rest: the first thing that the model leaves out."""
    initial: Array
    """The state at t = 0."""
    error: float
    """How far the frequency response moved, relative to its peak, when the last states were added."""

    interval: float
    """The control interval, in s."""
    step_A: Array
    """Over one control interval, as the case's scheme steps it, x becomes step_A x + step_B stress + drive(k)."""
    step_B: Array
    """What 1 Pa, held for one interval, adds to x."""
    drive: Callable[[int], Array]
    """What the waveform adds to x during interval k."""
    driven: int
    """The number of intervals after which the waveform is over."""
    start: int
    """The first interval in which the actuator accepts a request."""
    lag: Array
    """The stress in interval k is the sum of lag[j] × the accepted request of interval k - j."""
    later_pulses: tuple[int, ...] = ()
    """The intervals in which a train's further pulses begin. The control is off as each does."""
    leaks: bool = False
    """Whether a steady stress drains away behind the inlet, as it does through a chamber's restrictor or a duct."""

    def driven_until(self, index: int) -> int:
        """The end of the waveform that concerns a controller in this interval: it must leave later pulses alone."""
        later = bisect.bisect_right(self.later_pulses, index)
        return self.later_pulses[later] if later < len(self.later_pulses) else self.driven

    def discrete(self) -> tuple[Array, Array, Array, Array, float]:
        """A, B, C, D and the interval, as python-control and SciPy take a discrete system.

        The input is the stress that acts, so the actuator's delay is not in it.
        """
        return self.step_A, self.step_B[:, None], self.C, self.D, self.interval

    def mobility(self, state: Array) -> Array:
        """How much more a stress moves the column than it does at rest, for a state or columns of states."""
        return 1 / np.clip(1 + self.lengthening @ state, *_LENGTHS)

    def main_rate(self) -> complex:
        """The growth rate, in 1/s, of the slowest mode that a step in the stress displaces much."""
        rates, shapes = np.linalg.eig(self.A)
        amplitudes = np.abs(np.linalg.solve(shapes, self.B)[:, 0] / rates)
        displaced = np.abs(self.C @ shapes).max(axis=0) * amplitudes
        return complex(min(rates[displaced > _MUCH * displaced.max()], key=abs))
