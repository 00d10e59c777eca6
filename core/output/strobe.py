"""What drops.png shows: the first firing, as a stroboscope sees it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from menisca.core.output.drop_words import pulse_words
from menisca.core.output.firing import jets_of, nozzle_radius, pulses_of
from menisca.core.output.outcome import Frames, Outcome
from menisca.core.values import Array

_FLASHES = 16
_BREAK_OFFS_SHOWN = 2.0
"""In twice the time that a jet takes to break, its tail has drawn in or has parted."""


@dataclass(frozen=True)
class Flash:
    """The liquid at one time, as closed outlines: rows of (x, height above the rim), in m."""

    time: float
    on_nozzle: Array
    in_flight: list[Array]


@dataclass(frozen=True)
class Strobe:
    """Flashes to draw side by side, each over its own nozzle."""

    title: str
    flashes: list[Flash]
    wall: Array
    """Rows of (distance from the axis, height above the rim), from the inlet up."""
    radius: float
    faces_down: bool


def strobe_of(result: Outcome) -> Strobe:
    frames = result.frames
    start, end = _first_firing(result)
    wanted = np.linspace(start, end, _FLASHES)
    # Shapes cannot be blended across a break, so each flash is a saved frame, under its own time.
    nearest = np.abs(frames.time - wanted[:, None]).argmin(axis=1)
    return Strobe(
        title=_title(result),
        flashes=[flash_of(frames, int(frame)) for frame in np.unique(nearest)],
        wall=frames.wall - [0.0, frames.wall[-1, 1]],
        radius=nozzle_radius(result),
        faces_down=result.case.fluid.gravity < 0,
    )


def flash_of(frames: Frames, frame: int) -> Flash:
    rim = frames.wall[-1, 1]
    wetted = frames.wall[frames.wall[:, 1] < frames.z[frame, -1]][::-1]
    x = np.concatenate([frames.x[frame], wetted[:, 0]])
    z = np.concatenate([frames.z[frame], wetted[:, 1]])
    pieces = np.flatnonzero(frames.piece_frame == frame)
    return Flash(
        time=float(frames.time[frame]),
        on_nozzle=_mirrored(x, z - rim),
        in_flight=[_mirrored(frames.piece_x[each], frames.piece_z[each] - rim) for each in pieces],
    )


def _mirrored(x: Array, z: Array) -> Array:
    return np.column_stack([np.concatenate([x, -x[::-1]]), np.concatenate([z, z[::-1]])])


def _first_firing(result: Outcome) -> tuple[float, float]:
    """From the pulse's start until its liquid is well clear, or else has fallen back."""
    last = float(result.frames.time[-1])
    jets = jets_of(result)
    if not jets:
        return 0.0, last
    jet = next((each for each in jets if each.break_off is not None), jets[0])
    if jet.break_off is None:
        starts = [pulse["time_s"] for pulse in pulses_of(result) if pulse["time_s"] <= jet.start]
        return max(starts, default=0.0), min(jet.end, last)
    fired = [pulse["time_s"] for pulse in pulses_of(result) if pulse.get("volume_m3")]
    start = fired[0] if fired else jet.start
    return start, min(start + _BREAK_OFFS_SHOWN * (jet.break_off - start), last)


def _title(result: Outcome) -> str:
    pulses = pulses_of(result)
    for number, pulse in enumerate(pulses):
        if pulse.get("volume_m3"):
            return pulse_words(pulse) if len(pulses) == 1 else f"Pulse {number}: {pulse_words(pulse)}"
    if len(result.frames.piece_frame):
        return "The first drop"
    return "No drop" if result.status == "finished" else f"No drop: {result.status}"
