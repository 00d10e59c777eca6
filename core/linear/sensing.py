"""What a sensor sees of the linear model, and the ways in which that model may be wrong."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from menisca.core.linear.krylov import EnergyBasis
from menisca.core.linear.linearised import Linearised
from menisca.core.linear.model import LinearModel
from menisca.core.liquid.domain import Domain
from menisca.core.liquid.signals import Gauges, signal_of
from menisca.core.physics.drive import Drive
from menisca.core.physics.units import Units
from menisca.core.values import Array, Signal

_MEMORY = 4.0  # radians of the main mode, over which pushes add up to a typical motion


@dataclass(frozen=True, eq=False)
class Sensing:
    """The signal is row · x + direct × (the waveform + the control), in SI."""

    model: LinearModel
    row: Array
    direct: float
    stores: dict[str, Array]
    """Matrices that add up to the identity: x · store x is twice the energy in the `flow`, the `surface`, and
    the supply's `pressure` and `feed`. A wrong density, tension, compliance or inertance scales one of them."""
    supply_loss: Array
    """The supply's share of -(A + Aᵀ) / 2, in 1/s."""
    drive: Drive
    units: Units

    def waveform(self, time: float) -> float:
        """In Pa, just before this time in s."""
        return self.drive.level(time / self.units.time) * self.units.stress

    def typical_motion(self) -> Array:
        """The covariance of the states that random pushes lead to, for a deviation of 1 m."""
        from scipy.linalg import solve_discrete_lyapunov

        model = self.model
        push = model.step_B if model.step_B.any() else np.ones(len(model.step_B))
        push = push / np.linalg.norm(push)
        fading = math.exp(-abs(model.main_rate()) * model.interval / _MEMORY)
        covariance = solve_discrete_lyapunov(fading * model.step_A, np.outer(push, push))
        return np.asarray(covariance / np.diag(model.C @ covariance @ model.C.T).max())


def sensing(name: Signal, model: LinearModel, domain: Domain, system: Linearised, basis: EnergyBasis) -> Sensing:
    problem = domain.problem
    units = problem.units
    numbering = system.numbering
    apex = np.array([domain.apex_and_contact(heights)[0] for heights in basis.heights().T])
    speeds = apex @ model.A * units.time
    supplies = basis.vectors[:, numbering.supply]
    fluxes = basis.vectors @ system.flux
    states = [Gauges(*each, drive=0.0) for each in zip(apex, speeds, fluxes, supplies, strict=True)]
    pushed = Gauges(0.0, 0.0, 0.0, 0.0 * supplies[0], 1 / units.stress)

    masks = {
        "flow": numbering.pack((numbering.velocity, 1.0)),
        "surface": system.shifting,
        **{store: numbering.pack((numbering.supply[mask], 1.0)) for store, mask in problem.supply.stores.items()},
    }
    coupling = problem.supply.coupling
    return Sensing(
        model=model,
        row=np.array([signal_of(name, problem, state) for state in states]),
        direct=signal_of(name, problem, pushed),
        stores={store: (basis.weighed * mask) @ basis.vectors.T for store, mask in masks.items() if mask.any()},
        supply_loss=supplies @ (coupling + coupling.T) @ supplies.T / (2 * units.time),
        drive=domain.drive,
        units=units,
    )
