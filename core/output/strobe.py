"""drops.png: the first firing to scale, as a stroboscope sees it. Each flash stands over a nozzle of its own."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from menisca.core.output.drawing.chart import Axis, Chart, Panel, Shapes
from menisca.core.output.drop_words import pulse_words
from menisca.core.output.firing import jets_of, nozzle_radius
from menisca.core.output.outcome import Frames, Outcome
from menisca.core.output.quantities import ordinal, scaled_unit
from menisca.core.output.section import INK, PLATE, liquid_outlines, plate_outlines
from menisca.core.values import Array

_FLASHES = 16
_BREAK_OFFS_SHOWN = 2.0
"""In twice the time that a jet takes to break, its tail has drawn in or has parted."""
_GAP = 0.5
"""Between two flashes, and around the liquid, in radii."""
_WIDEST_BORE = 2.0
"""In radii. A chamber that is wider than this is cut off at the sides."""

# In pixels.
_WIDEST = 1100
_TALLEST = 770
_PER_LABEL = 55


def strobe_chart(result: Outcome) -> Chart:
    frames = result.frames
    # Shapes cannot be blended across a break, so each flash is a saved frame, under its own time.
    wanted = np.linspace(*_first_firing(result), _FLASHES)
    shown = np.unique(np.abs(frames.time - wanted[:, None]).argmin(axis=1))
    rim = np.array([0.0, frames.wall[-1, 1]])
    wall = frames.wall - rim
    flashes = [[outline - rim for outline in _flash(frames, frame)] for frame in shown]
    half_width, bottom, top = _bounds(flashes, wall, nozzle_radius(result))
    centres: Array = half_width * (2 * np.arange(len(shown), dtype=float) + 1)

    def placed(outlines: list[Array], centre: float) -> list[Array]:
        return [np.clip(each, [-half_width, -np.inf], [half_width, np.inf]) + [centre, 0.0] for each in outlines]

    plates = [each for centre in centres for each in placed(plate_outlines(wall, half_width), centre)]
    liquid = [each for centre, flash in zip(centres, flashes, strict=True) for each in placed(flash, centre)]
    width = 2 * half_width * len(shown)
    pixels_per_m = min(_WIDEST / width, _TALLEST / (top - bottom))
    stride = math.ceil(_PER_LABEL / (2 * half_width * pixels_per_m))
    up = Axis.over("from the rim", "m", bottom, top, margin=0)
    if result.case.fluid.gravity < 0:
        up = replace(up, limits=(top, bottom))
    panel = Panel(up, [Shapes(plates, colour=PLATE), Shapes(liquid, colour=INK)], round((top - bottom) * pixels_per_m))
    across = _time_axis(frames.time[shown][::stride], centres[::stride], width)
    return Chart(across, [panel], _title(result), round(width * pixels_per_m))


def _flash(frames: Frames, frame: int) -> list[Array]:
    flying = np.flatnonzero(frames.piece_frame == frame)
    pieces = [np.column_stack([frames.piece_x[each], frames.piece_z[each]]) for each in flying]
    return liquid_outlines(frames.wall, np.column_stack([frames.x[frame], frames.z[frame]]), pieces)


def _first_firing(result: Outcome) -> tuple[float, float]:
    """From the pulse's start until its liquid is well clear, or else has fallen back."""
    last = float(result.frames.time[-1])
    jets = jets_of(result)
    if not jets:
        return 0.0, last
    jet = next((each for each in jets if each.break_off is not None), jets[0])
    starts = [pulse.time_s for pulse in result.pulses if pulse.time_s <= jet.start]
    if jet.break_off is None:
        return max(starts, default=0.0), min(max(jet.end, _first_landing(result.frames)), last)
    start = max(starts, default=jet.start)
    return start, min(start + _BREAK_OFFS_SHOWN * (jet.break_off - start), last)


def _first_landing(frames: Frames) -> float:
    """The time of the first frame in which the air is empty again, or 0 if nothing ever flies."""
    flying = np.isin(np.arange(len(frames.time)), frames.piece_frame)
    landings = frames.time[1:][flying[:-1] & ~flying[1:]]
    return float(landings.min(initial=frames.time[-1])) if flying.any() else 0.0


def _title(result: Outcome) -> str:
    pulses = result.pulses
    for number, pulse in enumerate(pulses):
        if pulse.volume_m3 or pulse.returned_m3:
            words = pulse_words(pulse) if len(pulses) == 1 else f"{ordinal(number)} pulse: {pulse_words(pulse)}"
            return words[0].upper() + words[1:]
    if len(result.frames.piece_frame):
        return "The first drop"
    return "No drop" if result.status == "finished" else f"No drop: {result.status}"


def _bounds(flashes: list[list[Array]], wall: Array, radius: float) -> tuple[float, float, float]:
    """Half the width of one flash, and the lowest and highest level to show."""
    points = np.vstack([outline for flash in flashes for outline in flash])
    free = points[~np.isin(points[:, 1], wall[:-1, 1])]
    gap = _GAP * radius
    bottom = max(min(free[:, 1].min(), -radius) - gap, wall[0, 1])
    top = max(free[:, 1].max(), radius) + gap
    bore = np.interp(bottom, wall[:, 1], wall[:, 0])
    half_width = max(free[:, 0].max() + gap, min(bore, _WIDEST_BORE * radius) + gap / 2)
    return half_width, bottom, 1.03 * top


def _time_axis(times: Array, places: Array, width: float) -> Axis:
    """Its labels have as many decimals as give the time between flashes two digits."""
    per_s, unit = scaled_unit(times[-1], "s")
    between = np.ptp(times * per_s) / len(times) or 1.0
    decimals = max(1 - math.floor(math.log10(between)), 0)
    ticks = {place: f"{time * per_s:.{decimals}f}" for place, time in zip(places, times, strict=True)}
    return Axis("time", unit, (0.0, width), ticks=ticks)
