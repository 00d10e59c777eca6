"""Charts as Plotly's figures, which charts.js draws. Each panel is a figure of its own, so that its key can wrap."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from menisca.core.output.drawing.chart import Axis, Band, Chart, Mark, Series, Shapes
from menisca.core.values import Array

type Json = dict[str, Any]

_DASHES = {"solid": "solid", "dashed": "dash", "dotted": "dot", None: "solid"}
_SYMBOLS = {".": "circle", "o": "circle", "x": "x-thin", "^": "triangle-up", "|": "line-ns", None: "circle"}
_SAMPLES = {"solid": "━", "dashed": "╍", "dotted": "┈", ".": "•", "o": "●", "x": "×", "^": "▲", "|": "|", None: ""}


def figures(chart: Chart) -> list[Json]:
    """A trace's or a shape's `legendgroup` is its run."""
    return [
        {
            "data": [_trace(mark, chart.x, panel.y) for mark in panel.marks if isinstance(mark, Series | Shapes)],
            "layout": {
                "xaxis": _axis(chart.x),
                "yaxis": _axis(panel.y) | _to_scale(chart, panel.y),
                "shapes": [_shape(mark, chart.x, panel.y) for mark in panel.marks if isinstance(mark, Band)],
            },
            "key": [{"sample": _sample(mark), "colour": mark.colour, "label": mark.label} for mark in panel.key()],
            "height": panel.height,
        }
        for panel in chart.panels
    ]


def listed(values: Array, digits: int = 8) -> list[Any]:
    """For JSON, in which a number that is not finite is None. Fewer digits keep a page small."""
    if values.ndim > 1:
        return [listed(row, digits) for row in values]
    return [float(f"{value:.{digits}g}") if abs(value) < np.inf else None for value in values.tolist()]


def _to_scale(chart: Chart, y: Axis) -> Json:
    return {"scaleanchor": "x", "scaleratio": chart.x.factor / y.factor} if chart.to_scale else {}


def _axis(axis: Axis) -> Json:
    limits = axis.shown(axis.limits)
    drawn: Json = {"title": {"text": _as_text(axis.title)}, "range": listed(np.log10(limits) if axis.log else limits)}
    if axis.log:
        drawn |= {"type": "log", "tickformat": "~g"}
    if axis.ticks:
        labels = [_as_text(label).replace("\n", "<br>") for label in axis.ticks.values()]
        drawn |= {"tickvals": listed(axis.shown(list(axis.ticks))), "ticktext": labels, "showgrid": False}
    return drawn


def _trace(mark: Series | Shapes, x: Axis, y: Axis) -> Json:
    trace = {"name": _as_text(mark.run or mark.label), "legendgroup": mark.run, "mode": "lines"}
    if isinstance(mark, Shapes):
        points = np.vstack([[np.nan, np.nan], *(np.vstack([each, [np.nan, np.nan]]) for each in mark.outlines)])
        filled = {"fill": "toself", "fillcolor": mark.colour, "line": {"width": 0}, "hoverinfo": "name"}
        return trace | filled | {"x": listed(x.shown(points[:, 0])), "y": listed(y.shown(points[:, 1]))}
    pen = {"color": mark.colour, "width": mark.width}
    size = 2 if mark.marker == "." else 7
    return trace | {
        "x": listed(x.shown(mark.x)),
        "y": listed(y.shown(mark.y)),
        "mode": "+".join(["lines"] * bool(mark.line) + ["markers"] * bool(mark.marker)),
        "line": pen | {"dash": _DASHES[mark.line], "shape": "vh" if mark.steps else "linear"},
        "marker": {"color": mark.colour, "symbol": _SYMBOLS[mark.marker], "size": size, "line": pen},
        "hovertemplate": f"%{{y:.5g}} {y.unit}" + ("" if x.ticks else f" at %{{x:.4g}} {x.unit}"),
    }


def _shape(band: Band, x: Axis, y: Axis) -> Json:
    along, across = ("y", "x") if band.upright else ("x", "y")
    low, high = listed((x if band.upright else y).shown([band.low, band.high]))
    place = {f"{along}ref": "paper", f"{along}0": 0, f"{along}1": 1, f"{across}0": low, f"{across}1": high}
    rule = {"type": "line", "line": {"color": band.colour, "width": 1.5, "dash": "dot"}}
    strip = {"type": "rect", "fillcolor": band.colour, "line": {"width": 0}}
    return {**place, **(rule if band.is_rule else strip), "layer": "below", "legendgroup": band.run}


def _sample(mark: Mark) -> str:
    if isinstance(mark, Series):
        return _SAMPLES[mark.marker or mark.line]
    return _SAMPLES["dotted"] if isinstance(mark, Band) and mark.is_rule else "█"


def _as_text(text: str) -> str:
    """Plotly reads a few HTML tags in names, links among them, and its own placeholders."""
    return re.sub("[&<>%$]", lambda found: f"&#{ord(found[0])};", text)
