"""One trace beside a head's prediction of it.

What they differ by is an offset, white noise, and the response to small unknown kicks in each step. The kicks stand
for all that no key describes. Their likeliest values give the motion of the whole surface, with the noise left out.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.ndimage import map_coordinates

from menisca.core.values import Array
from menisca.designs.record import Round
from menisca.learning.head import Beyond, Head, Heads

_DIFFERENCES = 4  # of this order hold noise, and little of a ringing that is sampled well
_DIFFERENCE_MEDIAN = 0.6745 * 70**0.5  # their median size, in standard deviations of white noise
_LEAST_NOISE = 1e-3  # of the trace's range
_ANY_SHAPE = 0.03  # of a kick's energy, that is in motions which the actuator would not excite
_RESTLESS = 0.5  # bands; kicks are as for a surface this far out, even where none is foreseen
_LEAST_BLUR = 0.15  # bands; one signal does not show the whole surface, however clean it is
_MOST_BLUR = 0.6
_NOISE_LEFT = 0.75  # standard deviations of the noise, that the estimate's worst error comes to
_OFFSET = 1e3  # times the noise; it may be anything


class Evidence:
    """A round, over the steps of `Heads`."""

    def __init__(self, heads: Heads, played: Round, control: Array, beyond: Beyond) -> None:
        """`control` is the share of the limit in each step from the origin."""
        self._heads = heads
        self.round = played
        self.control = control
        self._beyond = beyond
        self.noise = noise_in(played.values)
        self.delay = 0.0
        """By which the trace is late, in s."""
        self._steps = min(int(np.searchsorted(heads.times, played.times[-1])) + 2, len(control))
        self._times = heads.times[: self._steps + 1]
        self._values = played.values - np.median(played.values)
        self._root = np.eye(len(played.times))

    def foreseen(self, head: Head) -> Array:
        """The signal at each step."""
        steps = self._steps
        return self._heads.signal(self.round.signal, head, self.control[:steps], self._beyond.kicks[:steps])

    def sampled(self, foreseen: Array, delay: float) -> Array:
        """At the trace's times. Beyond the steps it is held."""
        place = (self.round.times - delay - self._times[0]) / self._heads.interval
        return np.asarray(map_coordinates(foreseen, [place], order=3, mode="nearest"))

    def factor(self, sampled: Array) -> float:
        """What the model's signal is multiplied by. Only the piezo's current has one."""
        if self.round.signal != "piezo-current":
            return 1.0
        swing = sampled - sampled.mean()
        return float(swing @ self._values / (swing @ swing)) if swing.any() else 1.0

    def left(self, foreseen: Array, delay: float) -> Array:
        """What the prediction leaves of the trace, but for its offset."""
        sampled = self.sampled(foreseen, delay)
        left = self._values - self.factor(sampled) * sampled
        return np.asarray(left - left.mean())

    def misfits(self, head: Head, delays: Array) -> list[float]:
        """The mean square that is left, for each delay."""
        foreseen = self.foreseen(head)
        return [float(self.left(foreseen, delay).var()) + self.noise**2 for delay in delays]

    def whitened(self, left: Array) -> Array:
        return np.asarray(solve_triangular(self._root, left, lower=True, check_finite=False))

    def allow(self, head: Head, roughness: float) -> float:
        """Expect kicks of this share of the motion about this head. Gives minus twice the log likelihood."""
        foreseen = self.foreseen(head)
        self._row = head.rows[self.round.signal] * self.factor(self.sampled(foreseen, self.delay))
        self._first, self._kicks = self._spreads(head, roughness)
        count = len(self._times)
        ahead = np.empty((count, len(self._row)))
        shared = np.empty_like(ahead)
        row = self._row
        spread = self._first
        for index in range(count):
            ahead[index] = row
            shared[index] = spread @ self._row
            row = row @ head.step
            spread = head.step @ spread @ head.step.T + self._kicks[min(index, count - 2)]
        steps = np.arange(count)
        covariance = (ahead @ shared.T)[np.abs(steps[:, None] - steps), np.minimum(steps[:, None], steps)]
        place = np.clip((self.round.times - self.delay - self._times[0]) / self._heads.interval, 0, count - 1)
        self._sampling = np.maximum(1 - np.abs(place[:, None] - steps), 0.0)
        covariance = self._sampling @ covariance @ self._sampling.T + (_OFFSET * self.noise) ** 2
        self._root = cholesky(covariance + self.noise**2 * np.eye(len(place)), lower=True)
        white = self.whitened(self.left(foreseen, self.delay))
        return float(white @ white + 2 * np.log(np.diag(self._root)).sum())

    def deviations(self, head: Head, beyond: Beyond | None = None) -> Array:
        """The likeliest deviations of the real surface, over the band, with a row for each step.

        With `beyond`, they are as they would be with that in place of this control's own.
        """
        beyond = beyond or self._beyond
        white = self.whitened(self.left(self.foreseen(head), self.delay))
        weights = self._sampling.T @ solve_triangular(self._root.T, white)
        kicks = np.zeros((len(self.control), len(self._row)))
        pull = np.zeros(len(self._row))
        for index in range(self._steps, 0, -1):
            pull = pull @ head.step + weights[index] * self._row
            kicks[index - 1] = self._kicks[index - 1] @ pull
        kicks[0] += head.step @ self._first @ (pull @ head.step + weights[0] * self._row)
        return np.asarray(head.states(self.control, kicks + beyond.kicks) @ head.outputs.T + beyond.unseen)

    def blur(self, head: Head) -> float:
        """How far off `deviations` may be, in bands."""
        surface = head.states(self.control[: self._steps]) @ head.outputs.T
        noise = self.noise * np.ptp(surface) / np.ptp(self.round.values)
        return float(min(_LEAST_BLUR + _NOISE_LEFT * noise, _MOST_BLUR))

    def _spreads(self, head: Head, roughness: float) -> tuple[Array, Array]:
        """The covariances of the first state, and of each step's kick."""
        heads = self._heads
        states = head.states(self.control[: self._steps], self._beyond.kicks[: self._steps])
        shape = heads.typical / np.trace(heads.typical) + _ANY_SHAPE * np.eye(len(head.push))
        energies = (states[1:] ** 2).sum(axis=1) + (_RESTLESS * heads.band) ** 2 * np.trace(heads.typical)
        kicks = heads.radians * energies[:, None, None] * shape
        for name, store in heads.stores.items():
            if name != "surface":
                slips = np.diff(states, axis=0) @ store.T
                kicks += slips[:, :, None] * slips[:, None, :]
        # A drop leaves the real head in a state that is only of the same size as the case's.
        first = (head.first @ head.first) * shape * (1.0 if heads.after_drop else roughness**2)
        return first, roughness**2 * kicks


def noise_in(values: Array) -> float:
    """The standard deviation of a trace's white noise."""
    rough = float(np.median(np.abs(np.diff(values, _DIFFERENCES)))) / _DIFFERENCE_MEDIAN
    return max(rough, _LEAST_NOISE * float(np.ptp(values)))
