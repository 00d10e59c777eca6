"""The accurate scheme: curved Taylor-Hood elements and variable-step BDF, with one linear solve a step."""

from __future__ import annotations

from functools import partial

import numpy as np

from menisca.core.errors import BreakdownError
from menisca.core.liquid.domain import Domain
from menisca.core.liquid.schemes.coupled import Assembled, CoupledSystem, Placement
from menisca.core.liquid.schemes.multistep import History, Weights
from menisca.core.liquid.schemes.scheme import Level
from menisca.core.liquid.schemes.step_size import StepSize
from menisca.core.liquid.schemes.tape import Stage, Tape
from menisca.core.physics.drive import Drive
from menisca.core.values import Array, Snapshot, Stress

_CAPILLARY_STEP = 0.3  # plus the viscosity: the step at which an extrapolated shape is half trusted


class AccurateScheme:
    """Steps the liquid: place the surface ahead, solve for the flow and its shift, judge the error."""

    gravity_in_pressure = True

    def __init__(self, domain: Domain, drive: Drive, initial: Array, step_size: StepSize) -> None:
        self._domain = domain
        self._drive = drive
        self._step_size = step_size
        self.system = CoupledSystem(domain)
        self.numbering = self.system.numbering
        self.inlet = self.system.inlet
        self._contact = domain.grid.contact
        self._rim = domain.problem.rim or np.inf
        self._static = domain.problem.pressure * self.inlet.flux
        self._is_velocity = self.numbering.pack((self.numbering.velocity, 1.0))
        self._is_load = self.numbering.pack((self.numbering.load, 1.0))
        self._moves = np.flatnonzero(self.numbering.shift >= 0)
        """The surface's nodes that may move, and below, their unknowns."""
        self._shifts = self.numbering.shift[self._moves]
        points = domain.motion.points(initial)
        still = Level.still(self.numbering.size, initial, points, len(self._contact), domain.volume(initial))
        self._history = History([still])
        self._control = np.zeros(self.numbering.size)
        self._until = 0.0
        self._uniform: float | None = 0.0
        """The held stress, if it is one number."""
        self._on_inlet = (self.inlet.flux != 0) / domain.inlet_area

    @property
    def now(self) -> Level:
        return self._history.levels[0]

    def hold(self, stress: Stress, until: float) -> None:
        self._until = until
        if isinstance(stress, float) and stress == self._uniform:
            return
        control = self.inlet.load(stress)
        self._uniform = stress if isinstance(stress, float) else None
        # The mean stress on the inlet, and that of its change.
        size, jump = (np.abs([control, control - self._control]) @ self._on_inlet).tolist()
        self._step_size.expect(size, size * (until - self.now.time))
        self._step_size.soften(jump)
        self._control = control

    def step(self, tape: Tape) -> None:
        """Take one step, trying shorter ones until the error allows it."""
        now = self.now.time
        stop = self._drive.next_stop(now, self._until)
        trouble = "the time step collapsed"
        while self._step_size.proposal > self._step_size.shortest:
            time = self._step_size.next_time(now, stop)
            weights = self._step_size.weights(self._history.ages(time))
            past, ahead, impulses = self._history.combine(weights)
            at = self._place(ahead, weights)
            if at.heights.min() <= self._domain.problem.floor or self._domain.motion.inverts(at.points):
                trouble = "a cell turned inside out"
                self._step_size.refuse(time - now)
                continue
            assembled, level = self._solve(at, past, impulses[self._history.impulse], time)
            if self._step_size.accepts(self._history, weights, level, at.heights):
                rebuild = partial(self.system.assemble, at, level.held)
                gain = weights.gain(len(tape.stages))
                tape.add(Stage(assembled, rebuild, weights.past, gain, self.inlet.load))
                self._history.push(level)
                return
        raise BreakdownError("diverged", f"{trouble}. The drive may be too strong, or the mesh too coarse for it")

    def restart(self, level: Level) -> None:
        """Go on from a level that another scheme made, with a short step of first order."""
        self._history = History([level])
        self._step_size.restart()

    def snapshot(self) -> Snapshot:
        levels = {str(age): level.snapshot() for age, level in enumerate(self._history.levels)}
        return {
            "levels": levels,
            "control": self._control,
            "uniform": self._uniform,
            "step_size": self._step_size.snapshot(),
        }

    def restore(self, saved: Snapshot) -> None:
        levels = saved["levels"]
        self._history = History([Level(**levels[str(age)]) for age in range(len(levels))])
        self._control = saved["control"]
        self._uniform = saved["uniform"]
        self._step_size.restore(saved["step_size"])

    def _place(self, ahead: Array, weights: Weights) -> Placement:
        """The surface and the wind, from their extrapolation. Positions are extrapolated: speeds would be unstable."""
        problem = self._domain.problem
        motion = self._domain.motion
        history = self._history
        now = self.now
        heights = ahead[history.heights]
        speeds = ahead[history.speeds]
        if problem.pinned:
            heights[self._contact] = now.heights[self._contact]  # or rounding would move it
        elif not (self.system.latch.exists and now.held.any()):
            # Over steps near the capillary time, an extrapolated shape is unstable too. The level is not.
            doubt = 1 - 1 / (1 + (weights.ages[0] / (_CAPILLARY_STEP + problem.viscosity)) ** 2)
            for predicted, last in [(heights, now.heights), (speeds, now.speeds)]:
                change = predicted - last
                predicted -= doubt * (change - change[-1])
        if self.system.latch.exists:
            heights[self._contact] = np.minimum(heights[self._contact], self._rim)
        points = motion.points(heights)
        mesh_velocity = motion.velocity(points[:, -1], motion.extend(speeds))
        expected = ahead.take(self.numbering.velocity)
        wind = self._domain.liquid.wind_of(expected - mesh_velocity, expected)
        pressure = 0.0
        if problem.follows_wall:
            pressure = float(self._is_load @ now.solution) / len(heights)
        return Placement(heights.copy(), points, wind, weights.a0, pressure)

    def _solve(self, at: Placement, past: Array, past_impulses: Array, time: float) -> tuple[Assembled, Level]:
        """The level at `time`, from one linear system about the placed surface.

        `past` is the earlier levels' part in the time derivative, as a row of the history.
        """
        now = self.now
        history = self._history
        latch = self.system.latch
        rate = at.rate

        # The surface's unknown is its shift from where it was placed, so its past counts from there too.
        lag = past[history.heights] - rate * at.heights
        carried = past[history.solution]
        carried[self._shifts] = lag[self._moves]

        # Differentiating the impulse with the scheme's own weights keeps it exact across jumps and corners.
        impulse = self._impulse(now.time, time)
        forcing = self._static + rate * impulse + past_impulses
        room = self._rim - at.heights[self._contact]

        def attempt(held: np.ndarray) -> tuple[Assembled, Array]:
            assembled = self.system.assemble(at, held)
            load = assembled.inertia(carried) + forcing
            if self._domain.problem.thinning:
                load += self.system.thinning_load()
            load[self._shifts] = assembled.force[self._moves]
            if self._domain.problem.follows_wall:
                growth = rate * assembled.volume - past[history.volume]
                self._keep_volume(load, assembled, growth)
            load = latch.bounded(load, held, room)
            return assembled, assembled.factor.solve(load, guess=now.solution)

        assembled, solution, held = latch.settle(attempt, now.held, room)

        shift = np.zeros(len(lag))
        shift[self._moves] = solution[self._shifts]
        heights = at.heights + shift
        if latch.exists:
            heights[self._contact] = np.minimum(heights[self._contact], self._rim)
        speeds = rate * shift - lag

        # E x holds the momentum in the velocity's rows, and minus the swept volume in the load's.
        stored = assembled.inertia(solution)
        energy = float((stored * solution).dot(self._is_velocity)) / 2
        volume = assembled.volume - float(stored.dot(self._is_load))
        inflow = float(self.inlet.flux.dot(solution) + past[history.inflow]) / rate
        return assembled, Level(time, solution, heights, speeds, at.points, held, impulse, volume, inflow, energy)

    def _impulse(self, start: float, end: float) -> Array:
        """The load of the control and the waveform on the inlet, integrated over a step."""
        impulse = (end - start) * self._control
        driven = self._drive.impulse(start, end)
        if driven:
            impulse += driven * self.inlet.unit_load
        return impulse

    def _keep_volume(self, load: Array, assembled: Assembled, growth: float) -> None:
        """In a cone the volume is not linear in the heights. Spread what that leaves over across the surface."""
        rows = self.numbering.load
        areas = assembled.inertia(self.numbering.pack((self._shifts, 1.0)))[rows]
        load[rows] += (growth - load[rows].sum()) * areas / areas.sum()
