"""Charts as pixels, by matplotlib. The layout is fixed, since fitting one takes longer than the drawing."""

from __future__ import annotations

import io
import math
import textwrap
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox, BboxTransformFrom
from numpy.typing import NDArray

from menisca.core.output.drawing.chart import Axis, Band, Chart, Mark, Panel, Series, Shapes

_DPI = 100
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a dollar sign in a name is not mathematics
    "text.usetex": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "font.size": 10.5,
    "axes.formatter.useoffset": False,
    "axes.axisbelow": True,
    "grid.color": "#eef0f3",
}
_THREAD = 0.4
"""The edge of a shape, in points, which keeps it in sight where it is thinner than a pixel."""

# In pixels.
_LEFT = 100
_RIGHT = 30
_BELOW = 40
_GAP = 18
_LINE = 22
_LETTER = 9
_SAMPLE = 60
_NARROWEST = 640


def png(*charts: Chart) -> bytes:
    """A PNG file of the charts side by side."""
    file = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a box in its place says as much
        canvas: Any = FigureCanvasAgg(_figure(charts))
        canvas.print_png(file, pil_kwargs={"compress_level": 1})
    return file.getvalue()


def bare_pixels(chart: Chart) -> NDArray[np.uint8]:
    """The shapes of its one panel, with no axes or words, as RGB by row and column. It is quick enough for a film."""
    (panel,) = chart.panels
    figure = Figure(figsize=(chart.width / _DPI, panel.height / _DPI), dpi=_DPI, facecolor="white")
    view = BboxTransformFrom(Bbox(np.column_stack([chart.x.limits, panel.y.limits])))
    for mark in panel.marks:
        if isinstance(mark, Shapes):
            figure.add_artist(_polygons(mark.outlines, mark)).set_transform(view + figure.transFigure)
    canvas: Any = FigureCanvasAgg(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3].copy()


def _figure(charts: tuple[Chart, ...]) -> Figure:
    """Each column is laid out from the top down. Titles take the same room in all."""
    widths = [max(chart.width, _NARROWEST) for chart in charts]
    titles = [textwrap.wrap(_plain(chart.title), wide // _LETTER) for chart, wide in zip(charts, widths, strict=True)]
    above = _GAP // 2 + _LINE * max(map(len, titles))
    height = above + max(_below(chart) + sum(_room(panel, chart) for panel in chart.panels) for chart in charts)
    width = sum(widths) + len(charts) * (_LEFT + _RIGHT)
    figure = Figure(figsize=(width / _DPI, height / _DPI), dpi=_DPI, facecolor="white")
    start = _LEFT
    for chart, wide, title in zip(charts, widths, titles, strict=True):
        middle = start + wide / 2
        figure.text(middle / width, 1 - _GAP / 2 / height, "\n".join(title), size="large", ha="center", va="top")
        level = height - above
        for panel in chart.panels:
            level -= _room(panel, chart)
            box = ((middle - chart.width / 2) / width, level / height, chart.width / width, panel.height / height)
            _draw(figure.add_axes(box), chart, panel)
        start += wide + _LEFT + _RIGHT
    return figure


def _below(chart: Chart) -> int:
    label_lines = max((label.count("\n") + 1 for label in (chart.x.ticks or {}).values()), default=1)
    return _BELOW + _LINE * label_lines


def _room(panel: Panel, chart: Chart) -> int:
    """The height of a panel with its key."""
    return _GAP + _LINE * math.ceil(len(panel.key()) / _key_columns(panel, chart)) + panel.height


def _key_columns(panel: Panel, chart: Chart) -> int:
    widths = [_SAMPLE + _LETTER * len(mark.label) for mark in panel.key()]
    return max(len(widths) if sum(widths) <= chart.width else chart.width // max(widths), 1)


def _draw(axes: Axes, chart: Chart, panel: Panel) -> None:
    x, y = chart.x, panel.y
    _scale(axes, "x", x)
    _scale(axes, "y", y)
    axes.set_title("", y=1)  # or matplotlib would measure every label, to place it
    axes.yaxis.set_label_coords(-0.72 * _LEFT / chart.width, 0.5)
    axes.xaxis.set_label_coords(0.5, -(_below(chart) - 1.4 * _LINE) / panel.height)
    if panel is not chart.panels[-1]:
        axes.set_xlabel("")
        axes.tick_params(labelbottom=False)
    for order, mark in enumerate(panel.marks, start=1):
        if isinstance(mark, Series):
            axes.plot(x.shown(mark.x), y.shown(mark.y), zorder=order, **_pen(mark))
        elif isinstance(mark, Shapes):
            axes.add_collection(_polygons([each * [x.factor, y.factor] for each in mark.outlines], mark), False)
        elif isinstance(mark, Band) and mark.is_rule:
            rule, axis = (axes.axvline, x) if mark.upright else (axes.axhline, y)
            rule(mark.low * axis.factor, zorder=order, **_pen(mark))
        elif isinstance(mark, Band):
            strip, axis = (axes.axvspan, x) if mark.upright else (axes.axhspan, y)
            strip(mark.low * axis.factor, mark.high * axis.factor, color=mark.colour, linewidth=0)
    if key := panel.key():
        samples = [Line2D([], [], label=_plain(mark.label), **_pen(mark)) for mark in key]
        columns = _key_columns(panel, chart)
        axes.legend(handles=samples, loc=(0, 1), ncols=columns, frameon=False, borderpad=0.2, labelspacing=0.4)


def _scale(axes: Axes, name: str, axis: Axis) -> None:
    drawn = getattr(axes, f"{name}axis")
    drawn.set_label_text(_plain(axis.title))
    if axis.log:
        getattr(axes, f"set_{name}scale")("log")
        drawn.set_major_formatter("{x:g}")
    if axis.ticks is None:
        drawn.grid(True)
    else:
        drawn.set_ticks(axis.shown(list(axis.ticks)), map(_plain, axis.ticks.values()))
    getattr(axes, f"set_{name}lim")(axis.shown(axis.limits))


def _pen(mark: Mark) -> dict[str, Any]:
    if isinstance(mark, Series):
        return {
            "color": mark.colour,
            "linestyle": mark.line or "none",
            "linewidth": 0.72 * mark.width,
            "drawstyle": "steps-pre" if mark.steps else "default",
            "marker": mark.marker,
            "markersize": {".": 4, "|": 11}.get(mark.marker or "", 6),
        }
    is_rule = isinstance(mark, Band) and mark.is_rule
    return {"color": mark.colour, "linestyle": "dotted" if is_rule else "solid", "linewidth": 1.2 if is_rule else 8}


def _polygons(outlines: Any, mark: Mark) -> PolyCollection:
    return PolyCollection(outlines, color=mark.colour, linewidth=_THREAD)


def _plain(text: str) -> str:
    """A file's name may hold bytes that are no characters."""
    return text.encode(errors="replace").decode()
