"""The run without control, and whether a controller has changed the drops that it would throw."""

from __future__ import annotations

from typing import Any

import numpy as np

from menisca.core.case import Case
from menisca.core.errors import BreakdownError
from menisca.core.output.result import Result
from menisca.core.run.hooks import Controller
from menisca.core.run.loop import TimeLoop
from menisca.core.run.plugin_set import Named, PluginSet

_ALLOWED = 0.02  # change in a drop's volume or speed


def uncontrolled(case: Case) -> TimeLoop:
    """The case without plugins, started, on this process alone. It takes its own steps."""
    own_steps = {} if case.numerics.scheme == "paper" else {"time.step": None}
    loop = TimeLoop(case.updated({"actuator": {}, "sensor": None, **own_steps}), PluginSet(Named("none", Controller())))
    loop.start()
    return loop


def spoilt_drops(result: Result, may_fire: bool) -> str | None:
    """A warning if the control has changed what a pulse throws. Finding out costs one firing without it.

    A later pulse counts only if the control acted before its drop had left. Otherwise it differs from the
    first by what the earlier pulses left behind, which is what the control is there to lessen.
    """
    history = result.history
    pulses = result.details.get("pulses", [])
    if not (may_fire and pulses and history["control_Pa"].any()) or result.status == "interrupted":
        return None
    plain = _first_drop(result.case)
    if plain is None:
        return None
    volume, speed, leaves_after = plain
    times = history["time_s"]
    for number, pulse in enumerate(pulses):
        left = pulse["time_s"] + leaves_after
        acted = history["control_Pa"][(times > pulse["time_s"] * (1 + 1e-9)) & (times <= left)].any()
        if times[-1] >= left and (acted or number == 0) and (change := _change(pulse, volume, speed)):
            return (
                f"The control has changed what pulse {number} throws: {change}. "
                "To leave the drop alone, set actuator.start to after its break-off, or lower actuator.limit."
            )
    return None


def _first_drop(case: Case) -> tuple[float, float, float] | None:
    """Its volume and speed, and how long after the pulse's start it has all left. None if the run breaks down."""
    loop = uncontrolled(case.updated({"inlet.repeat": None}))
    loop.plant.ledger.follows_pieces = False
    try:
        while not loop.done and loop.plant.may_yet_throw():
            loop.advance()
    except BreakdownError:
        return None
    units = loop.plant.units
    left = loop.plant.ledger.departures
    volumes = np.array([piece.volume for piece in left])
    if not left:
        return 0.0, 0.0, 0.0
    speed = float(np.average([piece.speed for piece in left], weights=volumes))
    leaves_after = left[int(volumes.argmax())].time - loop.plant.drive.start_of(0)
    return float(volumes.sum()) * units.volume, speed * units.speed, leaves_after * units.time


def _change(pulse: dict[str, Any], volume: float, speed: float) -> str | None:
    if not (volume and pulse["volume_m3"]):
        if volume == pulse["volume_m3"]:
            return None
        return "no drop leaves" if volume else "a drop leaves that would not have"
    more = pulse["volume_m3"] / volume - 1
    faster = pulse["speed_m_per_s"] / speed - 1
    if max(abs(more), abs(faster)) <= _ALLOWED:
        return None
    return f"its volume by {more:+.1%} and its speed by {faster:+.1%}"
