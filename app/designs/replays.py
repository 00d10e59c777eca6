"""Whole runs beside a design: of its control, on its own head or another."""

from __future__ import annotations

import math

import numpy as np

from menisca.core.case import Case
from menisca.core.errors import BreakdownError
from menisca.core.run.loop import TimeLoop
from menisca.core.values import Array
from menisca.designs import polyline
from menisca.designs.control import Control, gain_ratio
from menisca.plugins.registry import plugins_for


def worst_settling(cases: list[Case], control: Control, interval: float) -> float:
    """The latest settling time over a case and its variations. It is infinite if one does not settle."""
    stresses = polyline.means(polyline.added(control.corners), interval)
    return max(_settling(case, stresses * gain_ratio(case, cases[0]), interval) for case in cases)


def _settling(case: Case, stresses: Array, interval: float) -> float:
    loop = started(case.updated({"actuator": {}, "time.step": interval}), "none")
    playing = iter(np.asarray(stresses).tolist())
    try:
        while not loop.done:
            loop.advance(next(playing, 0.0))
    except BreakdownError:
        return math.inf
    settled = loop.finish().settling_time
    return math.inf if settled is None else settled


def started(case: Case, controller: str) -> TimeLoop:
    loop = TimeLoop(*plugins_for(case, controller), by_hand=True)
    loop.plant.ledger.follows_pieces = False
    loop.start()
    return loop
