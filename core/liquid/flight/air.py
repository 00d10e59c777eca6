"""What the air and gravity do to a drop, in capillary units."""

from __future__ import annotations

import math
from typing import NamedTuple

from menisca.core.case import Case
from menisca.core.physics.problem import Problem

_DRIFT = 0.02  # m/s; any draught is faster, and carries off a drop that has slowed to this


class Air(NamedTuple):
    """Still air, with Schiller and Naumann's drag on a sphere."""

    density: float
    viscosity: float
    gravity: float
    drift: float

    @classmethod
    def of(cls, case: Case, problem: Problem) -> Air:
        units = problem.units
        flight = case.flight
        viscosity = flight.air_viscosity / (units.stress * units.time) if flight.air_density else 0.0
        return cls(flight.air_density / case.fluid.density, viscosity, problem.gravity, _DRIFT / units.speed)

    def braking(self, radius: float, speed: float) -> float:
        """The rate at which drag takes a drop's speed."""
        if not self.viscosity:
            return 0.0
        reynolds = 2 * radius * abs(speed) * self.density / self.viscosity
        return 4.5 * self.viscosity / radius**2 * (1 + 0.15 * math.pow(reynolds, 0.687))

    def acceleration(self, radius: float, speed: float) -> float:
        return -self.gravity - self.braking(radius, speed) * speed

    def has_stalled(self, radius: float, speed: float) -> bool:
        """Whether a drop is mist: all but at rest, and too light for gravity to speed it up."""
        if not self.viscosity:
            return speed == 0 and self.gravity == 0
        return abs(speed) < self.drift and abs(self.gravity) < self.drift * self.braking(radius, self.drift)
