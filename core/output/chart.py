"""What history.png shows."""

from __future__ import annotations

from typing import NamedTuple

from menisca.core.output.firing import ringing_range
from menisca.core.output.outcome import Outcome
from menisca.core.output.quantities import quantity
from menisca.core.values import Array


class Chart(NamedTuple):
    """The curves of a history, in SI."""

    title: str
    time: Array
    apex: Array
    contact: Array
    applied: Array
    requested: Array
    rest_apex: float | None
    settling_time: float | None
    ringing: tuple[float, float] | None
    """The heights to show again in a closer view, where jets dwarf the ringing."""


def chart_of(result: Outcome) -> Chart:
    outcome: str = result.status
    if result.settling_time is not None:
        outcome = f"settles at {quantity(result.settling_time, 's')}"
    elif result.status == "finished":
        outcome = "not settled"
    history = result.history
    return Chart(
        title=f"Controller {result.case.controller.name}: {outcome}",
        time=history["time_s"],
        apex=history["z_apex_m"],
        contact=history["z_contact_m"],
        applied=history["control_Pa"],
        requested=history["requested_Pa"],
        rest_apex=result.rest.z_apex if result.rest else None,
        settling_time=result.settling_time,
        ringing=ringing_range(result),
    )
