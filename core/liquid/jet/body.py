"""One connected body of liquid under a curve, stepped in time with one linear solve a step.

The surface's nodes move with the liquid. Each step places the mesh where it is extrapolated to be, and solves
there, with surface tension implicit in how far the surface will end from that place.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

from menisca.core.geometry.triangles import curve as curves
from menisca.core.geometry.triangles.queries import least_wear
from menisca.core.liquid.jet.system import JetSystem
from menisca.core.liquid.schemes.tape import Tape
from menisca.core.liquid.stepper import SAFETY, PredictedStep, SolvedStep, Stepper, StepRule, TimeLevel
from menisca.core.physics.drive import Drive
from menisca.core.values import Array, Stress

# A crease far from the axis has tiny cells, but little say in the flow. It need only stay stable.
_CREASE = 0.08  # of the distance from the axis
_CREASE_SLACK = 6.0
_QUIET = 3e-4  # a miss in the inlet's flux that is no ringing; a firing's flux is ten thousand times this


class BodyRule(NamedTuple):
    """What a body's steps must keep to."""

    steps: StepRule
    miss: float
    """How far the surface may end from where it was placed, over the length of its cell."""
    while_ringing: float
    """The longest step for as long as the flow through the inlet rings, which the surface hardly shows."""


class Body:
    """The stepper's system for a surface that is a curve."""

    def __init__(self, system: JetSystem, rule: BodyRule, stepper: Stepper[TimeLevel]) -> None:
        self.system = system
        self.rule = rule
        self.stepper = stepper
        self.load = system.load
        self._points: Array | None = None
        self._arrive()
        self.wear = 1.0
        """The shape of the cell that has worsened most, over its shape when it was new."""
        self.age = 0
        """The number of steps on this mesh."""

    @property
    def points(self) -> Array:
        """The mesh's nodes under the present surface."""
        if self._points is None:
            self._points = self.system.mesh.under(self.curve)
        return self._points

    def amounts(self) -> dict[str, Array]:
        """Of each field that the ink carries."""
        return self.now.carried and self.system.transport.amounts(self.points, self.now.carried)

    def top_up(self, amounts: dict[str, Array]) -> None:
        """Bring the carried fields to these amounts, by adding to them under the apex."""
        if amounts:
            dome = self.system.mesh.extend(curves.dome(self.curve, 1.0))[:, 1]
            self.now.carried = self.system.transport.topped_up(self.points, self.now.carried, amounts, dome)

    def step(self, tape: Tape, until: float, control: Stress = 0.0, drive: Drive | None = None) -> None:
        self.stepper.step(self, tape, until, control, drive)
        self._arrive()
        self.wear = self._placed_wear
        self.age += 1

    def solve(self, ahead: PredictedStep) -> SolvedStep[TimeLevel] | None:
        system = self.system
        mesh = system.mesh
        weights = ahead.weights
        velocity = system.velocity(ahead.expected)
        on_surface = velocity.take(mesh.surface, axis=0)
        placed = system.curve(ahead.expected)
        if len(weights.ages) == 1:
            placed += weights.ages[0] * on_surface
        points = mesh.under(placed)
        self._placed_wear = least_wear(points, mesh.cells, mesh.first_shapes)
        if not (self._placed_wear > 0 and curves.narrowest(placed) > 0):
            return None

        lag = system.curve(ahead.past) / weights.a0 - placed
        wind = velocity - mesh.extend(on_surface)
        if system.ink:
            wind = system.ink.pack(wind, velocity, mesh.extend(lag + on_surface / weights.a0), ahead.carried)
        matrices = system.assemble(points, wind, weights.a0)
        size = system.numbering.size
        load = ahead.past
        load[:size] = matrices.storage(ahead.past)
        system.add_forces(load[:size], points, wind, placed, lag)
        for stress in ahead.stresses:
            load += system.load(stress)
        if ahead.manifold:
            load[system.numbering.supply] += ahead.manifold * system.intake
        state = matrices.solve(load)

        solved = system.curve(state)
        error = curves.largest_miss(placed, solved, _CREASE, _CREASE_SLACK) / self.rule.miss
        solved[0, 0] = placed[0, 0]  # or rounding would move it
        flux = float(system.inlet.flux.dot(state[:size]))
        # As an error, this would have the stepper propose the step `while_ringing`.
        too_long = (SAFETY * weights.ages[0] / self.rule.while_ringing) ** (self.rule.steps.order + weights.share)
        if too_long > error:
            ringing = abs(flux - float(system.inlet.flux.dot(ahead.expected[:size]))) / _QUIET
            error = max(error, min(too_long, ringing))
        level = TimeLevel(time=ahead.time, state=state)
        if system.on_nozzle:
            level.kinetic_energy = matrices.kinetic_energy(state[:size])
        return SolvedStep(level, flux, error, matrices, partial(system.assemble, points, wind, weights.a0))

    def carry(self, ahead: PredictedStep, level: TimeLevel) -> float:
        system = self.system
        points = system.mesh.under(system.curve(ahead.expected))
        velocity = system.velocity(level.state)
        mesh_velocity = system.mesh.extend(velocity[system.mesh.surface])
        level.carried, error = system.transport.advance(ahead, points, velocity, mesh_velocity)
        return error

    def _arrive(self) -> None:
        self.now = self.stepper.levels[0]
        self.curve = self.system.curve(self.now.state)
        self._points = None
