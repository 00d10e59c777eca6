"""What a worker computes for a fit: a case's signals, in full or from its linear model, or its drop."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from menisca.core.case import Case
from menisca.core.fem.stack import one_thread
from menisca.core.run.loop import TimeLoop
from menisca.core.run.simulate import piloted
from menisca.core.values import Signal
from menisca.plugins.registry import plugins_for
from menisca.studies.shot import fire
from menisca.studies.worker import stop_requested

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


def thrown(case: Case) -> Response:
    """The volume and speed of all that the waveform's last play throws, as it leaves. They are 0 for no drop."""
    _hush()
    shot = fire(case, flight=False)
    if shot.status != "finished":
        return {"status": shot.status, "message": shot.message}
    last = [each for each in shot.pulses if each["repeat"] == shot.pulses[-1]["repeat"] and each["volume_m3"]]
    volume = sum(each["volume_m3"] for each in last)
    speed = sum(each["volume_m3"] / volume * each["speed_m_per_s"] for each in last)
    return {"status": "finished", "volume": float(volume), "speed": float(speed)}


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
