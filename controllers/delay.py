"""Seeing past the actuator's delay."""

import numpy as np

import menisca


class DelayLine:
    """The accepted requests that have not finished acting."""

    def __init__(self, model: menisca.LinearModel) -> None:
        self._model = model
        self.delay = len(model.lag) - 2
        self.recent = np.zeros(self.delay + 1)
        """The latest first."""
        self.carry = np.linalg.matrix_power(model.step_A, self.delay)
        self._effects = np.zeros((len(model.step_A), self.delay + 1))
        pushed = model.step_B
        for age in range(self.delay):
            self._effects[:, age : age + 2] += np.outer(pushed, model.lag[-2:])
            pushed = model.step_A @ pushed

    def push(self, accepted: float) -> None:
        self.recent = np.concatenate([[accepted], self.recent[:-1]])

    def ahead(self, state: np.ndarray) -> np.ndarray:
        """The model's state when the next request begins to act, leaving out the waveform."""
        return np.asarray(self.carry @ state + self._effects @ self.recent)
