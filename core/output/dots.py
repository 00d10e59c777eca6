"""A print's dots: each slot's main drop, and how far it is from that of its level fired alone."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from menisca.core.output.entries import Entry, Pulse
from menisca.core.records import Record, Records

if TYPE_CHECKING:
    from menisca.core.case import Print


class Dot(Record):
    """A slot that plays: a row of dots.csv. The numbers are its main drop's at `flight.distance`, or None."""

    nozzle: int
    slot: int
    level: int
    outcome: str | None
    """As a pulse's. None if the run stopped before it was decided."""
    satellites: int | None
    volume_m3: float | None
    speed_m_per_s: float | None
    arrival_s: float | None
    """From the slot's start."""
    error_m: float | None
    """Along the track, from where the same level fired alone would land. A late drop's is positive."""


class PrintFigures(Record):
    """How well a pattern printed, against each level fired alone. The worst figures are sizes, without a sign."""

    worst_volume_change: float | None
    """As a share."""
    worst_speed_change: float | None
    worst_error_m: float | None
    missing: int
    """The slots that played, and whose drop does not arrive."""
    satellites: int
    alone: list[Entry]
    """For each level in the pattern, its `level` and what a dot says of its drop."""
    same_as: list[tuple[int, int]]
    """Each nozzle, and the one with the same inputs whose run stands for it."""


def dot_of(pulse: Pulse, slot_start: float) -> Entry:
    return {
        "outcome": pulse.outcome,
        "satellites": pulse.satellites,
        "volume_m3": pulse.main_volume_m3,
        "speed_m_per_s": pulse.main_speed_m_per_s,
        "arrival_s": None if pulse.arrival_s is None else pulse.time_s - slot_start + pulse.arrival_s,
    }


def dots_of(printing: Print, pulses: Iterable[Pulse], alone: Iterable[Entry]) -> Records[Dot]:
    fired = {(pulse.nozzle, pulse.slot): pulse for pulse in pulses}
    arrivals = {each["level"]: each["arrival_s"] for each in alone}
    dots: Records[Dot] = Records()
    for nozzle in printing.nozzles:
        for slot, level in enumerate(map(int, printing.pattern[nozzle])):
            if level:
                drop = dot_of(fired.get((nozzle, slot), Pulse()), slot * printing.period)
                arrives, should = drop["arrival_s"], arrivals.get(level)
                error = None if arrives is None or should is None else (arrives - should) * printing.substrate_speed
                dots.append(Dot(nozzle=nozzle, slot=slot, level=level, **drop, error_m=error))
    return dots


def changes_of(dots: Iterable[Dot], alone: Iterable[Entry], key: str) -> list[float | None]:
    """Each dot's volume or speed over that of its level fired alone, less 1."""
    sizes: Mapping[int, float | None] = {each["level"]: each[key] for each in alone}
    return [dot[key] / size - 1 if dot[key] and (size := sizes.get(dot.level)) else None for dot in dots]


def figures_of(dots: Sequence[Dot], alone: Sequence[Entry]) -> dict[str, Any]:
    return {
        "worst_volume_change": _worst(changes_of(dots, alone, "volume_m3")),
        "worst_speed_change": _worst(changes_of(dots, alone, "speed_m_per_s")),
        "worst_error_m": _worst(dot.error_m for dot in dots),
        "missing": sum(dot.outcome is not None and dot.volume_m3 is None for dot in dots),
        "satellites": sum(dot.satellites or 0 for dot in dots),
    }


def _worst(values: Iterable[float | None]) -> float | None:
    return max((abs(value) for value in values if value is not None), default=None)
