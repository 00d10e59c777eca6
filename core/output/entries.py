"""The entries of a summary's `pulses` and `drops`. Numbers are in SI, and a pulse's times count from its start."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, Literal

from menisca.core.records import Record

type Entry = dict[str, Any]


class Pulse(Record):
    """What one firing threw. A folder of an older release lacks some of these, which are then None."""

    nozzle: int | None
    """In a print, with its `slot` and `level`."""
    slot: int | None
    level: int | None
    time_s: float
    """When it began, since the start of the run."""
    repeat: int
    """Which play of the waveform it belongs to, counted from 0."""
    deviation_m: float
    """How far the surface then was from rest."""
    outcome: Literal["none", "drop", "satellites", "air", "flooded"] | None
    """Whether nothing, one drop or several arrive, unless air got in or the plate was wetted. None if cut short."""
    main_volume_m3: float | None
    """Of the largest drop at `flight.distance`."""
    main_speed_m_per_s: float | None
    arrival_s: float | None
    satellites: int | None
    """How many drops arrive beside the largest. None if liquid left and none of it arrives."""
    volume_m3: float
    """All that left the nozzle."""
    speed_m_per_s: float | None
    """Its momentum over its mass, as it left."""
    break_off_s: float | None
    stray_m3: float
    """What left, and then stalled in the air or flew back."""
    returned_m3: float
    """What broke off backwards, and fell into the nozzle."""
    merged_s: float | None
    """When its own pieces last merged in flight."""
    joined: int | None
    """The pulse whose drop took this one's liquid, if none of its own arrives."""
    air_m3: float
    """The air that was closed in, or that was in the nozzle when the surface reached the inlet."""
    air_s: float | None
    flooded_m3: float
    """The liquid that stood outside when it wetted the plate."""
    flooded_s: float | None
    draw_in_m: float | None
    """How far behind the rim the surface's deepest point went."""
    cut_short: bool
    """Whether the run ended while it had thrown nothing, and still might have."""
    settling_time_s: float | None


class ArrivedDrop(Record):
    """A drop as it reaches `flight.distance`."""

    pulse: int
    """The pulse that threw it, counted from 0."""
    time_s: float
    """Since the start of the run."""
    volume_m3: float
    speed_m_per_s: float


def with_main_drops(pulses: list[Entry], drops: list[Entry]) -> list[Entry]:
    """Each pulse with what a drop watcher sees of it. Those of format 1 say nothing of drops, and stay so."""
    arrived = defaultdict(list)
    for drop in drops:
        arrived[drop["pulse"]].append(drop)
    return [
        _as_watched(pulse, arrived[number]) | pulse if "volume_m3" in pulse else pulse
        for number, pulse in enumerate(pulses)
    ]


def _outcome(pulse: Entry, arrived: int) -> str | None:
    if pulse.get("flooded_s") is not None:
        return "flooded"
    if pulse.get("air_s") is not None:
        return "air"
    if arrived:
        return "satellites" if arrived > 1 else "drop"
    return None if pulse.get("cut_short") else "none"


def _as_watched(pulse: Entry, arrived: list[Entry]) -> Entry:
    main = max(arrived, key=lambda drop: drop["volume_m3"], default=None)
    # Liquid that is lost on the way is not a drop without satellites.
    is_lost = pulse["volume_m3"] and not arrived
    return {
        "time_s": pulse["time_s"],
        "outcome": _outcome(pulse, len(arrived)),
        "main_volume_m3": main and main["volume_m3"],
        "main_speed_m_per_s": main and main["speed_m_per_s"],
        "arrival_s": main and main["time_s"] - pulse["time_s"],
        "satellites": None if is_lost else max(len(arrived) - 1, 0),
    }
