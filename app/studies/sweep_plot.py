"""sweep.png: the drop, the settling time, and the effort or the deviation, against one of the swept keys."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from menisca.core.case import Case
from menisca.core.output.case_words import scaled, shown
from menisca.core.output.drawing.chart import Axis, Chart, Mark, Panel, Series, Shapes, colours
from menisca.core.values import Array

type Row = Mapping[str, Any]

_QUANTITIES = {
    "main_speed_m_per_s": ("drop speed", "m/s"),
    "main_volume_m3": ("main drop", "m³"),
    "speed_m_per_s": ("speed as it leaves", "m/s"),
    "volume_m3": ("volume that leaves", "m³"),
    "largest_drop_m_per_s": ("largest drop's speed", "m/s"),
    "largest_drop_m3": ("largest drop", "m³"),
    "settling_time_s": ("settling time", "s"),
    "peak_control_Pa": ("peak control", "Pa"),
    "peak_deviation_m": ("peak deviation", "m"),
}
_UNCLEAN: dict[str, tuple[Literal["^", "x", "|"], str]] = {
    "none": ("|", "no drop"),
    "satellites": ("^", "satellites"),
    "air": ("x", "air or flooding"),
    "flooded": ("x", "air or flooding"),
}
_MOST_IN_KEY = 20
_BARS_WIDTH = 0.8
_HEADROOM = 1.2
_WIDE_RANGE = 50
"""Values that span this factor get a logarithmic axis."""
_LETTERS_ACROSS = 80


def sweep_png(keys: list[str], rows: Sequence[Row], case: Case | None = None) -> bytes:
    from menisca.core.output.drawing.raster import png

    return png(sweep_chart(keys, rows, case))


def sweep_chart(keys: list[str], rows: Sequence[Row], case: Case | None = None) -> Chart:
    """Against the numeric key with the most values, with a curve for each combination of the other keys.

    One of the sweep's cases tells whether levels are in volts.
    """
    across = max(keys, key=lambda key: _fitness_as_axis(key, rows))
    others = [key for key in keys if key != across]
    axis, x = _numeric_axis(across, rows, case) if _is_numeric(across, rows) else _named_axis(across, rows, case)
    curves: dict[str, list[int]] = {}
    for index in np.argsort(x, kind="stable"):
        curves.setdefault(", ".join(_short(key, rows[index][key], case) for key in others), []).append(int(index))

    panels: list[Panel] = []
    for column in _columns(rows):
        y = np.array([row[column] if row["status"] == "finished" else None for row in rows], dtype=float)
        up = Axis.over(*_QUANTITIES[column], 0, _HEADROOM * y, margin=0)
        up = replace(up, limits=(np.nanmin([0, *(_HEADROOM * y)]), up.limits[1]))
        if not np.nan_to_num(y).any():
            up = replace(up, ticks={0.0: "0"})  # there is nothing to give it a scale
        marks: list[Mark] = []
        gaps: list[Mark] = []
        for number, ((name, members), colour) in enumerate(zip(curves.items(), colours(len(curves)), strict=True)):
            label = name if not panels and len(curves) <= _MOST_IN_KEY else ""
            at = x[members]
            if axis.ticks:
                at = at + _BARS_WIDTH * ((number + 0.5) / len(curves) - 0.5)
                marks.append(Shapes(_bars(at, y[members], _BARS_WIDTH / len(curves)), colour=colour, label=label))
            else:
                marks.append(Series(at, y[members], marker="o", colour=colour, label=label))
            if column == "main_speed_m_per_s":
                gaps += _unclean(at, [rows[index] for index in members], 0.94 * up.limits[1], colour)
            if column == "settling_time_s":
                gaps += _gaps(at, [rows[index] for index in members], 0.94 * up.limits[1], colour)
        panels.append(Panel(up, marks + gaps, 170))
    return Chart(axis, panels, f"A colour for each {' and '.join(others)}" if others else "")


def _columns(rows: Sequence[Row]) -> list[str]:
    filled = {column for column in _QUANTITIES if any(row.get(column) for row in rows)}
    control = ["peak_control_Pa"] if "peak_control_Pa" in filled else []
    if "main_volume_m3" in filled:
        return ["main_speed_m_per_s", "main_volume_m3", "settling_time_s", *control]
    if "volume_m3" in filled:
        return ["speed_m_per_s", "volume_m3", "settling_time_s", *control]
    if "largest_drop_m3" in filled:  # it drips, or only a later pulse fires
        return ["largest_drop_m_per_s", "largest_drop_m3", "settling_time_s", *control]
    return ["settling_time_s", *(control or ["peak_deviation_m"])]


def _bars(x: Array, y: Array, width: float) -> list[Array]:
    unit = np.array([(-0.5, 0), (-0.5, 1), (0.5, 1), (0.5, 0)])
    return [unit * [width, height] + [at, 0] for at, height in zip(x, y, strict=True) if np.isfinite(height)]


def _unclean(x: Array, rows: list[Row], level: float, colour: str) -> list[Series]:
    """A marker above each run that did not throw one clean drop."""
    return [
        Series([at], [level], None, _UNCLEAN[row["outcome"]][0], colour=colour, label=_UNCLEAN[row["outcome"]][1])
        for at, row in zip(x, rows, strict=True)
        if row["outcome"] in _UNCLEAN
    ]


def _gaps(x: Array, rows: list[Row], level: float, colour: str) -> list[Series]:
    """A run without a settling time must not pass for a gap in the sweep, or for a quick one."""
    unsettled = Series([], [], line=None, marker="^", colour=colour, label="not settled by time.end")
    stopped = replace(unsettled, marker="x", label="stopped early")
    return [
        replace(unsettled if row["status"] == "finished" else stopped, x=[at], y=[level])
        for at, row in zip(x, rows, strict=True)
        if row["settling_time_s"] is None
    ]


def _is_numeric(key: str, rows: Sequence[Row]) -> bool:
    return all(type(row[key]) in (int, float) for row in rows)


def _fitness_as_axis(key: str, rows: Sequence[Row]) -> tuple[bool, int]:
    count = len({repr(row[key]) for row in rows})
    return count > 1 and _is_numeric(key, rows), count


def _numeric_axis(key: str, rows: Sequence[Row], case: Case | None) -> tuple[Axis, Array]:
    x = np.array([row[key] for row in rows], dtype=float)
    factor, unit = scaled(key, float(np.abs(x).max()), case)
    log = bool(x.min() > 0 and x.max() >= _WIDE_RANGE * x.min())
    limits = (x.min() / _HEADROOM, x.max() * _HEADROOM) if log else Axis.over(key, "", x).limits
    return Axis(key, unit, limits, factor, log), x


def _named_axis(key: str, rows: Sequence[Row], case: Case | None) -> tuple[Axis, Array]:
    values = {repr(row[key]): row[key] for row in rows}
    letters = max(_LETTERS_ACROSS // len(values) - 1, 3)
    labels = [textwrap.fill(_short(key, value, case), letters) for value in values.values()]
    ticks = {float(place): label for place, label in enumerate(labels)}
    x = np.array([list(values).index(repr(row[key])) for row in rows], dtype=float)
    return Axis(key, "", (-0.6, len(values) - 0.4), ticks=ticks), x


def _short(key: str, value: Any, case: Case | None) -> str:
    text = shown(key, value, case)
    return text if len(text) <= 60 else f"{text[:29]}…{text[-30:]}"
