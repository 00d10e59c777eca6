"""window.png: a column for each value of the key, coloured only between firings that had one outcome."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from menisca.core.output.drawing.chart import Axis, Chart, Mark, Panel, Series, Shapes, colours
from menisca.studies.window_table import CLEAN, NOTHING, RUNG, Window, WindowFiring

_LOOKS = {
    NOTHING: ("no drop", "#e1e4e8"),
    CLEAN: ("one drop", "#a9dfc0"),
    "satellites": ("satellites", "#fbd9a0"),
    "air": ("air", "#f0aaa5"),
    "flooded": ("flooded", "#b5cdf0"),
}
_HALF_COLUMN = 0.48
_MOST_SPEEDS = 6
_MOST_TICKS = 10
_MOST_LABELS = 9
_UNDER_THE_EDGE = 0.7  # of the weakest drive that does anything; further down there is nothing to see


def window_png(window: Window) -> bytes:
    from menisca.core.output.drawing.raster import png

    return png(window_chart(window))


def window_chart(window: Window) -> Chart:
    columns = [window.bands(row) for row in window.rows]
    marks: list[Mark] = []
    for outcome, (label, colour) in _LOOKS.items():
        boxes = [_box(at, band) for at, bands in enumerate(columns) for band in bands if band[0].outcome == outcome]
        marks += [Shapes(boxes, colour=colour, label=label)] if boxes else []
    fired = [(at, firing) for at, bands in enumerate(columns) for band in bands for firing in band]
    if known := [(at, firing.scale) for at, firing in fired if firing.outcome]:
        x, y = np.transpose(known)
        marks.append(Series(x, y, None, ".", colour="#00000055", label="a firing"))
    if unknown := [(at, firing.scale) for at, firing in fired if not firing.outcome]:
        x, y = np.transpose(unknown)
        marks.append(Series(x, y, None, "x", colour="#000000", label="no outcome"))
    marks += _equal_speeds([[band for band in bands if band[0].outcome == CLEAN] for bands in columns])

    stride = math.ceil(len(columns) / _MOST_LABELS)
    ticks = {float(at): label for at, label in enumerate(window.labels) if at % stride == 0}
    across = Axis(window.key, "", (-0.5, len(columns) - 0.5), ticks=ticks)
    return Chart(across, [Panel(_drive_axis(window), marks, 460)], "The jetting window")


def _box(at: int, band: list[WindowFiring]) -> np.ndarray:
    """Half a rung past the band's ends, so that two bands meet at their edge."""
    low = band[0].scale / math.sqrt(RUNG)
    high = band[-1].scale * math.sqrt(RUNG)
    left = at - _HALF_COLUMN
    right = at + _HALF_COLUMN
    return np.array([(left, low), (left, high), (right, high), (right, low)])


def _equal_speeds(columns: list[list[list[WindowFiring]]]) -> list[Series]:
    """A line for each round speed. It breaks at a column whose clean bands lack that speed."""
    speeds = [firing["main_speed_m_per_s"] for bands in columns for band in bands for firing in band]
    levels = _round_numbers(min(speeds), max(speeds), _MOST_SPEEDS) if speeds else []
    lines = []
    for level, colour in zip(levels, colours(len(levels)), strict=True):
        drives = np.array([_drive_for(level, bands) for bands in columns])
        if np.isfinite(drives).any():
            x = np.arange(len(columns))[:, None] + np.array([-0.5, 0.5]) * _HALF_COLUMN
            lines.append(Series(x.ravel(), np.repeat(drives, 2), colour=colour, label=f"{level:g} m/s"))
    return lines


def _drive_for(speed: float, bands: list[list[WindowFiring]]) -> float:
    for weaker, stronger in (pair for band in bands for pair in pairwise(band)):
        slower = weaker["main_speed_m_per_s"]
        faster = stronger["main_speed_m_per_s"]
        if slower <= speed <= faster:
            return float(np.interp(speed, (slower, faster), (weaker.scale, stronger.scale)))
    return math.nan


def _drive_axis(window: Window) -> Axis:
    scales = [firing.scale for firing in window.firings] or [1.0]
    active = [firing.scale for firing in window.firings if firing.outcome != NOTHING]
    low = max(min(scales), _UNDER_THE_EDGE * min(active, default=0.0)) / RUNG
    high = max(scales) * RUNG
    name = f"inlet.scale (1 is {window.peak})" if window.peak else "inlet.scale"
    ticks = {level: f"{level:g}" for level in _round_numbers(low, high, _MOST_TICKS)}
    return Axis(name, "", (low, high), log=True, ticks=ticks)


def _round_numbers(low: float, high: float, most: int) -> list[float]:
    """Evenly spaced, between the two."""
    if high <= low:
        return []
    decade = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(decade * each for each in (1, 2, 5, 10) if decade * each * most >= high - low)
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]
