"""A chamber's Helmholtz period from its compliance, and the compliance from the period.

It is the period at which the chamber's compliance balances the two ways out of it, the restrictor and the nozzle:
their admittances add up to a real number. The nozzle is a lumped column, with its viscous layer and its meniscus.
"""

from __future__ import annotations

import math

import numpy as np

from menisca.core.physics.problem import Problem
from menisca.core.physics.scales import Scales
from menisca.core.values import Array

_SLICES = 200
_POISEUILLE = 1 / 3  # the inertia that its profile has beyond a plug's
_SEARCHED = np.geomspace(1e-3, 1e5, 800)  # periods, in capillary times


def helmholtz_period(problem: Problem) -> float | None:
    """In capillary times. None without a chamber, or if it is too damped to ring."""
    if not problem.supply.size or problem.supply.carries_sound:
        return None
    periods = _SEARCHED
    for _ in range(3):  # each pass searches between two periods of the last
        rings_faster = _compliances(problem, periods) > problem.supply.compliance
        past = int(rings_faster.argmax())
        if not past:
            return None
        periods = np.linspace(periods[past - 1], periods[past], len(periods))
    return float(periods[0])


def compliance_for(problem: Problem, period: float) -> float:
    """That gives the problem's chamber this Helmholtz period, whatever compliance it has now."""
    return float(_compliances(problem, np.array([period]))[0])


def _compliances(problem: Problem, periods: Array) -> Array:
    scales = Scales.of(problem)
    rates = 2 * math.pi / periods
    height = scales.level or problem.height
    z = (np.arange(_SLICES) + 0.5) * height / _SLICES
    layers = problem.curvatures / 2 * np.sqrt(2 * problem.viscosity / rates)[:, None] / problem.wall.radius(z)
    inertance = height * np.mean((1 + np.minimum(layers, _POISEUILLE)) / problem.section(z), axis=1)
    nozzle = scales.resistance + 1j * (rates * inertance - scales.stiffness / rates)
    _, behind = problem.supply.response(1j * rates)
    return np.asarray(problem.supply.compliance - (1 / nozzle + 1 / behind).imag / rates)
