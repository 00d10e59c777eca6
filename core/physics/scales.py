"""A case's own scales, from a lumped model of the column. The numerical defaults come from these."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from menisca.core.physics.problem import Problem

# The first axisymmetric wave in a basin has the first zero of J₁ as its wavenumber; sloshing, that of J₁'.
_RING_WAVE = 3.8317
_SLOSH_WAVE = 1.8412
_HIGHEST = 1e9  # radii; stands in for the rim of a tube that has none
_RINGS = 0.3  # a root counts as ringing if its frequency is over this share of its decay rate
_NAMED_RESONANCES = 3
_FELT_RESONANCES = 2  # of a duct's; the nozzle's inertia keeps higher ones from moving the surface much
_FED_BY_BDF3 = 0.07  # the damping ratio under which a wave can grow
_DAMPED_BY_BDF3 = 3.0  # radians in a step; from 1.94 on, no wave grows
_TOO_FAST_TO_FEEL = 200  # times; print heads ring at most fifty times as fast as their meniscus
_LEVEL_SAMPLES = 4000
_COLUMN_SLICES = 200
_PINNED_WEIGHT = 1.3  # gravity's part in the stiffness of a pinned surface, over that of a flat one


class Scales(NamedTuple):
    """Estimates in capillary units, good to some tens of per cent."""

    level: float | None
    """About where the surface rests, or None if it has nowhere to."""
    reach: float
    """About the tallest that the column gets during the run."""
    frequency: float
    """The angular frequency at which the surface rings, or 0 if it creeps."""
    decay: float
    """The rate at which it comes to rest."""
    fastest: float
    """The highest angular frequency, a chamber's included."""
    supply_decay: float
    """The rate at which that dies away if it is the supply's ringing, and else infinity."""
    radians: float
    """How many radians of ringing an error in phase has to add up over."""
    reynolds: float
    """Of the flow with which a free contact line sets off towards rest."""
    inertance: float
    resistance: float
    stiffness: float
    """Pressure per unit of displaced volume."""
    resonances: tuple[float, ...]
    """A duct's lowest, as angular frequencies."""

    @property
    def rate(self) -> float:
        """How fast the slowest motion of the surface goes, ringing or not."""
        return math.hypot(self.frequency, self.decay)

    def fastest_to_steer(self, drive_rate: float) -> float:
        """The highest angular frequency that a control need follow, beside a waveform of this one.

        A supply that rings far faster than both the waveform and the surface is hardly rung, and moves nothing.
        """
        felt = max(math.sqrt(self.stiffness / self.inertance), drive_rate)
        return self.fastest if self.fastest < _TOO_FAST_TO_FEEL * felt else felt

    def third_order(self, share: float, step: float) -> float:
        """As much of this share of BDF3 as leaves the supply's ringing at least half of its own damping.

        In a step of x radians, a share s feeds a wave by (2s - 1) x⁴/4. A lightly damped chamber would otherwise
        ring for ever, and hold the step down.
        """
        radians = self.fastest * step
        if radians > _DAMPED_BY_BDF3 or self.supply_decay > 2 * _FED_BY_BDF3 * self.fastest:
            return share
        return min(share, 0.5 + self.supply_decay * step / radians**4)

    @classmethod
    def of(cls, problem: Problem) -> Scales:
        level = _level(problem)
        reach = _reach(problem, level)
        height = reach if level is None else min(level, reach)
        inertance, resistance = _column(problem, height)
        stiffness = _stiffness(problem, height)
        resonances: tuple[float, ...] = ()
        if problem.closed:
            wave = _slowest_wavenumber(problem)
            damping = 4 * problem.viscosity * wave**2
            found = np.roots([1, damping, wave_frequency(problem, wave, height) ** 2])
        else:
            # An oscillating flow shears in a layer thinner than Poiseuille's.
            layer = math.sqrt(2 * problem.viscosity / math.sqrt(stiffness / inertance))
            shear = problem.curvatures * problem.viscosity / (layer + problem.slip_length(height))
            found = problem.supply.growth_rates(inertance, max(resistance, shear * inertance), stiffness)
            if problem.supply.carries_sound and len(found) > 1:
                resonances = _resonances(problem, inertance, resistance, stiffness, found[1].imag)
                found = found[: 1 + _FELT_RESONANCES]
        roots = [complex(min(root.real, -1e-9 * abs(root)), root.imag) for root in found]
        slowest = min(roots, key=abs)
        ringing = [root for root in roots if abs(root.imag) > _RINGS * abs(root.real)]
        frequencies = [abs(root.imag) for root in ringing]
        quickest = max([slowest, *ringing], key=abs)
        return cls(
            level=level,
            reach=reach,
            frequency=min(frequencies) if slowest in ringing else 0.0,
            decay=-slowest.real,
            fastest=max([abs(slowest), *frequencies]),
            supply_decay=-quickest.real if abs(quickest) > abs(slowest) else math.inf,
            radians=max((_radians(root, problem.end) for root in ringing), default=0.0),
            reynolds=_reynolds(problem),
            inertance=inertance,
            resistance=resistance,
            stiffness=stiffness,
            resonances=resonances,
        )


def third_order_share(problem: Problem) -> float:
    """How much of BDF3 the accurate scheme may blend into BDF2.

    BDF3 feeds waves whose damping ratio is under 0.07. In a viscous enough liquid every ripple has more.
    Half of it is stable for any wave, and still halves BDF2's error. A duct's overtones have less.
    """
    if problem.supply.carries_sound:
        return 0.5
    return 1.0 if problem.sheared_viscosity >= 0.02 * math.sqrt(1 + abs(problem.gravity) / 30) else 0.5


def wave_frequency(problem: Problem, wavenumber: float, depth: float) -> float:
    return math.sqrt((abs(problem.gravity) * wavenumber + wavenumber**3) * math.tanh(wavenumber * depth))


def _slowest_wavenumber(problem: Problem) -> float:
    if problem.planar:
        return math.pi
    return _RING_WAVE if problem.dimensions == 2 else _SLOSH_WAVE


def _radians(root: complex, end: float) -> float:
    """A phase error grows as t while the amplitude falls as exp(-decay t). Their product peaks at 1 / (e decay)."""
    return abs(root.imag) * min(-1 / (math.e * root.real), end)


def _lift(problem: Problem, z: np.ndarray) -> np.ndarray:
    """The pressure that drives a column of height z upwards, with its contact line free."""
    wall = problem.wall
    pull = problem.curvatures * np.cos(problem.contact_angle + np.arctan(wall.slope(z))) / wall.radius(z)
    return np.asarray(problem.pressure + pull - problem.gravity * z)


def _level(problem: Problem) -> float | None:
    """The first height at which the lift vanishes, going the way that the column is pushed."""
    start = problem.height
    lift = float(_lift(problem, np.array(start)))
    if problem.pinned or problem.closed or (abs(lift) < 1e-12 and problem.gravity > 0):
        return start
    stop = (problem.rim or _HIGHEST) if lift > 0 else problem.floor + 1e-6 * start
    z = np.geomspace(start, stop, _LEVEL_SAMPLES)
    lifts = _lift(problem, z)
    past = int(np.argmax(lifts * lift < 0))
    if not past:
        return problem.rim if lift > 0 else None
    return float(z[past - 1] + (z[past] - z[past - 1]) * lifts[past - 1] / (lifts[past - 1] - lifts[past]))


def _reach(problem: Problem, level: float | None) -> float:
    lift = float(_lift(problem, np.array(problem.height)))
    if problem.pinned or problem.closed or lift <= 0:
        return problem.height
    inertance, resistance = _column(problem, problem.height)
    push = lift * problem.height / float(problem.section(problem.height))
    # Neither inertia nor friction alone would let it rise further than this.
    squared = min(push * problem.end**2 / inertance, 2 * push * problem.end / resistance)
    return min(math.sqrt(problem.height**2 + squared), max(level or _HIGHEST, problem.height))


def _reynolds(problem: Problem) -> float:
    if problem.pinned or problem.closed:
        return 0.0
    lift = abs(float(_lift(problem, np.array(problem.height))))
    viscous_speed = lift / (_column(problem, problem.height)[1] * float(problem.section(problem.height)))
    return min(math.sqrt(lift), viscous_speed) / problem.viscosity


def _column(problem: Problem, height: float) -> tuple[float, float]:
    """The column's inertance, and its resistance in Poiseuille flow."""
    z = (np.arange(_COLUMN_SLICES) + 0.5) * height / _COLUMN_SLICES
    radius = problem.wall.radius(z)
    area = problem.section(z)
    shape = problem.curvatures + 2
    friction = problem.curvatures * shape * problem.viscosity / (radius + shape * problem.slip_length(height))
    inertance = height * float(np.mean(1 / area))
    resistance = height * float(np.mean(friction / (radius * area)))
    return inertance, resistance


def _stiffness(problem: Problem, height: float) -> float:
    if problem.pinned or height == problem.rim:
        per_height = problem.curvatures * (problem.curvatures + 2) + _PINNED_WEIGHT * problem.gravity
    else:
        below, above = _lift(problem, height * np.array([0.999, 1.001]))
        per_height = -float(above - below) / (0.002 * height)
    # A column that nothing holds still has the run's length as a time scale.
    floor = 0.01 * height / problem.end**2
    return max(per_height, floor) / float(problem.section(height))


def _resonances(
    problem: Problem, inertance: float, resistance: float, stiffness: float, about: float
) -> tuple[float, ...]:
    """A duct's lowest, with the column's boundary layer as it is at `about` the first. It adds inertia too."""
    layer = math.sqrt(2 * problem.viscosity / about)
    heavier = inertance * (1 + min(layer, 1 / 3))  # Poiseuille's profile has 4/3 of a plug's
    roots = problem.supply.growth_rates(heavier, max(resistance, about * layer * inertance), stiffness)
    return tuple(roots[1 : 1 + _NAMED_RESONANCES].imag.tolist())
