"""What a design adds to a pulse."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from menisca.core.case import Case
from menisca.core.physics.intervals import delay_taps
from menisca.core.run.actuator import Actuator
from menisca.core.values import Array
from menisca.designs import polyline


@dataclass(frozen=True)
class Control:
    """What a design adds to one pulse, in s and Pa."""

    corners: Array
    """The stress as it acts, after the actuator's delay."""
    requests: Array | None
    """For a staircase, what to ask for in each interval from t = 0."""
    settles: float
    """As the design foresees it. It is infinite if the surface does not."""
    notes: tuple[str, ...] = ()
    departures: int = 0
    """How many pieces leave the nozzle before it begins."""
    finer_cell: float | None = None
    """The `numerics.surface_cell` that its ripples call for, if it was found on too coarse a mesh."""

    @classmethod
    def from_requests(cls, case: Case, requests: Array, interval: float, settles: float) -> Control:
        actuator = Actuator(case.actuator, interval, case.level_step)
        lag = len(delay_taps(case.actuator.delay, interval))
        ramp = math.ceil(np.abs(requests).max(initial=0.0) / (case.actuator.rate or math.inf) / interval)
        asked = np.pad(requests, (0, lag + ramp)).tolist()
        applied = np.array([actuator.respond(request, index)[1] for index, request in enumerate(asked)])
        return cls(polyline.from_steps(applied, interval), requests, settles)


def gain_ratio(varied: Case, nominal: Case) -> float:
    """A drive is played in volts, so on a head with another gain the control scales as the pulse does."""
    return (varied.inlet.pascal_per_volt or 1.0) / (nominal.inlet.pascal_per_volt or 1.0)
