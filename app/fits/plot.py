"""fit.png: the data, the fit and the residual, in a column for each trace and for the drops' volume and speed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from menisca.core.output.drawing.chart import GREY, PALETTE, Axis, Band, Chart, Panel, Series
from menisca.core.output.drawing.raster import png
from menisca.core.output.quantities import quantity
from menisca.studies.identification.comparison import Match
from menisca.studies.identification.noise import noise_of, rms
from menisca.studies.traces import Trace

_DATA, _FIT, *_ = PALETTE
_NOISE = "#7b879433"
_ZERO = Band(0, 0, colour=_FIT)
_MOST_POINTS = 5000
_MOST_LINES_NAMED = 4
_WIDTH = 640
_DROP_QUANTITIES = {"volume_m3": ("drop volume", "m³"), "speed_m_per_s": ("drop speed", "m/s")}


def fit_png(
    matches: Mapping[str, Match], drops: Sequence[Mapping[str, Any]], left_out: Mapping[str, Trace] | None = None
) -> bytes:
    """`left_out` holds the wild points of each trace, which its match lacks."""
    measured = {key: [row for row in drops if row[key] is not None] for key in _DROP_QUANTITIES}
    traces = [_trace(name, match, (left_out or {}).get(name)) for name, match in matches.items()]
    if drops and not any(measured.values()):  # a table of outcomes alone
        measured = {key: list(drops) for key in _DROP_QUANTITIES}
    return png(*traces, *(_drops(key, rows) for key, rows in measured.items() if rows))


def _trace(name: str, match: Match, wild: Trace | None) -> Chart:
    trace = match.trace
    kept = slice(None, None, -(-len(trace.times) // _MOST_POINTS))
    times = trace.times[kept]
    measured = Series(times, trace.values[kept] - match.offset, None, ".", colour=_DATA, label="measured")
    fitted = Series(times, match.model[kept] - match.offset, colour=_FIT, label="fitted")
    size = f"root mean square {quantity(rms(match.residual), trace.unit, 2)}"
    residual = Series(times, match.residual[kept], None, ".", colour=_DATA, label=size)
    noise = 2 * noise_of(match.residual, trace.values)
    below = [residual, Band(-noise, noise, colour=_NOISE, label="twice the noise"), _ZERO]
    up = Axis.over(name, trace.unit, measured.y, fitted.y)
    crosses = _left_out(wild.times, wild.values - match.offset, wild.lines, up) if wild else []
    panels = [
        Panel(up, [measured, fitted, *crosses], 320),
        Panel(Axis.over("residual", trace.unit, residual.y, -noise, noise), below, 130),
    ]
    title = f"{trace.file.name}: delay {quantity(match.delay, 's', 3)}, offset taken off"
    return Chart(Axis.over("the trace's time", "s", times, margin=0.02), panels, title, _WIDTH)


def _drops(key: str, rows: list[Mapping[str, Any]]) -> Chart:
    name, unit = _DROP_QUANTITIES[key]
    lines, measured, fitted = (np.array([row[each] for row in rows], float) for each in ("line", key, f"fitted_{key}"))
    wild = np.array([bool({key, "outcome"} & set(row.get("left_out") or ())) for row in rows])
    used = np.where(wild, np.nan, measured)
    up = Axis.over(name, unit, used, fitted)
    above = [
        Series(lines, used, None, "o", colour=_DATA, label="measured"),
        Series(lines, fitted, None, "x", colour=_FIT, label="fitted"),
        *_left_out(lines[wild], measured[wild], lines[wild], up),
    ]
    if differing := [row["line"] for row in rows if row.get("agrees") is False]:
        above.append(
            Series(
                differing,
                [np.interp(0.03, (0, 1), up.limits)] * len(differing),
                None,
                "^",
                colour=GREY,
                label="outcome differs",
            )
        )
    residual = Series(lines, used - fitted, None, "o", colour=_DATA, label="measured less fitted")
    panels = [
        Panel(up, above, 320),
        Panel(Axis.over("residual", unit, residual.y, 0, margin=0.1), [residual, _ZERO], 130),
    ]
    return Chart(Axis.counting("line of the table", int(lines.min()), int(lines.max())), panels, width=_WIDTH)


def _left_out(x: ArrayLike, y: ArrayLike, lines: ArrayLike, up: Axis) -> list[Series]:
    """Crosses, which stay at the axis's edge so as not to stretch it."""
    names = [str(int(line)) for line in np.ravel(lines)]
    label = f"left out: line {', '.join(names[:_MOST_LINES_NAMED])}{'…' * (len(names) > _MOST_LINES_NAMED)}"
    edges = np.interp([0.02, 0.98], (0, 1), up.limits)
    return [Series(x, np.clip(np.asarray(y), *edges), None, "x", colour=GREY, label=label)] if names else []
