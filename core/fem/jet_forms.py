"""The weak forms of a jet. Inside the liquid they are those of `flow_forms`; its surface is a curve."""

from __future__ import annotations

import numpy as np
import ufl
from ufl import dot, grad

from menisca.core.fem.coordinates import Coordinates
from menisca.core.fem.flow_forms import Liquid
from menisca.core.fem.kernels import Kernels
from menisca.core.fem.patch import Nodal, Numbers, Patch, Space
from menisca.core.fem.stack import MPI
from menisca.core.geometry.grid import Grid, lagrange
from menisca.core.physics.problem import Problem
from menisca.core.values import Expression

BOUNDARIES = ("inlet", "wall", "surface")


class JetForms:
    """The kernels for any mesh of curved triangles, and for the edges of its surface."""

    def __init__(self, problem: Problem) -> None:
        self.liquid = liquid = Liquid(problem, _one_triangle(), MPI.COMM_SELF)
        self.flow = Kernels(liquid.navier_stokes(), BOUNDARIES)
        self.mass = Kernels(liquid.over("liquid", liquid.scalars.trial[0] * liquid.scalars.test[0]))
        ink_load = liquid.ink_load()
        self.ink_load = None if ink_load is None else Kernels(ink_load, BOUNDARIES)
        edge = _Edge(problem)
        self.stiffness = Kernels(edge.over(edge.turning(edge.trial, edge.test)))
        self.force = Kernels(edge.over(edge.work(edge.test) + edge.turning(edge.lag, edge.test)))
        """On the liquid, were the surface shifted by the coefficient. It is minus the load."""


class _Edge:
    """One edge of the surface, with the liquid on its left."""

    def __init__(self, problem: Problem) -> None:
        points = np.array([[1.0, 0.0], [1.0, 1.0], [1.0, 0.5]])
        self._patch = Patch(MPI.COMM_SELF, points, np.arange(3)[None], "interval", 2)
        self._coordinates = Coordinates(self._patch.mesh, planar=False)
        space = Space(self._patch, shift=(2, 2))
        self.trial = space.trial[0]
        self.test = space.test[0]
        self.lag = Nodal(self._patch, 2).function
        self._numbers = Numbers(self._patch, "gravity")
        self._numbers["gravity"] = problem.gravity
        along = ufl.Jacobian(self._patch.mesh)[:, 0]
        self._normal = ufl.as_vector([along[1], -along[0]]) / ufl.sqrt(dot(along, along))

    def over(self, integrand: Expression) -> Expression:
        return integrand * self._coordinates.weight * ufl.dx(self._patch.mesh, degree=7)

    def work(self, move: Expression) -> Expression:
        """The first variation of the area and of gravity's potential."""
        potential = self._numbers["gravity"] * self._coordinates.x[1]
        return self._coordinates.div(move) + potential * dot(move, self._normal)

    def turning(self, shift: Expression, move: Expression) -> Expression:
        """The stiff part of the area's second variation. The hoop's part is slow, and stays explicit."""
        return dot(dot(self._normal, grad(shift)), dot(self._normal, grad(move)))


def _one_triangle() -> Grid:
    points = lagrange("triangle", 2).points + np.array([1.0, 0.0])
    boundaries = {name: np.array([[0, facet]]) for facet, name in enumerate(BOUNDARIES)}
    return Grid(points, np.arange(6)[None], "triangle", 2, boundaries, points[:, 0])
