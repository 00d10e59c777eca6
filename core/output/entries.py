"""The entries of a summary's `pulses` and `drops`. Numbers are in SI, and a pulse's times count from its start."""

from __future__ import annotations

from typing import Literal

from menisca.core.records import Record


class Pulse(Record):
    """What one firing threw. A folder of an older release lacks some of these, which are then None."""

    time_s: float
    """When it began, since the start of the run."""
    repeat: int
    """Which play of the waveform it belongs to, counted from 0."""
    deviation_m: float
    """How far the surface then was from rest."""
    outcome: Literal["none", "drop", "satellites"]
    """Whether nothing, one drop or several reach `flight.distance`."""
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
    settling_time_s: float | None


class ArrivedDrop(Record):
    """A drop as it reaches `flight.distance`."""

    pulse: int
    """The pulse that threw it, counted from 0."""
    time_s: float
    """Since the start of the run."""
    volume_m3: float
    speed_m_per_s: float
