"""What is behind the inlet, as one small linear system that every scheme solves with the flow."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from menisca.core.values import Array

_STIFF = 1e8  # the ratio of two rates from which rounding spoils the slower
_LEAK = 1e-6  # of the flow; it defines the pressure of a rigid manifold, between two inertances


@dataclass(frozen=True, eq=False)
class Supply:
    """With y its state and Q the flow into the nozzle:

        storage × dy/dt + coupling y + outlet Q = driven × drive + intake × the manifold's pressure
        the inlet's pressure = outlet · y + direct × drive

    The same `outlet` in both makes it passive: its energy is ½ storage · y².
    Everything else asks it what it does, and never which kind it is.
    """

    storage: Array
    coupling: Array
    outlet: Array
    driven: Array
    direct: float
    compliance: float
    """The most volume that a unit of drive can displace."""
    holds: Array
    """The liquid that is stored in it is holds · (storage × y)."""
    is_eddy: np.ndarray
    """The states that only shear within the supply, and make no mode of the head."""
    carries_sound: bool = False
    """Whether it has many resonances, of which the higher ones are too fast for a step to follow."""
    key_powers: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """For each of its keys in the case, the powers of its `stores` and its `supply loss` that the key goes as."""

    @property
    def size(self) -> int:
        return len(self.storage)

    @property
    def leaks(self) -> bool:
        """Whether a steady drive drains away, so that it cannot hold the surface off its rest."""
        return self.compliance < math.inf

    @cached_property
    def intake(self) -> Array:
        """The flow that it draws from the manifold is intake · y."""
        return -self.holds @ self.coupling

    @property
    def stores(self) -> dict[str, np.ndarray]:
        """Masks of the states whose energy is that of a `pressure`, and that of the `feed`'s flow."""
        return {"pressure": self.holds != 0, "feed": self.holds == 0}

    def pressure(self, state: Array, drive: float) -> float:
        """At the nozzle's inlet, above the static pressure."""
        return float(self.outlet @ state) + self.direct * drive

    def filling(self, state: Array, drive: float, flux: float) -> float:
        """The rate at which it stores liquid, which a piezo's current shows."""
        return float(self.holds @ (self.driven * drive - self.coupling @ state - self.outlet * flux))

    def key_factors(self, scales: Mapping[str, float]) -> dict[str, float]:
        """What to multiply the case's keys by, to scale its stores and its loss by these."""
        return {
            key: math.prod(scales[name] ** power for name, power in powers.items())
            for key, powers in self.key_powers.items()
        }

    @classmethod
    def ideal(cls) -> Supply:
        """The drive is the inlet's pressure, whatever flows."""
        return cls(
            np.empty(0), np.empty((0, 0)), np.empty(0), np.empty(0), 1.0, math.inf, np.empty(0), np.empty(0, bool)
        )

    @classmethod
    def chamber(cls, compliance: float, resistance: float, inertance: float) -> Supply:
        """Its state is the chamber's pressure less the drive, and the flow through the restrictor."""
        return cls(
            storage=np.array([compliance, inertance]),
            coupling=np.array([[0.0, -1.0], [1.0, resistance]]),
            outlet=np.array([1.0, 0.0]),
            driven=np.array([0.0, -1.0]),
            direct=1.0,
            compliance=compliance,
            holds=np.array([1.0, 0.0]),
            is_eddy=np.zeros(2, bool),
            key_powers={
                "chamber.compliance": {"pressure": 1},
                "chamber.inertance": {"feed": 1},
                "chamber.resistance": {"supply loss": 1},
            },
        )

    def on_manifold(self, compliance: float, resistance: float, inertance: float) -> Supply:
        """With the share of a manifold that it has to itself.

        Its last states are that one's pressure, less a part of the drive, and its feed. The part is that of a duct's
        waves which are too short to be among its states: they give way, and are squeezed, as the manifold's own wall.
        """
        squeezed = 0.0
        if self.carries_sound:
            compliance += max(self.compliance - float(self.holds**2 @ self.storage), 0.0)
            displaced = -float(self.holds * self.storage @ np.linalg.solve(self.coupling, self.driven))
            squeezed = (self.compliance - displaced) / compliance if compliance else 0.0
        coupling = np.pad(self.coupling, (0, 2))
        coupling[:-2, -2] = -self.intake
        coupling[-2, :-2] = self.intake
        coupling[-2:, -2:] = [[0.0 if compliance else _LEAK / (resistance + inertance), -1.0], [1.0, resistance]]
        return replace(
            self,
            storage=np.append(self.storage, [compliance, inertance]),
            coupling=coupling,
            outlet=np.pad(self.outlet, (0, 2)),
            driven=np.append(self.driven + squeezed * self.intake, [0.0, -squeezed]),
            holds=np.pad(self.holds, (0, 2)),
            is_eddy=np.append(self.is_eddy, [self.carries_sound] * 2),
        )

    def growth_rates(self, inertance: float, resistance: float, stiffness: float) -> np.ndarray:
        """With a lumped column on it, slowest first. Of a duct's, only the surface's own and the sounds are kept."""
        # The state is the displaced volume, the column's flow, and the supply's.
        storage = np.concatenate([[stiffness, inertance], self.storage])
        coupling = np.pad(self.coupling, (2, 0))
        coupling[:2, :2] = [[0.0, -stiffness], [stiffness, resistance]]
        coupling[2:, 1] = self.outlet
        coupling[1, 2:] = -self.outlet
        # A state that stores nothing, such as the flow in a restrictor without inertance, follows the others at once.
        slow, fast = storage > 0, storage == 0
        following = np.linalg.solve(coupling[fast][:, fast], coupling[fast][:, slow])
        coupling = coupling[slow][:, slow] - coupling[slow][:, fast] @ following
        scaling = 1 / np.sqrt(storage[slow])
        matrix = -scaling[:, None] * coupling * scaling
        rates, shapes = np.linalg.eig(matrix)
        if not self.carries_sound:
            # Rounding loses a creeping column's slow rate beside its fast one. In the inverse it is the largest.
            times = np.linalg.eigvals(np.linalg.inv(matrix))
            lost = 1 / times[np.abs(times) * np.abs(rates).max() > _STIFF]
            return np.array(sorted(lost, key=abs) + sorted(rates, key=abs)[len(lost) :])
        energies = np.abs(shapes) ** 2
        own = int(energies[0].argmax())
        compressed = energies[2:][~self.is_eddy[slow[2:]]].sum(axis=0)
        sounds = rates[(rates.imag > 0) & (compressed > energies[0]) & (np.abs(rates) != abs(rates[own]))]
        return np.concatenate([[rates[own]], sounds[np.argsort(sounds.imag)]])

    def response(self, rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """At each complex rate, the gain and the impedance in: pressure = gain × drive - impedance × Q."""
        if not self.size:
            return np.full(len(rates), self.direct + 0j), np.zeros(len(rates), complex)
        if self.carries_sound:
            # About the rate 1, since a state may store nothing.
            shifted = self.coupling + np.diag(self.storage)
            lags, shapes = np.linalg.eig(np.linalg.solve(shifted, np.diag(self.storage)))
            sources = np.linalg.solve(shifted @ shapes, np.column_stack([self.driven, self.outlet]))
            gain, impedance = (self.outlet @ shapes / (1 + (rates[:, None] - 1) * lags) @ sources).T
            return gain + self.direct, impedance
        matrices = rates[:, None, None] * np.diag(self.storage) + self.coupling
        solved = np.linalg.solve(matrices, np.column_stack([self.driven, self.outlet])[None] + 0j)
        gain, impedance = (self.outlet @ solved).T
        return gain + self.direct, impedance
