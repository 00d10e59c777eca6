"""history.png. It is part of every run, so it avoids pyplot and matplotlib's layout engines."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from menisca.core.output.chart import Chart
from menisca.core.output.quantities import scaled_unit

# From the top down: each panel's lower edge and height as shares of the figure, and its ticks.
_PANELS = ((0.38, 0.51, 6), (0.1, 0.25, 4))
_PANELS_WITH_JETS = ((0.65, 0.24, 4), (0.28, 0.34, 6), (0.1, 0.15, 3))
_LEFT = 0.12
_WIDTH = 0.85


def history_figure(chart: Chart, blank: Figure | None = None) -> Figure:
    """Surface height and control against time. `blank` is a figure from `blank_figure()`."""
    figure = blank_figure(_PANELS_WITH_JETS) if chart.ringing else blank or blank_figure()
    per_s, time_unit = scaled_unit(chart.time.max(initial=0.0), "s")
    per_m, length_unit = scaled_unit(np.abs(chart.contact).max(initial=0.0), "m")

    *heights, control = figure.axes
    for axes in heights:
        _draw_heights(axes, chart, per_s, per_m)
    heights[0].legend(loc="lower center", bbox_to_anchor=(0.5, 1), borderaxespad=0, ncols=4, frameon=False)
    _label(figure, heights[0], f"height ({length_unit})")
    if chart.ringing:
        low, high = chart.ringing
        heights[0].axhspan(low * per_m, high * per_m, color="0.92", zorder=0)
        heights[1].set_ylim(low * per_m, high * per_m)
        _label(figure, heights[1], f"closer ({length_unit})")
    _draw_control(figure, control, chart, per_s)

    middle = _LEFT + _WIDTH / 2
    figure.text(middle, 0.02, f"time ({time_unit})", ha="center")
    figure.text(middle, 0.955, chart.title, ha="center", size="large", parse_math=False, usetex=False)
    return figure


def blank_figure(panels: tuple[tuple[float, float, int], ...] = _PANELS) -> Figure:
    figure = Figure(figsize=(8, 2.5 + 1.5 * len(panels)), dpi=110)
    for bottom, height, ticks in panels:
        above = figure.axes[0] if figure.axes else None
        axes = figure.add_axes((_LEFT, bottom, _WIDTH, height), sharex=above)
        axes.yaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
        axes.margins(x=0)
        # Left to itself, matplotlib would measure all the ticks again to place each of these empty texts.
        axes.set_title("", y=1.0)
        axes.xaxis.set_label_coords(0.5, 0.0)
        axes.yaxis.set_label_coords(0.0, 0.5)
    for axes in figure.axes[:-1]:
        axes.tick_params(labelbottom=False)
        axes.ticklabel_format(axis="y", useOffset=False)
    return figure


def _draw_heights(axes: Axes, chart: Chart, per_s: float, per_m: float) -> None:
    time = chart.time * per_s
    axes.plot(time, chart.apex * per_m, label="apex")
    axes.plot(time, chart.contact * per_m, linewidth=1, label="contact line")
    if chart.rest_apex is not None:
        axes.axhline(chart.rest_apex * per_m, color="0.4", linewidth=0.8, linestyle=":", label="at rest")
    if chart.settling_time is not None:
        axes.axvline(chart.settling_time * per_s, color="C2", linewidth=1, linestyle="--", label="settled")


def _draw_control(figure: Figure, axes: Axes, chart: Chart, per_s: float) -> None:
    per_pa, stress_unit = scaled_unit(np.abs(chart.applied).max(initial=0.0), "Pa")
    time = chart.time * per_s
    # A row's control acted during the step that ends at that row.
    axes.plot(time, chart.applied * per_pa, color="C3", drawstyle="steps-pre", label="applied")
    if not np.array_equal(chart.applied, chart.requested):
        # A request far beyond the limit must not flatten the applied control.
        axes.set_ylim(axes.get_ylim())
        requested = chart.requested * per_pa
        axes.plot(time, requested, color="0.6", lw=0.8, drawstyle="steps-pre", label="requested", zorder=1)
        axes.legend(loc="upper right", frameon=False)
    _label(figure, axes, f"control ({stress_unit})")


def _label(figure: Figure, axes: Axes, text: str) -> None:
    """Text at a fixed place spares matplotlib measuring every tick label again."""
    place = axes.get_position()
    figure.text(0.025, (place.y0 + place.y1) / 2, text, rotation=90, ha="center", va="center")
