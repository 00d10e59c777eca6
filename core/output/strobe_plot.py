"""drops.png, drawn to scale."""

from __future__ import annotations

import math

import numpy as np

from menisca.core.output.drawing.canvas import TITLE_SIZE, Canvas
from menisca.core.output.drawing.panel import Box, Panel
from menisca.core.output.drawing.ticks import round_ticks
from menisca.core.output.quantities import scaled_unit
from menisca.core.output.strobe import Flash, Strobe
from menisca.core.values import Array

INK = "#1f5f99"
_PLATE = "#c9ced6"
_GAP = 0.5
"""Between two flashes, and around the liquid, in radii."""
_WIDEST_BORE = 2.0
"""In radii. A chamber that is wider than this is cut off at the sides."""

# In pixels.
_WIDEST = 1100
_TALLEST = 770
_NARROWEST_PAGE = 770
_LEFT = 100
_RIGHT = 32
_BELOW = 70
_ABOVE = 55
_LABEL_ROOM = 70
_PER_TIME = 55
_PER_TICK = 50


def strobe_page(strobe: Strobe) -> Canvas:
    per_m, length_unit = scaled_unit(strobe.radius, "m")
    per_s, time_unit = scaled_unit(strobe.flashes[-1].time, "s")
    half_width, bottom, top = _bounds(strobe)
    width = 2 * half_width * len(strobe.flashes)
    pixels_per_m = min(_WIDEST / width, _TALLEST / (top - bottom))
    page, box = _blank(math.ceil(width * pixels_per_m), math.ceil((top - bottom) * pixels_per_m))
    levels = (bottom * per_m, top * per_m)
    panel = Panel(page, box, (0.0, width * per_m), levels[::-1] if strobe.faces_down else levels)

    centres = half_width * (2 * np.arange(len(strobe.flashes)) + 1)
    for centre, flash in zip(centres, strobe.flashes, strict=True):
        for outline in _plate_outlines(strobe.wall, half_width):
            _fill(panel, outline, centre, half_width, per_m, _PLATE)
        for outline in (flash.on_nozzle, *flash.in_flight):
            _fill(panel, outline, centre, half_width, per_m, INK)

    stride = math.ceil(_PER_TIME / (2 * half_width * pixels_per_m))
    labels = _time_labels(np.array([flash.time * per_s for flash in strobe.flashes]))
    times = list(zip(centres * per_m, labels, strict=True))
    panel.mark_bottom(times[::stride], f"time ({time_unit})")
    level_ticks = round_ticks(levels, max(box.height // _PER_TICK, 3))
    panel.mark_left(level_ticks, f"from the rim ({length_unit})", _LABEL_ROOM)
    page.text(strobe.title, (box.left + box.width / 2, _ABOVE / 2), size=TITLE_SIZE)
    return page


def _fill(panel: Panel, outline: Array, centre: float, half_width: float, per_m: float, colour: str) -> None:
    x = centre + np.clip(outline[:, 0], -half_width, half_width)
    panel.fill(x * per_m, outline[:, 1] * per_m, colour)


def _time_labels(times: Array) -> list[str]:
    """With as many decimals as give the time between flashes two digits."""
    between = np.ptp(times) / len(times) or 1.0
    decimals = max(1 - int(np.floor(np.log10(between))), 0)
    return [f"{time:.{decimals}f}" for time in times]


def _plate_outlines(wall: Array, half_width: float) -> list[Array]:
    """The solid on either side of the bore, out to `half_width` from the axis."""
    right = np.vstack([wall, [half_width, wall[-1, 1]], [half_width, wall[0, 1]]])
    return [right, right * [-1.0, 1.0]]


def _bounds(strobe: Strobe) -> tuple[float, float, float]:
    """Half the width of one flash, and the lowest and highest level to show."""
    points = np.vstack([_free_points(flash, strobe) for flash in strobe.flashes])
    gap = _GAP * strobe.radius
    bottom = max(min(points[:, 1].min(), -strobe.radius) - gap, strobe.wall[0, 1])
    top = max(points[:, 1].max(), strobe.radius) + gap
    bore = np.interp(bottom, strobe.wall[:, 1], strobe.wall[:, 0])
    half_width = max(points[:, 0].max() + gap, min(bore, _WIDEST_BORE * strobe.radius) + gap / 2)
    return half_width, bottom, 1.03 * top


def _free_points(flash: Flash, strobe: Strobe) -> Array:
    """Those of the outlines that are not on the wall."""
    points = np.vstack([flash.on_nozzle, *flash.in_flight])
    return points[~np.isin(points[:, 1], strobe.wall[:-1, 1])]


def _blank(width: int, height: int) -> tuple[Canvas, Box]:
    """A page, and the place on it for a panel of this size."""
    page = Canvas(max(_LEFT + width + _RIGHT, _NARROWEST_PAGE), _ABOVE + height + _BELOW)
    left = (page.width - width + _LEFT - _RIGHT) // 2
    return page, Box(left, _ABOVE, width, height)
