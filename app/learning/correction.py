"""The change to a control that cancels what the real surface still does, and risks least in doing so."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from menisca.core.values import Array
from menisca.designs.basis import Basis
from menisca.learning.head import ScaledHead
from menisca.learning.smoother import Smoother

_MODEL_ERROR = 0.12  # of a change's effect, by which the head may answer otherwise
_EFFORTS = (0.02, 0.2)  # weights of the change's square, beside what one step of it does


@dataclass(frozen=True)
class Correction:
    """New levels, and the largest deviation that they are to leave at each step, with room for error."""

    basis: Basis
    levels: Array
    control: Array
    """The share of the limit in each step from the origin."""
    peaks: Array
    likely: Array
    """The same, if the deviations were seen as they are."""


class Corrector:
    """For one basis, and the deviations that were seen under one control. Steps count from `origin`."""

    def __init__(self, seen: Smoother, origin: int, deviations: Array, basis: Basis) -> None:
        self._error = seen.error
        self._origin = origin
        self._control = control = seen.playback.control
        self._basis = basis
        self._seen = deviations
        steps = len(control)
        self._applied = np.pad(basis.applied[origin:], [(0, steps), (0, 0)])[:steps]
        impulse = np.eye(steps, 1)
        effects = _responses(seen.head, np.hstack([self._applied, control[:, None], impulse]))
        self._effects = effects[:, :, :-2]
        self._free = deviations - effects[:, :, -2]
        self._echo = (effects[:, :, -1] ** 2).max(axis=1)
        self._weight = float((effects[:, :, -1] ** 2).sum())

    def corrections(self, goal: int) -> list[Correction]:
        """A bold one and a wary one, for the least squared deviation from step `goal` on."""
        watched = slice(goal - self._origin, None)
        effects = self._effects[watched].reshape(-1, self._applied.shape[1])
        found = []
        for effort in _EFFORTS:
            hessian = effects.T @ effects / self._weight + effort * self._applied.T @ self._applied
            gradient = effects.T @ self._free[watched].ravel() / self._weight - effort * self._applied.T @ self._control
            levels = self._solved(hessian, gradient)
            if levels is not None:
                found.append(self.judged(levels))
        return found

    def judged(self, levels: Array) -> Correction:
        peaks = np.pad(self._peaks(levels), (self._origin, 0), "edge")
        return Correction(self._basis, levels, self._applied @ levels, peaks, peaks - self._error)

    def _solved(self, hessian: Array, gradient: Array) -> Array | None:
        """On a grid, each level is rounded in turn, and the later ones make up for it."""
        levels = np.zeros(len(gradient))
        for fixed in range(len(levels) if self._basis.grid else 1):
            found = self._basis.best_levels(hessian, gradient, levels[:fixed])
            if found is None:
                return None
            levels = found
            self._basis.put_on_grid(levels, fixed)
        return levels

    def _peaks(self, levels: Array) -> Array:
        """A change's effects may fail to add up as planned, and also to cancel as planned."""
        expected = self._free + self._effects @ levels
        change = self._applied @ levels - self._control
        together = ((expected - self._seen) ** 2).max(axis=1)
        apart = np.convolve(change**2, self._echo)[: len(expected)]
        return np.asarray(np.abs(expected).max(axis=1) + self._error + _MODEL_ERROR * np.sqrt(together + apart))


def _responses(head: ScaledHead, controls: Array) -> Array:
    """The deviations from rest under each column, by step, node and column."""
    states = np.zeros((len(head.push), controls.shape[1]))
    responses = np.zeros((len(controls) + 1, len(head.outputs), controls.shape[1]))
    for index, row in enumerate(controls, 1):
        states = head.step @ states + np.outer(head.push, row)
        responses[index] = head.outputs @ states
    return responses
