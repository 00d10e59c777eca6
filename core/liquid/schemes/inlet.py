"""The inlet's part in a step: the stress on it, and the supply behind it."""

from __future__ import annotations

import numpy as np

from menisca.core.fem.numbering import Numbering, unpack
from menisca.core.fem.pattern import Entries
from menisca.core.physics.supply import Supply
from menisca.core.values import Array, Indices, Stress


class InletCoupling:
    """The rows and columns that `Supply`'s equations take among a scheme's unknowns."""

    def __init__(self, supply: Supply, numbering: Numbering, nodes: Indices, weights: Array) -> None:
        """`weights` is each of the inlet's nodes' share of its area."""
        self._numbering = numbering
        self._weights = weights[:, None]
        self._unknowns = numbering.velocity[nodes]
        vertical = self._unknowns[:, -1]
        behind = numbering.supply
        self.flux = numbering.pack((vertical, weights))
        """Gives the flow through the inlet from a solution; also the load of a unit static pressure."""
        self.unit_load = numbering.pack((vertical, supply.direct * weights), (behind, supply.driven))
        self.storage = supply.storage
        """The coefficients of the supply's time derivatives."""
        self.storage_entries: Entries = (behind, behind)

        self.entries: Entries = (behind, behind)
        self._steady = supply.storage
        if supply.size:
            rows, columns = np.nonzero(supply.coupling)
            outlets = np.flatnonzero(supply.outlet)
            states = behind[outlets].repeat(len(vertical))
            flows = np.concatenate([vertical] * len(outlets))
            exchange = (supply.outlet[outlets, None] * weights).ravel()
            self.entries = (
                np.concatenate([behind, behind[rows], states, flows]),
                np.concatenate([behind, behind[columns], flows, states]),
            )
            self._steady = np.concatenate([0 * supply.storage, supply.coupling[rows, columns], exchange, -exchange])

    def values(self, rate: float) -> Array:
        if not len(self.storage):
            return self._steady
        values = self._steady.copy()
        values[: len(self.storage)] = rate * self.storage
        return values

    def load(self, stress: Stress) -> Array:
        if isinstance(stress, np.ndarray):
            return self._numbering.pack((self._unknowns, self._weights * stress))
        return stress * self.unit_load

    def stresses_of(self, load: Array) -> tuple[float, Array]:
        """The uniform stress and the field that make up a load. Only the first acts on the supply."""
        behind = self.unit_load[self._numbering.supply]
        uniform = float(behind @ load[self._numbering.supply] / (behind @ behind)) if behind.any() else 0.0
        forces = self.trace(load - uniform * self.unit_load)
        return uniform, np.divide(forces, self._weights, out=0 * forces, where=self._weights != 0)

    def trace(self, solution: Array) -> Array:
        """A solution's velocity at each inlet node."""
        return unpack(solution, self._unknowns)
