"""Building a run's linear model, and projecting the run's state on to it."""

from __future__ import annotations

import logging
import math

import numpy as np
from scipy.linalg import expm

from menisca.core.case import Actuator
from menisca.core.fem.numbering import unpack
from menisca.core.linear.drive_effect import DriveEffect
from menisca.core.linear.krylov import reduce
from menisca.core.linear.linearised import Linearised
from menisca.core.linear.model import LinearModel
from menisca.core.linear.paper_step import PaperStep
from menisca.core.linear.sensing import Sensing, sensing
from menisca.core.liquid.meniscus import Meniscus
from menisca.core.liquid.schemes.accurate import AccurateScheme
from menisca.core.liquid.schemes.coupled import CoupledSystem
from menisca.core.liquid.schemes.paper import PaperScheme
from menisca.core.liquid.schemes.scheme import Level
from menisca.core.physics.intervals import delay_taps, first_interval, in_intervals
from menisca.core.values import Array, Signal

log = logging.getLogger("menisca")
_PIECES = 8  # of an interval, over each of which the waveform is averaged
_LEAST_DISPLACEMENT = 1e-3  # of the band; a start that is nearer to rest needs no states of its own
_POOR = 0.02  # the model's error, from which the user is told


class Reduction:
    """The linear model of a meniscus, and the basis that takes the engine's state to the model's."""

    def __init__(self, meniscus: Meniscus, actuator: Actuator, interval: float, restarts: list[float]) -> None:
        """`restarts` are the pulses' start times in s, if the control begins anew after each."""
        self._meniscus = meniscus
        domain = meniscus.domain
        scheme = meniscus.scheme
        units = domain.problem.units
        scales = domain.scales
        step = interval / units.time
        coupled = scheme.system if isinstance(scheme, AccurateScheme) else CoupledSystem(domain)
        shift = 2 * math.sqrt(scales.rate * scales.fastest)
        self._system = system = Linearised(domain, coupled, meniscus.rest_shape, shift)

        pushed = system.pushed()
        self._bulge = system.heights(pushed)
        no_flow = np.zeros(scheme.numbering.size)
        displaced = self._state(no_flow, meniscus.initial)
        starts = [pushed] if pushed.any() else []
        if np.abs(displaced).max() > _LEAST_DISPLACEMENT * meniscus.band_m / units.length:
            starts.append(displaced)
        if not starts:
            starts.append(system.resolve(self._state(no_flow, self._ripple())))
        self._basis, error = reduce(system, starts, scales.rate, scales.fastest)
        if error > _POOR and domain.comm.rank == 0:
            log.warning("The linear model of this case is only good to about %.0f%%.", 100 * error)
        if isinstance(scheme, PaperScheme):
            paper_step = PaperStep(meniscus, scheme, system, step, self._state)
            self._basis = paper_step.widened(self._basis)
            a, b = self._basis.dynamics(pushed)
            step_a, pieces = paper_step.matrices(self._basis)
        else:
            a, b = self._basis.dynamics(pushed)
            step_a, pieces = _held(a, b, step)

        drive = DriveEffect(domain.drive, pieces, step)
        heights = self._basis.heights()
        velocities = [unpack(vector, system.numbering.velocity) for vector in self._basis.vectors]
        self.model = LinearModel(
            A=a / units.time,
            B=b[:, None] / (units.time * units.stress),
            C=heights * units.length,
            D=np.zeros((len(heights), 1)),
            Q=meniscus.cost_curvature(system.points, list(zip(velocities, heights.T, strict=True))),
            lengthening=(heights[domain.grid.contact] / meniscus.datum[domain.grid.contact, None]).mean(axis=0),
            initial=self._basis.weighed @ displaced,
            error=error,
            interval=interval,
            step_A=step_a,
            step_B=pieces.sum(axis=1) / units.stress,
            drive=drive,
            driven=drive.intervals,
            start=first_interval(actuator.start + (restarts[0] if restarts else 0.0), interval),
            later_pulses=tuple(in_intervals(start, interval)[0] for start in restarts[1:]),
            lag=delay_taps(actuator.delay, interval),
            leaks=domain.problem.supply.leaks,
        )

    def project(self, level: Level) -> Array:
        return self._basis.weighed @ self._state(level.solution, level.heights)

    def sensing(self, signal: Signal) -> Sensing:
        return sensing(signal, self.model, self._meniscus.domain, self._system, self._basis)

    def _state(self, solution: Array, heights: Array) -> Array:
        """The scheme's flow and surface as a vector of the linearised system."""
        domain = self._meniscus.domain
        theirs = self._meniscus.scheme.numbering
        ours = self._system.numbering
        shift = heights - self._meniscus.datum
        rest = self._meniscus.rest_shape
        if rest is not None and rest.held.all():
            # The model's contact line is on the rim. One that is still below it counts as a dip of that volume.
            shift = shift + shift[domain.grid.contact].mean() * (self._bulge / self._bulge.mean() - 1)
        state = ours.pack(
            (ours.velocity, unpack(solution, theirs.velocity)),
            (ours.supply, solution[theirs.supply]),
            (ours.shift, shift),
        )
        return state * (self._system.flowing + self._system.shifting)

    def _ripple(self) -> Array:
        """Something to follow in a closed vessel that starts at rest."""
        domain = self._meniscus.domain
        areas = domain.surface_shares
        dome = 1 - domain.grid.reach[domain.grid.surface] ** 2
        return np.asarray(self._meniscus.datum + dome * (dome - areas @ dome**2 / (areas @ dome)))


def _held(a: Array, b: Array, step: float) -> tuple[Array, Array]:
    """The exact step, and its response to a unit stress in each piece of the interval."""
    exact = expm(np.block([[a, b[:, None]], [np.zeros(len(a) + 1)]]) * step / _PIECES)
    piece = exact[:-1, :-1]
    pushed = exact[:-1, -1]
    powers = [np.linalg.matrix_power(piece, count) for count in range(_PIECES, -1, -1)]
    return powers[0], np.array([power @ pushed for power in powers[1:]]).T
