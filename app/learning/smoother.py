"""The motion of the whole surface, from one noisy signal.

A trace differs from a head's prediction by an offset, white noise, and the response to small unknown kicks in each
step. The kicks stand for all that no key describes. Their likeliest values give the motion, with the noise left out.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from menisca.core.values import Array
from menisca.learning.head import Playback, ScaledHead, ScaledHeads
from menisca.learning.rounds import HalfSteps
from menisca.studies.identification.comparison import Match
from menisca.studies.identification.noise import noise_in

_ROUGHNESSES = (0.003, 0.01, 0.03, 0.1)  # of the motion, that kicks may be
_ANY_SHAPE = 0.03  # of a kick's energy, that is in motions which the actuator would not excite
_RESTLESS = 0.5  # bands; kicks are as for a surface this far out, even where none is foreseen
_LEAST_ERROR = 0.15  # bands; one signal does not show the whole surface, however clean it is
_MOST_ERROR = 0.6
_NOISE_LEFT = 0.75  # standard deviations of the noise, that the estimate's worst error comes to
_OFFSET = 1e3  # times the noise; it may be anything


class Smoother:
    """One trace beside one head, with the size of kicks under which it is likeliest."""

    def __init__(self, heads: ScaledHeads, head: ScaledHead, playback: Playback, match: Match) -> None:
        self.head = head
        self.playback = playback
        self.signal = match.trace.signal
        self._heads = heads
        self._means = HalfSteps(match.trace.times, heads.interval)
        self.times = self._means(match.trace.times)
        self.values = self._means(match.trace.values)
        self.noise = noise_in(self.values)
        self._row = head.rows[self.signal] * match.gain
        steps = min(int(np.searchsorted(heads.times, self.times[-1])) + 2, len(playback.control))
        place = np.clip((self.times - match.delay - heads.times[0]) / heads.interval, 0, steps)
        self._sampling = np.maximum(1 - np.abs(place[:, None] - np.arange(steps + 1)), 0.0)
        states = head.states(*playback.first(steps))
        left = self._means(match.residual)

        def unlikeliness(root: Array) -> float:
            return float((solve_triangular(root, left, lower=True) ** 2).sum() + 2 * np.log(np.diag(root)).sum())

        spreads = [self._spreads(states, roughness) for roughness in _ROUGHNESSES]
        choices = [(self._root_for(*each), *each) for each in spreads]
        self._root, self._first, self._kicks = min(choices, key=lambda choice: unlikeliness(choice[0]))
        self._weights = self._sampling.T @ solve_triangular(self._root.T, self.whitened(match.residual))
        noise = self.noise * np.ptp(states @ head.outputs.T) / np.ptp(self.values)
        self.error = float(min(_LEAST_ERROR + _NOISE_LEFT * noise, _MOST_ERROR))
        """How far off `deviations` may be, in bands."""

    def whitened(self, residual: Array) -> Array:
        return np.asarray(solve_triangular(self._root, self._means(residual), lower=True, check_finite=False))

    def deviations(self, engine: Playback | None = None) -> Array:
        """The likeliest deviations of the real surface, over the band, with a row for each step.

        With `engine`, they are as they would be with its kicks in place of this control's own.
        """
        head = self.head
        engine = engine or self.playback
        kicks = engine.kicks.copy()
        pull = np.zeros(len(self._row))
        for index in range(len(self._kicks), 0, -1):
            pull = pull @ head.step + self._weights[index] * self._row
            kicks[index - 1] += self._kicks[index - 1] @ pull
        kicks[0] += head.step @ self._first @ (pull @ head.step + self._weights[0] * self._row)
        return np.asarray(head.states(self.playback.control, kicks) @ head.outputs.T + engine.unseen)

    def _spreads(self, states: Array, roughness: float) -> tuple[Array, Array]:
        """The covariances of the first state, and of each step's kick."""
        heads = self._heads
        shape = heads.typical / np.trace(heads.typical) + _ANY_SHAPE * np.eye(len(self._row))
        energies = (states[1:] ** 2).sum(axis=1) + (_RESTLESS * heads.surrogate.band) ** 2 * np.trace(heads.typical)
        radians = abs(heads.surrogate.model.main_rate()) * heads.interval
        kicks = radians * energies[:, None, None] * shape
        for name, store in heads.stores.items():
            if name != "surface":
                slips = np.diff(states, axis=0) @ store.T
                kicks += slips[:, :, None] * slips[:, None, :]
        # A drop leaves the real head in a state that is only of the same size as the case's.
        first = (states[0] @ states[0]) * shape * (1.0 if heads.after_drop else roughness**2)
        return first, roughness**2 * kicks

    def _root_for(self, spread: Array, kicks: Array) -> Array:
        """Cholesky's, of the covariance of what the head leaves of the trace."""
        step = self.head.step
        ahead = [self._row]
        shared = [spread @ self._row]
        for kick in kicks:
            spread = step @ spread @ step.T + kick
            ahead.append(ahead[-1] @ step)
            shared.append(spread @ self._row)
        steps = np.arange(len(ahead))
        covariance = np.inner(ahead, shared)[np.abs(steps[:, None] - steps), np.minimum(steps[:, None], steps)]
        covariance = self._sampling @ covariance @ self._sampling.T + (_OFFSET * self.noise) ** 2
        return np.asarray(cholesky(covariance + self.noise**2 * np.eye(len(covariance)), lower=True))
