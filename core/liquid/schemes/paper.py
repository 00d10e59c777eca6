"""The scheme of Fumagalli, Parolini and Verani: P1-P1, first order, with the geometry one step behind."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from menisca.core.errors import BreakdownError
from menisca.core.fem.numbering import HeightNumbering, unpack
from menisca.core.fem.pattern import Pattern, counted_once, joined
from menisca.core.fem.solvers import Factor, solver_for
from menisca.core.liquid.domain import Domain
from menisca.core.liquid.remedies import calmer
from menisca.core.liquid.schemes.coupled import mass_entries
from menisca.core.liquid.schemes.harmonic import HarmonicExtension
from menisca.core.liquid.schemes.inlet import InletCoupling
from menisca.core.liquid.schemes.paper_forms import PaperForms
from menisca.core.liquid.schemes.rim import Latch
from menisca.core.liquid.schemes.scheme import Level
from menisca.core.liquid.schemes.tape import Stage, Tape
from menisca.core.values import Array, Snapshot, Stress


@dataclass(frozen=True)
class _OneStep:
    """An interval of this scheme is one step, so its tape never carries momentum between steps."""

    factor: Factor

    def inertia(self, vector: Array, *, transposed: bool = False) -> Array:
        raise NotImplementedError


class PaperScheme:
    """Steps the liquid: move the mesh with the old speeds, then solve for the flow on it."""

    gravity_in_pressure = False

    def __init__(self, domain: Domain, initial: Array) -> None:
        grid = domain.grid
        rank = domain.comm.rank
        self._domain = domain
        self._rim = domain.problem.rim or np.inf
        self.numbering = numbering = HeightNumbering(domain.problem, grid, coupled=False)
        self.inlet = InletCoupling(domain.problem.supply, numbering, domain.inlet_nodes, domain.inlet_weights)
        self._forms = PaperForms(domain, numbering)
        self._harmonic = HarmonicExtension(domain)
        self._latch = Latch(numbering.latch, numbering.velocity[grid.surface[grid.contact], -1], sign=1.0)
        small = joined(self.inlet.entries, self._latch.entries)
        entries = joined(self._forms.entries(), counted_once(small, rank))
        self._solver = solver_for(entries, numbering.size, domain.comm, domain.numerics, numbering.velocity)
        self._mass = Pattern(joined(*mass_entries(domain, numbering)), numbering.size)
        self.now = Level.still(domain, numbering.size, initial)
        self._momentum = np.zeros(numbering.size)
        """(uⁿ, v), assembled on the old mesh."""
        self._control = self._momentum
        self._until = 0.0

    def hold(self, stress: Stress, until: float) -> None:
        self._control = self.inlet.load(stress)
        self._until = until

    def step(self, tape: Tape) -> None:
        domain = self._domain
        old = self.now
        step = self._until - self.now.time
        points, mesh_velocity = self._move_mesh(step)
        velocity = unpack(old.solution, self.numbering.velocity)
        values, forces = self._forms.assemble(points, velocity, mesh_velocity, step)
        impulse = step * self._control + domain.drive.impulse(old.time, self._until) * self.inlet.unit_load
        load = forces + domain.problem.pressure * self.inlet.flux + (self._momentum + impulse) / step
        load[self.numbering.supply] += self.inlet.storage * old.solution[self.numbering.supply] / step

        heights = points[domain.grid.surface, -1]
        factor, solution, held = self._solve([*values, self.inlet.values(1 / step)], load, heights, step)
        inflow = old.inflow + step * float(self.inlet.flux @ old.solution)
        new = replace(old, time=self._until, solution=solution, points=points, held=held, inflow=inflow)
        self._arrive(new, step)
        operator = _OneStep(factor)
        tape.add(Stage(operator, lambda: operator, (), 1.0, self.inlet.load))

    def place(self, level: Level, step: float) -> None:
        """Go on from this level's solution and mesh, wherever they came from."""
        self._domain.liquid.patch.move(level.points)
        self._domain.surface.move(level.points[self._domain.grid.surface, -1])
        self._arrive(level, step)

    def snapshot(self) -> Snapshot:
        return {"level": self.now.snapshot(), "momentum": self._momentum}

    def restore(self, saved: Snapshot) -> None:
        self.now = Level(**saved["level"])
        self._momentum = saved["momentum"]

    def _arrive(self, level: Level, step: float) -> None:
        """Work out what follows from a level's solution, on the mesh as it is placed."""
        domain = self._domain
        liquid = self._domain.liquid
        z = level.points[:, -1]
        mass = liquid.mass.assemble()
        masses = np.tile(mass, domain.problem.dimensions)
        self._momentum = liquid.patch.total(self._mass.times(masses, level.solution))
        self.now = replace(
            level,
            heights=z[domain.grid.surface],
            speeds=self._surface_speeds(level.solution, z, level.held, step),
            volume=liquid.patch.total(float(mass.sum())),
            kinetic_energy=float(self._momentum @ level.solution) / 2,
        )

    def _move_mesh(self, step: float) -> tuple[Array, Array]:
        domain = self._domain
        old = self.now
        problem = self._domain.problem
        z = old.points[:, -1] + step * self._harmonic.extend(old.points, old.speeds)
        if z[domain.grid.surface].min() <= problem.floor:
            raise BreakdownError("emptied", "the surface reached the inlet", self._until)
        if self._latch.exists:
            contact = domain.grid.surface[domain.grid.contact]
            z[contact] = np.minimum(z[contact], self._rim)
        points = domain.motion.lifted(z)
        if domain.motion.inverts(points, stretched=False):
            cause = f"a cell turned inside out. Try a shorter time.step, or {calmer(self._domain, self.now.time)}"
            raise BreakdownError("diverged", cause, self._until)
        return points, (points - old.points) / step

    def _solve(self, values: list[Array], load: Array, heights: Array, step: float) -> tuple[Factor, Array, np.ndarray]:
        """The rim bounds the contact line's speed to what lands it there in the next step."""
        bound = (self._rim - heights[self._domain.grid.contact]) / step

        def attempt(held: np.ndarray) -> tuple[Factor, Array]:
            factor = self._solver.factorise(np.concatenate([*values, self._latch.values(held)]))
            return factor, factor.solve(self._latch.bounded(load, held, bound), guess=self.now.solution)

        return self._latch.settle(attempt, self.now.held, bound)

    def _surface_speeds(self, solution: Array, z: Array, held: np.ndarray, step: float) -> Array:
        """u_z - u_r ∂η/∂r, averaged around each node, so that it sweeps just the volume that flows through.

        Sharper estimates tip the shortest waves, which this scheme leaves only just stable, into growth.
        """
        domain = self._domain
        problem = self._domain.problem
        contact = self._domain.grid.contact
        areas = self._forms.surface_flux(domain.motion.velocity(z, np.ones(len(z))))
        speeds = self._forms.surface_flux(unpack(solution, self.numbering.velocity)) / areas
        if problem.pinned or self._latch.exists:
            room = 0.0 if problem.pinned else (self._rim - z[domain.grid.surface[contact]]) / step
            allowed = np.where(held | problem.pinned, room, np.minimum(speeds[contact], room))
            # What the contact line may not sweep is spread over the rest of the surface.
            speeds += areas[contact] @ (speeds[contact] - allowed) / (areas.sum() - areas[contact].sum())
            speeds[contact] = allowed
        return speeds
