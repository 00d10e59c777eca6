"""Flow, surface, rim and chamber as one linear system, E dx/dt + A x = load, about a placed surface."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from menisca.core.fem.assembly import Matrix, Vector
from menisca.core.fem.numbering import HeightNumbering
from menisca.core.fem.pattern import Entries, Pattern, counted_once, joined
from menisca.core.fem.solvers import Factor, solver_for
from menisca.core.liquid.domain import Domain
from menisca.core.liquid.schemes.inlet import InletCoupling
from menisca.core.liquid.schemes.rim import Latch
from menisca.core.values import Array


class Placement(NamedTuple):
    """Where, and with what weights, a step is linearised."""

    heights: Array
    points: Array
    wind: Array
    rate: float
    """The matrix is rate × E + A."""
    pressure: float


@dataclass(slots=True)
class Assembled:
    """The system at one placement, factorised."""

    system: CoupledSystem
    factor: Factor
    storage: Array
    """The values of E."""
    force: Array
    """The derivative of the surface's energy."""
    volume: float

    def inertia(self, vector: Array, *, transposed: bool = False) -> Array:
        """E times a vector."""
        product = self.system.storage.times(self.storage, vector, transposed=transposed)
        return self.system.domain.liquid.patch.total(product)


def mass_entries(domain: Domain, numbering: HeightNumbering) -> list[Entries]:
    """Where the scalar mass matrix goes, once for each component of the velocity."""
    liquid = domain.liquid
    indices = [liquid.scalars.index(value=component) for component in numbering.velocity.T]
    return [liquid.mass.entries(index, index) for index in indices]


class CoupledSystem:
    """Knows where each block's entries go, and fills them in for a placed surface."""

    def __init__(self, domain: Domain) -> None:
        liquid = domain.liquid
        surface = domain.surface
        grid = domain.grid
        rank = domain.comm.rank
        self.domain = domain
        self.numbering = numbering = HeightNumbering(domain.problem, grid, coupled=True)
        self.inlet = InletCoupling(domain.problem.supply, numbering, domain.inlet_nodes, domain.inlet_weights)
        self.latch = Latch(numbering.latch, numbering.shift[grid.contact], sign=-1.0)
        self._flow = Matrix(liquid.navier_stokes())
        ink_load = liquid.ink_load()
        velocities = liquid.space.index(velocity=numbering.velocity)
        self.ink_load = None if ink_load is None else Vector(ink_load, velocities, numbering.size)
        """It holds about the flow that was last assembled for."""

        # E's surface block is the transpose of a block that A has, so it needs no assembly of its own.
        shifts, loads = surface.entries({"shift": numbering.shift}, {"load": numbering.load})
        self._swept = np.flatnonzero((shifts >= 0) & (loads >= 0))
        small = joined((loads[self._swept], shifts[self._swept]), self.inlet.storage_entries)
        self.storage = Pattern(joined(*mass_entries(domain, numbering), counted_once(small, rank)), numbering.size)
        order = numbering.column_by_column() if domain.problem.dimensions == 2 else None
        unknowns = numbering.size
        self._solver = solver_for(self._entries(), unknowns, domain.comm, domain.numerics, numbering.velocity, order)

    def _entries(self) -> Entries:
        domain = self.domain
        numbering = self.numbering
        flow = domain.liquid.space.index(velocity=numbering.velocity, pressure=numbering.pressure)
        tables = {"velocity": numbering.velocity[domain.grid.surface], "shift": numbering.shift, "load": numbering.load}
        small = joined(domain.surface.entries(tables, tables), self.inlet.entries, self.latch.entries)
        return joined(self._flow.entries(flow, flow), counted_once(small, domain.comm.rank))

    def assemble(self, at: Placement, held: np.ndarray) -> Assembled:
        domain = self.domain
        liquid = self.domain.liquid
        liquid.prepare(at.points, at.wind, at.rate, at.heights[-1])
        surface, force = domain.surface.linearise(at.heights, at.rate, at.pressure)
        # The blocks are in the order of `_entries`.
        values = np.concatenate([self._flow.assemble(), surface, self.inlet.values(at.rate), self.latch.values(held)])
        mass = liquid.mass.assemble()
        masses = [mass] * domain.problem.dimensions
        storage = np.concatenate([*masses, -surface[self._swept], self.inlet.storage])
        factor = self._solver.factorise(values)
        volume = liquid.patch.total(float(mass.sum()))
        return Assembled(self, factor, storage, force, volume)
