"""A pulse's volume and speed by `flight.measure`, as every study that aims at a drop means them."""

from __future__ import annotations

from collections.abc import Sequence

from menisca.core.case import Case
from menisca.core.output.firing import Entry
from menisca.core.output.quantities import litres, metres_per_second, quantity

AT_THE_EXIT = "all that left, as it left"
_ALIKE = 0.03


def as_measured(pulse: Entry, measure: str) -> Entry:
    """The pulse with `volume_m3` and `speed_m_per_s` by this measure. They are 0 and None if there is no drop."""
    if measure == "exit":
        return pulse
    return pulse | {"volume_m3": pulse["main_volume_m3"] or 0.0, "speed_m_per_s": pulse["main_speed_m_per_s"]}


def measured_drop(pulses: Sequence[Entry], measure: str) -> tuple[float, float | None]:
    """The volume and speed of one drive, which may fire several times. A watcher takes the largest of its drops."""
    drops = [as_measured(pulse, measure) for pulse in pulses]
    if measure == "watcher":
        drops = sorted(drops, key=lambda drop: drop["volume_m3"])[-1:]
    volume = sum(drop["volume_m3"] for drop in drops)
    momentum = sum(drop["volume_m3"] * (drop["speed_m_per_s"] or 0.0) for drop in drops)
    return volume, momentum / volume if volume else None


def measure_words(case: Case, measure: str | None = None) -> str:
    """What a volume and a speed are of, by default under the case's own measure."""
    watched = f"the main drop at {quantity(case.flight.distance, 'm')}"
    return AT_THE_EXIT if (measure or case.flight.measure) == "exit" else watched


def measure_warnings(case: Case, pulses: Sequence[Entry]) -> list[str]:
    """One, if the other measure gives this drive a volume or a speed that is over 3% different."""
    other = "watcher" if case.flight.measure == "exit" else "exit"
    ours = measured_drop(pulses, case.flight.measure)
    theirs = measured_drop(pulses, other)
    pairs = [(used or 0.0, unused or 0.0) for used, unused in zip(ours, theirs, strict=True)]
    if all(abs(unused - used) <= _ALIKE * abs(used) for used, unused in pairs):
        return []
    return [
        f"Volumes and speeds are of {measure_words(case)}: {_drop(*ours)}. With flight.measure = "
        f'"{other}" they would be of {measure_words(case, other)}: {_drop(*theirs)}.'
    ]


def _drop(volume: float, speed: float | None) -> str:
    return f"{litres(volume)} at {metres_per_second(speed)}" if volume else "no drop"
