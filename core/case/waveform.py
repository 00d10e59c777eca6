"""The pulse that drives the inlet."""

from __future__ import annotations

from typing import TYPE_CHECKING

from menisca.core.case.levels import read_levels
from menisca.core.case.mistakes import MistakesError, rejection
from menisca.core.case.played import Played, read_pulse
from menisca.core.inputs import limits

if TYPE_CHECKING:
    from menisca.core.case.model import Case
    from menisca.core.values import Array


def drive_pulse(case: Case) -> tuple[Array, Array] | None:
    """The knots of one pulse in s and Pa, or None if there is none. Two equal times make a jump."""
    pulse = pulse_of(case)
    return None if pulse is None else (pulse.times.copy(), pulse.pressures)


def idle_of(case: Case) -> float:
    """The level that was taken off the waveform: in V if the case has `pascal_per_volt`, and else in Pa."""
    pulse = pulse_of(case)
    return pulse.idle if pulse else case.inlet.idle or 0.0


def pulse_of(case: Case) -> Played | None:
    try:
        return read_pulse(case.inlet)
    except MistakesError as error:  # a case that was built in Python has not read its file yet
        raise rejection([mistake.under("inlet") for mistake in error.mistakes]) from None


def levels_of(case: Case) -> list[Played]:
    """What the levels from 1 up play. Outside a print, the case's own pulse is the only one."""
    if case.print is None:
        pulse = pulse_of(case)
        return [pulse] if pulse else []
    try:
        return read_levels(case)
    except MistakesError as error:
        raise rejection(list(error.mistakes)) from None


def beyond_range(case: Case, pulse: Played | None = None) -> str | None:
    """What is wrong, if this pulse or else the case's own, with its idle level, leaves `actuator.range`."""
    pulse = pulse or pulse_of(case)
    if case.actuator.range is None or pulse is None:
        return None
    lowest, highest = case.actuator.range
    unit, per_unit = ("V", case.inlet.pascal_per_volt) if case.inlet.pascal_per_volt else ("Pa", 1.0)
    levels = pulse.idle + pulse.pressures / per_unit
    least = min(float(levels.min()), pulse.idle)
    most = max(float(levels.max()), pulse.idle)
    slack = limits.ROUNDING * (highest - lowest)
    if lowest - slack <= least and most <= highest + slack:
        return None
    heights = {name: pulse.idle + case.inlet.scale * each.amplitude for name, each in (case.pulse or {}).items()}
    keys = [f"pulse.{name}.amplitude" for name, level in heights.items() if not lowest <= level <= highest]
    return (
        f"The drive runs from {least:.4g} to {most:.4g} {unit}, which leaves actuator.range, {lowest:g} to "
        f"{highest:g} {unit}. Lessen {' and '.join(keys) or 'inlet.scale'}, change inlet.idle, or widen the range."
    )
