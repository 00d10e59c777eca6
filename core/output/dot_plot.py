"""dots.png: the dots where they land, to scale, beside where they should; and each drop against the one fired alone."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from menisca.core.output.dots import Dot, changes_of
from menisca.core.output.drawing.chart import GREY, PALETTE, Axis, Band, Chart, Mark, Panel, Series, Shapes, colours
from menisca.core.output.outcome import Outcome
from menisca.core.output.quantities import metres_per_second, quantity
from menisca.core.values import Array

_TURN = np.linspace(0, 2 * math.pi, 25)
_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
_WIDTH = 900  # pixels
_TALLEST = 900
_WIDEST_DOT = 45
_ROW = 1.5  # of the widest dot
_LINE = 60  # slots, after which the track of a few nozzles goes on in a line below
_MOST_LINES = 40
_MOST_LABELS = 16
_MOST_NAMED = 8
_INK = "#0072b2b0"


def dots_chart(result: Outcome) -> Chart:
    """Each dot is as wide as its drop. The plate's pitch is not known, so the nozzles' rows are evenly spaced."""
    printing, figures = result.case.print, result.print
    assert printing and figures
    dots = result.dots
    nozzles = printing.nozzles
    slots = len(printing.pattern[0])
    pitch = printing.period * printing.substrate_speed
    lines = max(min(math.ceil(slots / _LINE), _MOST_LINES // len(nozzles)), 1)
    per_line = math.ceil(slots / lines)
    alone = {each["level"]: _radius(each["volume_m3"]) for each in figures.alone}
    widest = 2 * max([*alone.values(), *(_radius(dot.volume_m3) for dot in dots)], default=0.0) or pitch
    row = _ROW * widest
    line = (len(nozzles) + (len(nozzles) > 1)) * row

    def place(dot: Dot) -> Array:
        return np.array([dot.slot % per_line * pitch, dot.slot // per_line * line + (dot.nozzle - nozzles[0]) * row])

    landed = [(dot, place(dot) + [dot.error_m or 0.0, 0.0]) for dot in dots if dot.volume_m3]
    rings = [np.vstack([place(dot) + alone.get(dot.level, 0.0) * _CIRCLE, [np.nan] * 2]) for dot in dots]
    marks: list[Mark] = [
        Shapes([centre + _radius(dot.volume_m3) * _CIRCLE for dot, centre in landed], colour=_INK, label="landed"),
        _series(rings, width=0.8, colour="#333333", label="where it should"),
    ]
    missing = [place(dot) for dot in dots if dot.outcome and not dot.volume_m3]
    if missing:
        marks.append(_series(missing, line=None, marker="x", colour=PALETTE[1], label="missing"))
    if split := [centre for dot, centre in landed if dot.satellites]:
        marks.append(_series(split, line=None, marker=".", colour=PALETTE[4], label="with satellites"))

    ends = [0.0, (per_line - 1) * pitch, *(centre[0] for _, centre in landed)]
    left, right = min(ends) - widest, max(ends) + widest
    bottom = (lines - 1) * line + len(nozzles) * row
    pixels_per_m = min(_WIDTH / (right - left), _TALLEST / (bottom + row), _WIDEST_DOT / widest)
    room = max(_WIDTH / pixels_per_m - (right - left), 0.0)
    if lines > 1:
        name, ticks = "from slot", {each * line: str(each * per_line) for each in range(lines)}
    else:
        name, ticks = "nozzle", {each * row: str(nozzle) for each, nozzle in enumerate(nozzles)}
    ticks = dict(list(ticks.items())[:: math.ceil(len(ticks) / _MOST_LABELS)])
    panel = Panel(Axis(name, "", (bottom, -row), ticks=ticks), marks, max(round((bottom + row) * pixels_per_m), 20))
    title = f"{quantity(printing.frequency, 'Hz')} at {metres_per_second(printing.substrate_speed)}"
    if figures.worst_error_m is not None:
        title += f": the worst dot is {figures.worst_error_m * 1e6:.1f} µm from its place"
    track = Axis.over("along the track", "m", left, right + room, margin=0)
    return Chart(track, [panel], title, _WIDTH, to_scale=True)


def changes_chart(result: Outcome, run: str) -> Chart:
    """Each slot's drop against that of its level fired alone."""
    printing, figures = result.case.print, result.print
    assert printing and figures
    dots = result.dots
    slots = np.array([dot.slot for dot in dots])
    nozzles = np.array([dot.nozzle for dot in dots])
    playing = sorted(set(nozzles.tolist()))

    def panel(name: str, unit: str, values: list[float | None]) -> Panel:
        known = np.array(values, float)
        marks: list[Mark] = [Band(0.0, 0.0, colour=GREY)]
        for nozzle, colour in zip(playing, colours(len(playing)), strict=True):
            label = f"nozzle {nozzle}" if 1 < len(playing) <= _MOST_NAMED and unit == "m" else ""
            own = nozzles == nozzle
            marks.append(Series(slots[own], known[own], None, "o", colour=colour, label=label, run=run))
        axis = Axis.over(name, unit, 0, known, margin=0.12)
        return Panel(axis if unit else replace(axis, unit="%", factor=100.0), marks, 140)

    panels = [
        panel("dot's error", "m", [dot.error_m for dot in dots]),
        panel("volume", "", changes_of(dots, figures.alone, "volume_m3")),
        panel("speed", "", changes_of(dots, figures.alone, "speed_m_per_s")),
    ]
    return Chart(Axis.counting("slot", 0, len(printing.pattern[0]) - 1), panels)


def _series(points: list[Array], **look: Any) -> Series:
    x, y = np.vstack([np.empty((0, 2)), *points]).T
    return Series(x, y, **look)


def _radius(volume: float | None) -> float:
    return math.cbrt(3 * (volume or 0.0) / (4 * math.pi))
