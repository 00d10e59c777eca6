"""Reducing the linearised system by Arnoldi's method, in the energy's inner product.

Energy never grows in the full system, so a projection that is orthogonal in energy is stable too.
"""

from __future__ import annotations

from collections import deque

import numpy as np

from menisca.core.linear.linearised import Linearised
from menisca.core.values import Array

_ORDERS = (12, 18, 26, 36, 48, 64, 84, 110)  # the numbers of states that are tried in turn
_ACCURATE = 1e-3  # of the response's peak
_FREQUENCIES = 60  # at which responses are compared
_OFF_AXIS = 0.02  # damping added to each, so that an undamped mode's peak stays finite


class EnergyBasis:
    """States that are orthonormal in energy, and the system projected on to them."""

    def __init__(self, system: Linearised) -> None:
        self._system = system
        self.vectors = self.weighed = self._images = np.empty((0, system.numbering.size))
        """Rows. A state's coordinates are `weighed @ state`."""

    def add(self, vector: Array, novelty: float = 1e-8) -> Array | None:
        """Add what is new in a vector, and give its image under the resolvent. None if under `novelty` is new."""
        before = vector @ self._system.weigh(vector)
        for _ in range(2):  # the second pass removes what rounding left of the first
            vector = vector - (self.weighed @ vector) @ self.vectors
        weighed = self._system.weigh(vector)
        energy = vector @ weighed
        if not energy > novelty**2 * before:
            return None
        self.vectors = np.vstack([self.vectors, vector / np.sqrt(energy)])
        self.weighed = np.vstack([self.weighed, weighed / np.sqrt(energy)])
        image = self._system.resolve(self.vectors[-1])
        self._images = np.vstack([self._images, image])
        return image

    def dynamics(self, pushed: Array) -> tuple[Array, Array]:
        """The reduced A and B."""
        inverse = np.linalg.inv(self.weighed @ self._images.T)
        return self._system.shift * np.eye(len(inverse)) - inverse, inverse @ (self.weighed @ pushed)

    def heights(self) -> Array:
        return np.array([self._system.heights(vector) for vector in self.vectors]).T


def reduce(system: Linearised, starts: list[Array], slowest: float, fastest: float) -> tuple[EnergyBasis, float]:
    """A basis for the motion that follows these states, grown until the response stops changing."""
    basis = EnergyBasis(system)
    waiting = deque(starts)
    last = None
    error = np.inf
    rates = (_OFF_AXIS + 1j) * np.geomspace(slowest / 5, 10 * fastest, _FREQUENCIES)
    for order in _ORDERS:
        while waiting and len(basis.vectors) < order:
            image = basis.add(waiting.popleft())
            if image is not None:
                waiting.append(image)
        a, _ = basis.dynamics(starts[0])
        sources = basis.weighed @ np.array(starts).T
        response = basis.heights() @ np.linalg.solve(rates[:, None, None] * np.eye(len(a)) - a, sources[None])
        if last is not None:
            peaks = np.maximum(np.abs(response).max(axis=(0, 1)), 1e-300)
            error = float((np.abs(response - last).max(axis=(0, 1)) / peaks).max())
        if error < _ACCURATE:
            break
        last = response
    return basis, error
