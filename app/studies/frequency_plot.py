"""frequency.png: the drops' speed and volume against the firing frequency, for one curve or several."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from menisca.core.output.drawing.chart import Axis, Band, Chart, Mark, Panel, Series, colours
from menisca.core.output.quantities import percent
from menisca.studies.frequency_curve import OVERLAP, UNTRIED, Curve, hertz

_FAULTS_AT = 0.04  # of the panel's height, for each curve


def curves_png(curves: Mapping[str, Curve]) -> bytes:
    from menisca.core.output.drawing.raster import png

    return png(curves_chart(curves))


def curves_chart(curves: Mapping[str, Curve]) -> Chart:
    """`curves` are by the names to show."""
    looks = list(zip(curves.items(), colours(len(curves)), strict=True))
    panels: list[Panel] = []
    for key, name, unit in (("speed_m_per_s", "drop speed", "m/s"), ("volume_m3", "drop volume", "m³")):
        marks = [mark for (run, curve), colour in looks for mark in _marks(curve, key, run, colour)]
        values = [mark.y for mark in marks if isinstance(mark, Series)]
        bands = [(mark.low, mark.high) for mark in marks if isinstance(mark, Band) and not mark.upright]
        up = Axis.over(name, unit, *values, *bands, margin=0.14)
        if panels:
            marks = [replace(mark, label="") for mark in marks]
            for number, ((run, curve), colour) in enumerate(looks, start=1):
                marks += _faults(curve, float(np.interp(_FAULTS_AT * number, (0, 1), up.limits)), run, colour)
        panels.append(Panel(up, marks, 250))
    top = max(row.frequency_Hz for curve in curves.values() for row in curve.rows)
    title = _verdict(*curves.values()) if len(curves) == 1 else ""
    return Chart(Axis.over("firing frequency", "Hz", 0, 1.04 * top, margin=0), panels, title)


def _marks(curve: Curve, key: str, run: str, colour: str) -> list[Mark]:
    x = [row.frequency_Hz for row in curve.rows]
    trains = [[row.get(f"pulse_{number}_{key}") for number in range(curve.pulses)] for row in curve.rows]
    thrown = [list(filter(None, train)) or [np.nan] for train in trains]
    ranges = np.ravel([(min(train), max(train), np.nan) for train in thrown])
    last = [row[f"last_{key}"] if row.status == "finished" else np.nan for row in curve.rows]
    alone = curve.volume if key == "volume_m3" else curve.speed
    margin = curve.tolerance * alone
    marks = [
        Series(x, last, marker="o", colour=colour, run=run, label="last drop"),
        Series(np.repeat(x, 3), ranges, width=5, colour=f"{colour}59", run=run, label="all the train's drops"),
        Band(alone - margin, alone + margin, colour=f"{colour}1a", run=run, label=f"tolerance about {curve.reference}"),
    ]
    if drifting := [index for index, row in enumerate(curve.rows) if row.drifting]:
        at, level = np.array([x, last], float)[:, drifting]
        marks.append(Series(at, level, None, "^", colour="#000000", run=run, label="still drifting"))
    if curve.highest:
        marks.append(
            Band(curve.highest, curve.highest, upright=True, colour=colour, run=run, label="highest within it")
        )
    return marks


def _faults(curve: Curve, level: float, run: str, colour: str) -> list[Mark]:
    """A marker for each train that is missing from the line."""
    missing = Series(
        [], [level], None, "x", colour=colour, run=run, label="a drop is missing or joined, or the run stopped"
    )
    too_long = replace(missing, marker="|", label="the drive is longer than the period")
    return [
        replace(too_long if row.status == OVERLAP else missing, x=[row.frequency_Hz])
        for row in curve.rows
        if row.status not in ("finished", *UNTRIED)
    ]


def _verdict(curve: Curve) -> str:
    within = f"within {percent(curve.tolerance)}"
    return (
        f"Drops are {within} up to {hertz(curve.highest)}" if curve.highest else f"Not {within} at the lowest frequency"
    )
