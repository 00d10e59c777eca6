"""The accurate scheme: curved Taylor-Hood elements and variable-step BDF, with one linear solve a step."""

from __future__ import annotations

from functools import partial

import numpy as np

from menisca.core.fem.numbering import unpack
from menisca.core.liquid.domain import Domain
from menisca.core.liquid.schemes.coupled import Assembled, CoupledSystem, Placement
from menisca.core.liquid.schemes.height_error import HeightError
from menisca.core.liquid.schemes.scheme import Level
from menisca.core.liquid.schemes.tape import Tape
from menisca.core.liquid.stepper import PredictedStep, SolvedStep, Stepper, StepRule
from menisca.core.physics.scales import third_order_share
from menisca.core.values import Array, Snapshot, Stress

_CAPILLARY_STEP = 0.3  # plus the viscosity: the step at which an extrapolated shape is half trusted
_FEWEST_STEPS = 25  # in a run
_FIRST_STEP = 4e-3  # of the fastest time scale; short, since it is of first order
_SHORTEST_STEP = 1e-9  # of the same
_NO_ROOM = np.empty(0)
_VOLUME = -2  # its place in a level's state


def _step_rule(domain: Domain) -> StepRule:
    time_scale = min(1 / domain.scales.fastest, 1.0)
    longest = domain.problem.end / _FEWEST_STEPS
    return StepRule(
        order=3,
        first=_FIRST_STEP * min(time_scale, longest),
        shortest=_SHORTEST_STEP * time_scale,
        longest=longest,
        third_order=partial(domain.scales.third_order, third_order_share(domain.problem)),
        remedy="The drive may be too strong, or the mesh too coarse for it",
    )


class AccurateScheme:
    """The meniscus as the stepper's system: place the surface ahead, and solve for the flow and the surface's shift."""

    gravity_in_pressure = True

    def __init__(self, domain: Domain, initial: Array, error: HeightError) -> None:
        self._domain = domain
        self._error = error
        self.system = CoupledSystem(domain)
        self.numbering = numbering = self.system.numbering
        self.inlet = self.system.inlet
        self.load = self.inlet.load
        self._contact = domain.grid.contact
        self._rim = domain.problem.rim or np.inf
        self._static = domain.problem.pressure * self.inlet.flux
        self._is_velocity = numbering.pack((numbering.velocity, 1.0))
        self._is_load = numbering.pack((numbering.load, 1.0))
        self._is_moving = numbering.shift >= 0
        self._moves = np.flatnonzero(self._is_moving)
        """The surface's nodes that may move, and below, their unknowns."""
        self._shifts = numbering.shift[self._moves]
        self._heights = slice(numbering.size, numbering.size + len(initial))
        self._speeds = slice(self._heights.stop, _VOLUME)
        self.now = Level.still(domain, numbering.size, initial)
        self._stepper = Stepper.starting(_step_rule(domain), self.now)
        self._control: Stress = 0.0
        self._until = 0.0
        self._on_inlet = (self.inlet.flux != 0) / domain.inlet_area

    def hold(self, stress: Stress, until: float) -> None:
        self._until = until
        if isinstance(stress, float) and isinstance(self._control, float) and stress == self._control:
            return
        load = self.load(stress)
        # The mean stress on the inlet, and that of its change.
        size, jump = (np.abs([load, load - self.load(self._control)]) @ self._on_inlet).tolist()
        self._error.expect(size, size * (until - self.now.time))
        self._stepper.before_jump(self._error.tolerable_step(jump))
        self._control = stress

    def step(self, tape: Tape) -> None:
        held = self.now.held
        self._stepper.step(self, tape, self._until, self._control, self._domain.drive)
        self.now = self._stepper.levels[0]
        self._error.range = self._error.next_range
        if self.now.held is not held and (self.now.held != held).any():
            self._stepper.smooth_steps = 0

    def restart(self, level: Level) -> None:
        """Go on from a level that the jet made."""
        self.now = level
        self._stepper = Stepper.starting(self._stepper.rule, level)

    def snapshot(self) -> Snapshot:
        return {"stepper": self._stepper.snapshot(), "control": self._control, "range": self._error.range}

    def restore(self, saved: Snapshot) -> None:
        self._stepper = Stepper.restored(self._stepper.rule, Level, saved["stepper"])
        self.now = self._stepper.levels[0]
        self._control = saved["control"]
        self._error.range = saved["range"]

    def solve(self, ahead: PredictedStep) -> SolvedStep[Level] | None:
        at = self._place(ahead)
        if at.heights.min() <= self._domain.problem.floor or self._domain.motion.inverts(at.points):
            return None
        assembled, level = self._solve(at, ahead)
        error, instead = self._error.of(self._stepper.levels, ahead.weights, level, at.heights)
        flux = float(self.inlet.flux.dot(level.solution))
        return SolvedStep(level, flux, error, assembled, partial(self.system.assemble, at, level.held), instead)

    def carry(self, ahead: PredictedStep, level: Level) -> float:
        motion = self._domain.motion
        velocity = unpack(level.solution, self.numbering.velocity)
        mesh_velocity = motion.velocity(level.points[:, -1], motion.extend(level.speeds))
        level.carried, error = self._domain.transport.advance(ahead, level.points, velocity, mesh_velocity)
        return error

    def _place(self, ahead: PredictedStep) -> Placement:
        """The surface and the wind, from their extrapolation. Positions are extrapolated: speeds would be unstable."""
        problem = self._domain.problem
        motion = self._domain.motion
        now = self.now
        rate = ahead.weights.a0
        heights = ahead.expected[self._heights]
        speeds = ahead.expected[self._speeds]
        if problem.pinned:
            heights[self._contact] = now.heights[self._contact]  # or rounding would move it
        elif not (self.system.latch.exists and now.held.any()):
            # Over steps near the capillary time, an extrapolated shape is unstable too. The level is not.
            doubt = 1 - 1 / (1 + (ahead.weights.ages[0] / (_CAPILLARY_STEP + problem.viscosity)) ** 2)
            for predicted, last in [(heights, now.heights), (speeds, now.speeds)]:
                change = predicted - last
                predicted -= doubt * (change - change[-1])
        if self.system.latch.exists:
            heights[self._contact] = np.minimum(heights[self._contact], self._rim)
        points = motion.points(heights)
        expected = ahead.expected.take(self.numbering.velocity)
        wind = expected - motion.velocity(points[:, -1], motion.extend(speeds))
        if ink := self._domain.liquid.ink:
            rise = motion.extend((ahead.past[self._heights] + speeds) / rate - heights)
            wind = ink.pack(wind, expected, motion.velocity(points[:, -1], rise), ahead.carried)
        pressure = float(self._is_load @ now.solution) / len(heights) if problem.follows_wall else 0.0
        return Placement(heights.copy(), points, wind, rate, pressure)

    def _solve(self, at: Placement, ahead: PredictedStep) -> tuple[Assembled, Level]:
        """The new level, from one linear system about the placed surface."""
        now = self.now
        system = self.system
        latch = system.latch
        rate = at.rate

        # The surface's unknown is its shift from where it was placed, so its past counts from there too.
        lag = ahead.past[self._heights] - rate * at.heights
        past = ahead.past[: self.numbering.size]
        past[self._shifts] = lag[self._moves]
        room = self._rim - at.heights[self._contact] if latch.exists else _NO_ROOM

        def attempt(held: np.ndarray) -> tuple[Assembled, Array]:
            assembled = system.assemble(at, held)
            load = assembled.inertia(past)
            if self._domain.problem.pressure:
                load += self._static
            for stress in ahead.stresses:
                load += self.load(stress)
            if ahead.manifold:
                load[self.numbering.supply] += ahead.manifold * self._domain.problem.supply.intake
            if system.ink_load:
                load += self._domain.liquid.patch.total(system.ink_load.assemble())
            load[self._shifts] = assembled.force[self._moves]
            if self._domain.problem.follows_wall:
                self._keep_volume(load, assembled, rate * assembled.volume - ahead.past[_VOLUME])
            load = latch.bounded(load, held, room)
            return assembled, assembled.factor.solve(load, guess=now.solution)

        assembled, solution, held = latch.settle(attempt, now.held, room)

        shift = solution.take(self.numbering.shift) * self._is_moving
        heights = at.heights + shift
        if latch.exists:
            heights[self._contact] = np.minimum(heights[self._contact], self._rim)

        # E x holds the momentum in the velocity's rows, and minus the swept volume in the load's.
        stored = assembled.inertia(solution)
        return assembled, Level(
            time=ahead.time,
            solution=solution,
            heights=heights,
            speeds=rate * shift - lag,
            points=at.points,
            held=held,
            volume=assembled.volume - float(stored.dot(self._is_load)),
            kinetic_energy=float((stored * solution).dot(self._is_velocity)) / 2,
        )

    def _keep_volume(self, load: Array, assembled: Assembled, growth: float) -> None:
        """In a cone the volume is not linear in the heights. Spread what that leaves over across the surface."""
        rows = self.numbering.load
        areas = assembled.inertia(self.numbering.pack((self._shifts, 1.0)))[rows]
        load[rows] += (growth - load[rows].sum()) * areas / areas.sum()
