"""What an instrument can see of a head."""

from __future__ import annotations

from typing import NamedTuple

from menisca.core.physics.problem import Problem
from menisca.core.values import Array, Signal


class Gauges(NamedTuple):
    """What every signal is linear in, in capillary units. So these may also be the changes in a mode."""

    apex: float
    """Its height above rest."""
    apex_speed: float
    flux: float
    """Into the nozzle."""
    supply: Array
    """The state of the chamber or the duct."""
    drive: float
    """The waveform and the control together."""


def signal_of(name: Signal, problem: Problem, gauges: Gauges) -> float:
    """In SI. The pressure is that at the nozzle's inlet, less the supply's. The current is in m³/s."""
    units = problem.units
    supply = problem.supply
    if name == "apex":
        return gauges.apex * units.length
    if name == "apex-speed":
        return gauges.apex_speed * units.speed
    if name == "chamber-pressure":
        return supply.pressure(gauges.supply, gauges.drive) * units.stress
    return supply.filling(gauges.supply, gauges.drive, gauges.flux) * units.volume / units.time
