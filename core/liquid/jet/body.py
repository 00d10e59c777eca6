"""One connected body of liquid under a curve, stepped in time with one linear solve a step.

The surface's nodes move with the liquid. Each step places the mesh where it is extrapolated to be, and solves
there, with surface tension implicit in how far the surface will end from that place.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from menisca.core.errors import BreakdownError
from menisca.core.geometry.triangles import curve as curves
from menisca.core.geometry.triangles.queries import least_wear
from menisca.core.liquid.jet.system import JetSystem
from menisca.core.liquid.schemes.multistep import Weights
from menisca.core.liquid.schemes.tape import Stage, Tape
from menisca.core.values import Array, Stress

KEPT_LEVELS = 3
_REJECT = 2.5
_SAFETY = 0.9
_EVEN = 1.45  # BDF3 is stable while a step is under about this many times the last
_GROWTH = 1.35
_EARLY_GROWTH = 2.0  # and BDF2 under 1 + √2
# A crease far from the axis has tiny cells, but little say in the flow. It need only stay stable.
_CREASE = 0.08  # of the distance from the axis
_CREASE_SLACK = 6.0
_EVENED = 6
_SHORTEST = 1e-9


@dataclass(slots=True)
class JetLevel:
    """The body at the end of one solver step."""

    time: float
    state: Array
    control: Stress = 0.0
    """The control's impulse over the step."""
    driven: float = 0.0
    """The waveform's."""
    inflow: float = 0.0
    kinetic_energy: float = 0.0


@dataclass(frozen=True, slots=True)
class Push:
    """What acts on the inlet."""

    pressure: float = 0.0
    control: Stress = 0.0
    impulse: Callable[[float, float], float] = lambda start, end: 0.0
    """Of the waveform, between two times."""


@dataclass(frozen=True, slots=True)
class Pace:
    """The rule for a body's steps."""

    miss: float
    """How far the surface may end from where it was placed, over the length of its cell."""
    longest: float
    third_order: float
    """The share of BDF3 in steps that are even enough."""


class Body:
    """`levels` run from the latest back. With only one, the next step is of first order."""

    def __init__(self, system: JetSystem, levels: list[JetLevel], pace: Pace, proposal: float) -> None:
        self.system = system
        self._points: Array | None = None
        self._move_to(levels)
        self.pace = pace
        self.proposal = proposal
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

    def step(self, stop: float, push: Push, tape: Tape) -> None:
        """Take one step, at most to `stop`."""
        while self.proposal > _SHORTEST:
            if self._attempt(self._next_time(stop), push, tape):
                return
        raise BreakdownError("diverged", "the jet's time step collapsed. Try a larger numerics.jet_refinement")

    def _move_to(self, levels: list[JetLevel]) -> None:
        self.levels = levels
        self.now = levels[0]
        self.curve = self.system.curve(self.now.state)
        self._points = None

    def _next_time(self, stop: float) -> float:
        """The last few steps to a stop are made equal. One that is further off changes nothing."""
        now = self.now.time
        if stop - now > _EVENED * self.proposal:
            return now + self.proposal
        steps = math.ceil((stop - now) / self.proposal - 0.05)
        return stop if steps <= 1 else now + (stop - now) / steps

    def _attempt(self, time: float, push: Push, tape: Tape) -> bool:
        system = self.system
        mesh = self.system.mesh
        step = time - self.now.time
        weights = self._weights(time)
        past, ahead = self._combine(weights)
        placed = system.curve(ahead)
        points = mesh.under(placed)
        wear = least_wear(points, mesh.cells, mesh.first_shapes)
        if not (wear > 0 and curves.narrowest(placed) > 0):
            self.proposal = step / 3
            return False

        velocity = system.velocity(ahead)
        wind = system.wind_of(velocity - mesh.extend(velocity.take(mesh.surface, axis=0)), velocity)
        matrices = system.assemble(points, wind, weights.a0)
        level = JetLevel(time, past, step * push.control, push.impulse(self.now.time, time))
        size = system.numbering.size
        lag = system.curve(past) / weights.a0 - placed
        load = matrices.storage(past)
        system.add_surface_force(load, placed, lag)
        system.add_thinning_load(load, points, wind)
        self._add_forcing(load, level, weights, push.pressure)
        past[:size] = load
        level.state = matrices.solve(past)

        solved = system.curve(level.state)
        ratio = curves.largest_miss(placed, solved, _CREASE, _CREASE_SLACK) / self.pace.miss
        if not ratio <= _REJECT:
            self.proposal = step * (max(0.3, _SAFETY / math.sqrt(ratio)) if math.isfinite(ratio) else 0.3)
            return False
        growth = _SAFETY * max(ratio, 1e-9) ** (-1 / (2 + weights.share))
        limit = _GROWTH if len(self.levels) == KEPT_LEVELS and growth < 4 else _EARLY_GROWTH
        self.proposal = min(step * min(growth, limit), self.pace.longest)

        flow = level.state[:size]
        inflows = sum(weight * old.inflow for weight, old in zip(weights.past, self.levels, strict=False))
        level.inflow = (float(system.inlet.flux.dot(flow)) + inflows) / weights.a0
        level.kinetic_energy = matrices.kinetic_energy(flow)
        solved[0, 0] = placed[0, 0]  # or rounding would move it
        rebuild = partial(system.assemble, points, wind, weights.a0)
        tape.add(Stage(matrices, rebuild, weights.past, weights.gain(len(tape.stages)), system.load))
        self._move_to([level, *self.levels[: KEPT_LEVELS - 1]])
        self.wear = wear
        self.age += 1
        return True

    def _weights(self, time: float) -> Weights:
        ages = [time - level.time for level in self.levels]
        if len(ages) < KEPT_LEVELS:
            return Weights.of(ages, 0.0)
        step = ages[0]
        last = ages[1] - ages[0]
        before = ages[2] - ages[1]
        even = step < _EVEN * last and last < _EVEN * before
        return Weights.of(ages, self.pace.third_order if even else 0.0)

    def _combine(self, weights: Weights) -> Array:
        """Rows: the past's part in the time derivative, and the extrapolation."""
        count = len(self.levels)
        mixtures = np.array([weights.past[:count], weights.extrapolation[:count]])
        mixed: Array = mixtures.dot([level.state for level in self.levels])
        if count == 1:
            ahead = self.system.curve(mixed[1])
            ahead += weights.ages[0] * self.system.velocity(self.now.state)[self.system.mesh.surface]
        return mixed

    def _add_forcing(self, load: Array, level: JetLevel, weights: Weights, pressure: float) -> None:
        """Differentiating the impulse with the scheme's own weights keeps it exact across jumps and corners."""
        system = self.system
        uniform = 0.0
        if pressure:
            load += pressure * system.inlet.flux
        for weight, each in zip(weights.impulses, [level, *self.levels], strict=False):
            uniform += weight * each.driven
            if isinstance(each.control, np.ndarray):
                load += weight * system.load(each.control)[: len(load)]
            else:
                uniform += weight * each.control
        if uniform:
            load += uniform * system.inlet.unit_load
