"""What a worker computes for a fit: a case's signals, in full or from its linear model, or its drop."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from menisca.core.case import Case
from menisca.core.fem.stack import one_thread
from menisca.core.physics.conversion import problem_of
from menisca.core.run.loop import TimeLoop
from menisca.core.run.simulate import piloted
from menisca.core.values import Signal
from menisca.plugins.registry import plugins_for
from menisca.studies.measure import measure_warnings, measured_drop
from menisca.studies.shot import fire
from menisca.studies.worker import stop_requested

_STEADY = 0.02  # the most by which the speeds of two drops in a steady stream differ

type Response = dict[str, Any]
"""Plain numbers and lists, with a `status`. One that has not `finished` has a `message`."""


def numerics_of(case: Case) -> Response:
    """The defaults that would otherwise jump as keys change, and the times that a search is scaled by."""
    with _started(piloted(case)) as loop:
        chosen = loop.case.numerics
        names = ("cells", "surface_cell", "tolerance", "jet_refinement")
        held = {f"numerics.{name}": getattr(chosen, name) for name in names}
        held |= {"time.step": loop.case.time.step, "settling.band": loop.case.settling.band}
        plant = loop.plant
        return {
            "status": "finished",
            "held": held,
            "interval": loop.interval,
            "period": 2 * np.pi / plant.domain.scales.fastest * plant.units.time,
            "begins": plant.drive.start_of(0) * plant.units.time,
        }


def played(case: Case, *, signals: Sequence[Signal], until: float) -> Response:
    """The signals at the end of each step, under the case's own controller."""
    with _started(case) as loop:
        times = [0.0]
        controls = [0.0]
        values = [[loop.plant.signal(name, 0.0) for name in signals]]
        while not loop.done and loop.state.time < until:
            if stop_requested():
                return {"status": "interrupted", "message": ""}
            step = loop.advance()
            times.append(loop.state.time)
            controls.append(float(step.stress) if np.ndim(step.stress) == 0 else 0.0)
            values.append([loop.plant.signal(name, controls[-1]) for name in signals])
    return {"status": "finished", "times": times, "signals": np.transpose(values).tolist(), "controls": controls}


def linear(case: Case, *, signals: Sequence[Signal], until: float, interval: float, like: Response) -> Response:
    """The same for small motions, under the control of a run that was `played`."""
    with _started(case.updated({"controller": None, "sensor": None})) as loop:
        sensings = [loop.plant.sensing(name, interval) for name in signals]
        model = sensings[0].model
        times = interval * np.arange(int(until / interval) + 2, dtype=np.float64)
        controls = np.interp(times, like["times"], like["controls"])
        states = [model.initial]
        for index, stress in enumerate(controls[1:]):
            states.append(model.step_A @ states[-1] + model.step_B * stress + model.drive(index))
    drive = controls + [sensings[0].waveform(time) for time in times]
    values = [(np.array(states) @ each.row + each.direct * drive).tolist() for each in sensings]
    return {"status": "finished", "times": times.tolist(), "signals": values}


def thrown(case: Case, *, play: int | None) -> Response:
    """What one play of the waveform throws, by `flight.measure`: by default the last. No drop has a volume of 0."""
    _hush()
    shot = fire(case)
    mishaps = [each["outcome"] for each in shot.pulses if each["outcome"] in ("air", "flooded")]
    if shot.status != "finished" and not mishaps:
        return {"status": shot.status, "message": shot.message}
    if play is None:
        play = case.inlet.repeat.count - 1 if case.inlet.repeat else 0
    watched, before = ([each for each in shot.pulses if each["repeat"] == number] for number in (play, play - 1))
    volume, speed = measured_drop(watched, case.flight.measure)
    earlier_speed = measured_drop(before, case.flight.measure)[1]
    arrived = [each for each in shot.drops if shot.pulses[each["pulse"]]["repeat"] == play]
    outcome = "satellites" if len(arrived) > 1 else "drop"
    together = dict(zip(("volume", "speed"), measured_drop(arrived, "exit"), strict=True))
    return {
        "status": "finished",
        "volume": float(volume),
        "speed": float(speed or 0.0),
        "outcome": outcome if volume else next(iter(mishaps), "none"),
        "together": together if arrived and case.flight.measure == "watcher" else None,
        "stroke": shot.stroke,
        "capillary_speed": problem_of(case).units.speed,
        "is_unsteady": play > 1 and not math.isclose(speed or 0.0, earlier_speed or 0.0, rel_tol=_STEADY),
        "warnings": measure_warnings(case, watched),
    }


@contextmanager
def _started(case: Case) -> Iterator[TimeLoop]:
    _hush()
    with one_thread():
        loop = TimeLoop(*plugins_for(case.updated({"observers": []})))
        loop.plant.ledger.follows_pieces = False
        loop.start()
        yield loop


def _hush() -> None:
    """Or each of a fit's runs would give the same warnings."""
    logging.getLogger("menisca").setLevel(logging.ERROR)
