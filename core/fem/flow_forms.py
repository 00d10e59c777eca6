"""The weak forms of the liquid, which both schemes share."""

from __future__ import annotations

from typing import Any

import ufl
from ufl import dot, grad, inner

from menisca.core.fem.assembly import Matrix
from menisca.core.fem.ink_forms import InkForms
from menisca.core.fem.liquid_mesh import LiquidMesh
from menisca.core.fem.patch import Nodal
from menisca.core.geometry.grid import Grid
from menisca.core.physics.problem import Problem
from menisca.core.values import Array, Expression

_NITSCHE = 30.0  # the penalty on flow through the wall
_PAPER_STABILISATION = 0.4  # s/m², as printed


class Liquid(LiquidMesh):
    """The mesh of the liquid, with the terms of the Navier-Stokes equations on it."""

    def __init__(self, problem: Problem, grid: Grid, comm: Any) -> None:
        self._problem = problem
        super().__init__(problem, grid, comm)
        self.ink = InkForms(problem, self) if problem.inks else None
        self.wind = self.ink.known if self.ink else Nodal(self.patch, problem.dimensions)
        """The flow relative to the mesh, followed by whatever else an ink must know."""
        self.numbers["viscosity"] = problem.viscosity
        self.numbers["leak"] = _PAPER_STABILISATION * problem.units.length * problem.units.speed
        self.numbers["gravity"] = problem.gravity
        self.numbers["side_gravity"] = problem.side_gravity
        self.mass = Matrix(self.over("liquid", self.scalars.trial[0] * self.scalars.test[0]))

    def wind_of(self, relative: Array, expected: Array) -> Array:
        """The values of `wind` for ink whose fields are at rest, under a surface that stays where it is placed."""
        return self.ink.pack(relative, expected, 0 * expected, {}) if self.ink else relative

    def prepare(self, points: Array, wind: Array, rate: float, contact_height: float) -> None:
        """Place the mesh and set the coefficients for one step."""
        self.patch.move(points)
        self.wind.set(wind)
        self.numbers["rate"] = rate
        if self._problem.slips:
            self.numbers["friction"] = self._problem.viscosity / self._problem.slip_length(contact_height)

    def navier_stokes(self) -> Expression:
        """One implicit step, with `rate` as the new velocity's weight in the time derivative."""
        u, p = self.space.trial
        v, q = self.space.test
        c = self.coordinates
        numbers = self.numbers
        wind = self.ink.wind if self.ink else self.wind.function
        inertia = dot(numbers["rate"] * u + grad(u) * wind, v)
        viscous = 2 * numbers["viscosity"] * inner(c.strain(u), c.strain(v))
        form = self.over("liquid", inertia + viscous - p * c.div(v) - q * c.div(u))
        if self.patch.degree == 1:
            form -= self._pressure_stabilisation()
        if self._problem.slips:
            for solid in ["wall", "inlet"] if self._problem.closed else ["wall"]:
                form += self.over(solid, numbers["friction"] * dot(self._along(u), self._along(v)))
        if holds_wall_weakly(self._problem):
            form += self._no_flow_through_wall()
        return form + self.ink.forces[0] if self.ink else form

    def ink_load(self) -> Expression | None:
        """The known part of the ink's forces."""
        return self.ink.forces[1] if self.ink and not self.ink.forces[1].empty() else None

    def _along(self, v: Expression) -> Expression:
        return v - dot(v, self.normal) * self.normal

    def _pressure_stabilisation(self) -> Expression:
        """Brezzi and Pitkäranta's term, which equal degrees need."""
        size = ufl.CellDiameter(self.patch.mesh)
        p = self.space.trial[1]
        q = self.space.test[1]
        return self.over("liquid", self.numbers["leak"] * size**2 * dot(grad(p), grad(q)))

    def _no_flow_through_wall(self) -> Expression:
        """Nitsche's method. Its pressure terms make the net flux through the wall exactly zero."""
        u, p = self.space.trial
        v, q = self.space.test
        n = self.normal
        viscosity = self.numbers["viscosity"]
        across = ufl.JacobianInverse(self.patch.mesh) * n
        penalty = _NITSCHE * (viscosity * ufl.sqrt(dot(across, across)) + 1)

        def push(w: Expression, pressure: Expression) -> Expression:
            return pressure - 2 * viscosity * dot(grad(w) * n, n)

        return self.over("wall", (push(u, p) + penalty * dot(u, n)) * dot(v, n) + push(v, q) * dot(u, n))


def holds_wall_weakly(problem: Problem) -> bool:
    """Whether flow along the wall mixes the components of the velocity, so that none can be set to zero."""
    return not problem.wall.straight or (problem.dimensions == 3 and problem.slips)
