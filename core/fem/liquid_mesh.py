"""What every weak form of the liquid is written on."""

from __future__ import annotations

from typing import Any

import ufl

from menisca.core.fem.coordinates import Coordinates
from menisca.core.fem.patch import Numbers, Patch, Space
from menisca.core.geometry.grid import Grid
from menisca.core.physics.problem import Problem
from menisca.core.values import Expression


class LiquidMesh:
    """The mesh of the liquid, with its spaces, its measures and the numbers that change from step to step."""

    def __init__(self, problem: Problem, grid: Grid, comm: Any) -> None:
        self.patch = patch = Patch(comm, grid.points, grid.cells, grid.cell_type, grid.degree)
        self.coordinates = Coordinates(patch.mesh, planar=problem.planar)
        quadrature = {"quadrature_degree": 2 * grid.degree + 1}
        self._measures = {"liquid": ufl.dx(patch.mesh), **patch.measure(grid.boundaries)}
        self._measures = {name: measure(metadata=quadrature) for name, measure in self._measures.items()}
        self.normal = ufl.FacetNormal(patch.mesh)
        self.space = Space(patch, velocity=(grid.degree, problem.dimensions), pressure=(1, 1))
        self.scalars = Space(patch, value=(grid.degree, 1))
        self.boundaries = list(grid.boundaries)
        self.numbers = Numbers(patch, "rate", "viscosity", "friction", "leak", "gravity", "side_gravity")

    def over(self, region: str, integrand: Expression) -> Expression:
        return integrand * self.coordinates.weight * self._measures[region]
