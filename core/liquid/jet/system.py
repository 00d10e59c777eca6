"""The linear system of a jet's step, on one mesh.

A state is the flow's unknowns, followed by the r and z of each node of the surface.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from menisca.core.fem.banded import BandedSolver
from menisca.core.fem.blocks import Blocks, entries_of
from menisca.core.fem.flow_forms import holds_wall_weakly
from menisca.core.fem.jet_forms import JetForms
from menisca.core.fem.kernels import Region, Tensors, whole
from menisca.core.fem.numbering import curve_numbering, unpack
from menisca.core.fem.solvers import Factor
from menisca.core.geometry.triangles.mesh import TriangleMesh
from menisca.core.liquid.schemes.inlet import InletCoupling
from menisca.core.liquid.transport import Transport
from menisca.core.physics.problem import Problem
from menisca.core.physics.supply import Supply
from menisca.core.values import Array, Indices, Stress

_EDGE_ORDER = np.array([0, 2, 1])  # of its nodes along the curve
_SIMPSON = np.array([1.0, 1.0, 4.0]) / 6  # an edge's first node, its last and its middle


class JetSystem:
    """The flow, the supply, and a surface that moves with the liquid."""

    def __init__(self, problem: Problem, forms: JetForms, mesh: TriangleMesh, field_radii: Array) -> None:
        """A stress field has a vector at each of `field_radii`."""
        self.mesh = mesh
        self.numbering = numbering = curve_numbering(problem, mesh)
        self.size = numbering.size + 2 * len(mesh.surface)
        self.on_surface = numbering.velocity[mesh.surface]
        self._problem = problem
        self._field_radii = field_radii
        self.on_nozzle = bool(len(mesh.edges("wall")))
        self.inlet = self._inlet()
        self.intake = problem.supply.intake

        slides = problem.slips or (problem.closed and holds_wall_weakly(problem))
        sides = ["wall", "inlet"] if slides else []
        self._liquid = forms.liquid
        self.ink = forms.liquid.ink
        self._flow = Tensors(forms.flow, self.regions(*sides, "surface") if self.ink else self.regions(*sides))
        self._ink_load = forms.ink_load and Tensors(forms.ink_load, self.regions("surface"))
        self._mass = Tensors(forms.mass, self.regions())
        self._edges = np.arange(0, len(mesh.surface) - 1, 2)[:, None] + _EDGE_ORDER
        self._stiffness = Tensors(forms.stiffness, {"liquid": whole(self._edges)})
        self._force = Tensors(forms.force, {"liquid": whole(self._edges)})

        self._in_ink_load = self._ink_load and self._blocks(self._ink_load.cells)
        self._components = [Blocks(numbering.velocity[:, axis].take(mesh.cells)) for axis in range(2)]
        self._in_edges = Blocks(self.on_surface.take(self._edges, axis=0).reshape(-1, 6))
        entries = entries_of([self._blocks(self._flow.cells), self._in_edges], self.inlet.entries)
        self._solver = BandedSolver(entries, numbering.size)
        self._values = np.empty(len(entries[0]))

    @cached_property
    def transport(self) -> Transport:
        """For an ink that carries fields."""
        return Transport(self._liquid, self.regions("inlet", "surface"), self.mesh.surface, self.mesh.band_order())

    def regions(self, *sides: str) -> dict[str, Region]:
        """The liquid, and these sides of it."""
        regions = {"liquid": whole(self.mesh.cells)}
        for side in sides:
            cells, facets = self.mesh.facets(side).T
            regions[side] = self.mesh.cells[cells], facets
        return regions

    def curve(self, state: Array) -> Array:
        return state[self.numbering.size :].reshape(-1, 2)

    def velocity(self, state: Array) -> Array:
        return unpack(state, self.numbering.velocity)

    def state(self, velocity: Array, supply: Array, curve: Array) -> Array:
        numbering = self.numbering
        flow = numbering.pack((numbering.velocity, velocity), (numbering.supply, supply[: len(numbering.supply)]))
        return np.concatenate([flow, curve.ravel()])

    def load(self, stress: Stress) -> Array:
        """Of a stress on the inlet, as long as a state."""
        if isinstance(stress, np.ndarray):
            # A node on the axis has no share of the area, so its stress must not count.
            given = np.argsort(self._field_radii)[int(self._field_radii.min() == 0) :]
            radii = self.mesh.points[self._inlet_nodes, 0]
            stress = np.column_stack([np.interp(radii, self._field_radii[given], part[given]) for part in stress.T])
        load = np.zeros(self.size)
        load[: self.numbering.size] = self.inlet.load(stress)
        return load

    def assemble(self, points: Array, wind: Array, rate: float) -> JetStep:
        """The matrices on the mesh at `points`. `rate` is the new state's weight in the time derivative."""
        curve = points.take(self.mesh.surface, axis=0)
        self._liquid.numbers["rate"] = rate
        if self._problem.slips:
            self._liquid.numbers["friction"] = self._problem.viscosity / self._problem.slip_length(self._problem.height)
        self._flow.compute(points, wind, out=self._values)
        stiffness = self._stiffness.compute(curve)
        surface_end = self._flow.size + len(stiffness)
        self._values[self._flow.size : surface_end] = stiffness / rate
        self._values[surface_end:] = self.inlet.values(rate)
        return JetStep(self, self._solver.factorise(self._values), self._mass.compute(points), stiffness, rate)

    def momentum(self, masses: Array, flow: Array) -> Array:
        """The mass matrix times the velocities among these unknowns. The supply's rows are zero."""
        product = np.zeros(self.numbering.size)
        for component in self._components:
            component.add_products(product, masses, flow)
        return product

    def means(self, points: Array, state: Array) -> tuple[float, float]:
        """The mean velocity along z, and the kinetic energy per volume of the flow about that mean."""
        masses = self._mass.compute(points).reshape(-1, 6, 6)
        velocities = self.velocity(state)[self.mesh.cells]
        momenta = masses @ velocities
        volume = float(masses.sum())
        speed = float(momenta[:, :, 1].sum()) / volume
        return speed, (float(np.vdot(momenta, velocities)) / volume - speed**2) / 2

    def add_forces(self, load: Array, points: Array, wind: Array, curve: Array, lag: Array) -> None:
        """Those of tension and gravity on a surface that is `lag` away from `curve`, the ink's, and the supply's."""
        self._in_edges.add_vectors(load, self._force.compute(curve, lag), -1.0)
        if self._ink_load and self._in_ink_load:
            self._in_ink_load.add_vectors(load, self._ink_load.compute(points, wind))
        if self._problem.pressure and self.on_nozzle:
            load += self._problem.pressure * self.inlet.flux

    def add_turning_force(self, load: Array, stiffness: Array, shift: Array) -> None:
        shifts = shift.reshape(-1, 2).take(self._edges, axis=0).reshape(-1, 6, 1)
        self._in_edges.add_vectors(load, stiffness.reshape(-1, 6, 6) @ shifts, -1.0)

    def _blocks(self, cells: Indices) -> Blocks:
        velocities = self.numbering.velocity.take(cells, axis=0).reshape(-1, 12)
        return Blocks(np.concatenate([velocities, self.numbering.pressure[cells[:, :3]]], axis=1))

    def _inlet(self) -> InletCoupling:
        edges = self.mesh.edges("inlet")
        radii = self.mesh.points[edges, 0]
        shares = 2 * math.pi * radii * _SIMPSON * np.abs(radii[:, 1:2] - radii[:, :1])
        self._inlet_nodes = np.flatnonzero(np.bincount(edges.ravel()))
        weights = np.bincount(edges.ravel(), shares.ravel())[self._inlet_nodes]
        supply = self._problem.supply if self.on_nozzle else Supply.ideal()
        return InletCoupling(supply, self.numbering, self._inlet_nodes, weights)


@dataclass(slots=True)
class JetStep:
    """The matrices of one step. As an operator of the tape it acts on changes in the state."""

    system: JetSystem
    flow_factor: Factor
    masses: Array
    stiffness: Array
    rate: float

    @property
    def factor(self) -> JetStep:
        return self

    @property
    def bytes(self) -> int:
        return self.flow_factor.bytes

    def storage(self, state: Array) -> Array:
        """The mass matrix, and the supply's storage, times the flow's unknowns."""
        product = self.system.momentum(self.masses, state)
        stored = self.system.inlet.storage
        if len(stored):
            product[: len(stored)] = stored * state[: len(stored)]
        return product

    def kinetic_energy(self, flow: Array) -> float:
        return float(self.system.momentum(self.masses, flow).dot(flow)) / 2

    def inertia(self, vector: Array, *, transposed: bool = False) -> Array:
        assert not transposed
        shift = vector[self.system.numbering.size :]
        load = self.storage(vector)
        self.system.add_turning_force(load, self.stiffness, shift / self.rate)
        return np.concatenate([load, shift])

    def solve(self, load: Array, *, transposed: bool = False) -> Array:
        """The flow, and the surface that it takes to: rate × surface = the load's part + velocity."""
        assert not transposed
        size = self.system.numbering.size
        flow = self.flow_factor.solve(load[:size])
        return np.concatenate([flow, (load[size:] + unpack(flow, self.system.on_surface).ravel()) / self.rate])
