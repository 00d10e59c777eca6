"""The accurate scheme: curved Taylor-Hood elements and variable-step BDF2, with one linear solve a step."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from menisca.core.domain import Domain
from menisca.core.drive import Drive
from menisca.core.errors import BreakdownError
from menisca.core.fem.numbering import unpack
from menisca.core.schemes.coupled import Assembled, CoupledSystem, Placement
from menisca.core.schemes.scheme import Level
from menisca.core.schemes.step_size import StepSize
from menisca.core.schemes.tape import Stage, Tape
from menisca.core.views import Array, Snapshot, Stress


@dataclass(frozen=True, slots=True)
class Weights:
    """df/dt ≈ a0 f - a1 fⁿ - a2 fⁿ⁻¹, for a step that is `ratio` times the last. Ratio 0 is backward Euler."""

    ratio: float
    a0: float
    a1: float
    a2: float

    @classmethod
    def of(cls, step: float, ratio: float) -> Weights:
        return cls(ratio, (1 + 2 * ratio) / (1 + ratio) / step, (1 + ratio) / step, -(ratio**2) / (1 + ratio) / step)


class AccurateScheme:
    gravity_in_pressure = True

    def __init__(self, domain: Domain, drive: Drive, initial: Array, step_size: StepSize) -> None:
        self._domain, self._drive, self._step_size = domain, drive, step_size
        self.system = CoupledSystem(domain)
        self.numbering, self.inlet = self.system.numbering, self.system.inlet
        self._static = domain.problem.pressure * self.inlet.flux
        self._velocities = np.flatnonzero(self.numbering.pack((self.numbering.velocity, 1.0)))
        self._moves = self.numbering.shift >= 0
        self._shifts = self.numbering.shift[self._moves]
        points, contacts = domain.motion.points(initial), len(domain.grid.contact)
        self._levels = [Level.still(self.numbering.size, initial, points, contacts, domain.volume(initial))]
        self._control, self._until = np.zeros(self.numbering.size), 0.0
        self._uniform: float | None = 0.0
        """The held stress, if it is one number."""
        self._on_inlet = (self.inlet.flux != 0) / domain.inlet_area

    @property
    def now(self) -> Level:
        return self._levels[-1]

    def hold(self, stress: Stress, until: float) -> None:
        self._until = until
        if isinstance(stress, float) and stress == self._uniform:
            return
        control, self._uniform = self.inlet.load(stress), stress if isinstance(stress, float) else None
        size, jump = (np.abs([control, control - self._control]) @ self._on_inlet).tolist()
        self._step_size.expect(size, size * (until - self.now.time))
        self._step_size.soften(jump)
        self._control = control

    def step(self, tape: Tape) -> None:
        now = self.now.time
        corner = self._drive.next_corner(now + 1e-9 * self._until)
        stop = corner if corner < self._until * (1 - 1e-9) else self._until
        trouble = "the time step collapsed"
        while self._step_size.proposal > self._step_size.shortest:
            time = self._step_size.next_time(now, stop)
            before = self._levels[-2].time if len(self._levels) > 1 else None
            weights = Weights.of(time - now, 0.0 if before is None else (time - now) / (now - before))
            at = self._place(weights, time - now)
            if at.heights.min() <= self._domain.problem.floor or self._domain.motion.inverts(at.points):
                trouble = "a cell turned inside out"
                self._step_size.refuse(time - now)
                continue
            assembled, level = self._solve(at, weights, time)
            if self._step_size.accepts(self._levels, level, at.heights):
                # The held stress enters as the derivative of its impulse, which began with the interval.
                gain = 1.0 if tape.stages else weights.a0 * (time - now)
                rebuild = partial(self.system.assemble, at, level.held)
                tape.add(Stage(assembled, rebuild, (weights.a1, weights.a2), gain))
                self._levels = [*self._levels[-2:], level]
                return
        raise BreakdownError("diverged", f"{trouble}. The drive may be too strong, or the mesh too coarse for it")

    def snapshot(self) -> Snapshot:
        levels = {str(age): level.snapshot() for age, level in enumerate(self._levels)}
        return {
            "levels": levels,
            "control": self._control,
            "uniform": self._uniform,
            "step_size": self._step_size.snapshot(),
        }

    def restore(self, saved: Snapshot) -> None:
        self._levels = [Level(**saved["levels"][str(age)]) for age in range(len(saved["levels"]))]
        self._control, self._uniform = saved["control"], saved["uniform"]
        self._step_size.restore(saved["step_size"])

    def _place(self, weights: Weights, step: float) -> Placement:
        """Extrapolate the surface and the wind. Positions are extrapolated: speeds would be unstable."""
        problem, motion = self._domain.problem, self._domain.motion
        now, old = self.now, self._levels[-2 if weights.ratio else -1]
        travel, gain = weights.ratio * (now.heights - old.heights), weights.ratio * (now.speeds - old.speeds)
        if not problem.pinned and not now.held.any():
            # Over steps near the capillary time, an extrapolated shape is unstable too. The level is not.
            trust = 1 / (1 + (step / (0.3 + problem.viscosity)) ** 2)
            travel, gain = (change[-1] + trust * (change - change[-1]) for change in (travel, gain))
        heights = now.heights + travel
        if self.system.latch.exists:
            contact = self._domain.grid.contact
            heights[contact] = np.minimum(heights[contact], problem.rim)
        points = motion.points(heights)
        solution = now.solution + weights.ratio * (now.solution - old.solution)
        wind = unpack(solution, self.numbering.velocity) - motion.velocity(
            points[:, -1], motion.extend(now.speeds + gain)
        )
        pressure = float(now.solution[self.numbering.load].mean()) if problem.follows_wall else 0.0
        return Placement(heights, points, wind, weights.a0, pressure)

    def _solve(self, at: Placement, weights: Weights, time: float) -> tuple[Assembled, Level]:
        now, old, latch = self.now, self._levels[-2 if weights.ratio else -1], self.system.latch
        a0, a1, a2 = weights.a0, weights.a1, weights.a2
        past, past_heights = a1 * now.solution + a2 * old.solution, a1 * now.heights + a2 * old.heights
        past[self._shifts] = (past_heights - a0 * at.heights)[self._moves]
        # Differentiating the impulse with the scheme's own weights keeps it exact across jumps and corners.
        impulse = (time - now.time) * self._control + self._drive.impulse(now.time, time) * self.inlet.unit_load
        forcing = self._static + a0 * impulse + a2 * now.impulse

        problem, contact = self._domain.problem, self._domain.grid.contact
        room = (problem.rim or 0.0) - at.heights[contact]

        def attempt(held: np.ndarray) -> tuple[Assembled, Array]:
            assembled = self.system.assemble(at, held)
            load = assembled.inertia(past) + forcing
            load[self._shifts] += assembled.force[self._moves]
            if problem.follows_wall:
                self._keep_volume(load, assembled, a0 * assembled.volume - a1 * now.volume - a2 * old.volume)
            return assembled, assembled.factor.solve(latch.bounded(load, held, room), guess=now.solution)

        assembled, solution, held = latch.settle(attempt, now.held, room)
        heights = at.heights + unpack(solution, self.numbering.shift)
        if latch.exists:
            heights[contact] = np.minimum(heights[contact], problem.rim)
        stored = assembled.inertia(solution)
        volume = assembled.volume - float(stored[self.numbering.load].sum())
        inflow = (float(self.inlet.flux @ solution) + a1 * now.inflow + a2 * old.inflow) / a0
        energy = float(stored[self._velocities] @ solution[self._velocities]) / 2
        speeds = a0 * heights - past_heights
        return assembled, Level(time, solution, heights, speeds, at.points, held, impulse, volume, inflow, energy)

    def _keep_volume(self, load: Array, assembled: Assembled, growth: float) -> None:
        """In a cone the volume is not linear in the heights. Spread what that leaves over across the surface."""
        rows = self.numbering.load
        areas = assembled.inertia(self.numbering.pack((self._shifts, 1.0)))[rows]
        load[rows] += (growth - load[rows].sum()) * areas / areas.sum()
