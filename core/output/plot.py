"""history.png. It is part of every run, so it avoids pyplot and matplotlib's layout engines."""

from __future__ import annotations

import io
import os
import pickle
import select
import sys

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from PIL import Image

from menisca.core.output.chart import Chart
from menisca.core.output.words import scaled_unit


def draw_png(chart: Chart, figure: Figure | None = None) -> bytes:
    """Surface height and control against time, on a figure from `_blank`."""
    per_s, time_unit = scaled_unit(chart.time.max(initial=0.0), "s")
    per_m, length_unit = scaled_unit(np.abs(chart.contact).max(initial=0.0), "m")
    per_pa, stress_unit = scaled_unit(np.abs(chart.applied).max(initial=0.0), "Pa")
    time = chart.time * per_s

    figure = figure or _blank()
    height, control = figure.axes

    height.plot(time, chart.apex * per_m, label="apex")
    height.plot(time, chart.contact * per_m, linewidth=1, label="contact line")
    if chart.rest_apex is not None:
        height.axhline(chart.rest_apex * per_m, color="0.4", linewidth=0.8, linestyle=":", label="at rest")
    if chart.settling_time is not None:
        height.axvline(chart.settling_time * per_s, color="C2", linewidth=1, linestyle="--", label="settled")
    height.legend(loc="lower center", bbox_to_anchor=(0.5, 1), borderaxespad=0, ncols=4, frameon=False)

    # A row's control acted during the step that ends at that row.
    control.plot(time, chart.applied * per_pa, color="C3", drawstyle="steps-pre", label="applied")
    if not np.array_equal(chart.applied, chart.requested):
        # A request far beyond the limit must not flatten the applied control.
        control.set_ylim(control.get_ylim())
        requested = chart.requested * per_pa
        control.plot(time, requested, color="0.6", lw=0.8, drawstyle="steps-pre", label="requested", zorder=1)
        control.legend(loc="upper right", frameon=False)

    # Text at fixed places spares matplotlib measuring every tick label again.
    figure.text(0.025, 0.635, f"height ({length_unit})", rotation=90, ha="center", va="center")
    figure.text(0.025, 0.225, f"control ({stress_unit})", rotation=90, ha="center", va="center")
    figure.text(0.545, 0.02, f"time ({time_unit})", ha="center")
    figure.text(0.545, 0.955, chart.title, ha="center", size="large", parse_math=False, usetex=False)

    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    png = io.BytesIO()
    pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
    Image.fromarray(pixels).convert("RGB").save(png, "png", compress_level=1)
    return png.getvalue()


def _blank() -> Figure:
    figure = Figure(figsize=(8, 5.5), dpi=110)
    height = figure.add_axes((0.12, 0.38, 0.85, 0.51))
    control = figure.add_axes((0.12, 0.1, 0.85, 0.25), sharex=height)
    height.tick_params(labelbottom=False)
    height.ticklabel_format(axis="y", useOffset=False)
    for axes, ticks in ((height, 6), (control, 4)):
        axes.yaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
        axes.margins(x=0)
    return figure


def paint_on_request() -> None:
    """As a process of its own: get ready, then answer one pickled chart on standard input with its picture."""
    figure = _blank()
    if not select.select([sys.stdin], [], [], 0)[0]:
        FigureCanvasAgg(figure).draw()  # type: ignore[no-untyped-call]  # makes the ticks and loads the fonts
        Image.preinit()
    sys.stdout.buffer.write(draw_png(pickle.load(sys.stdin.buffer), figure))
    sys.stdout.buffer.flush()
    os._exit(0)  # nothing needs cleaning up, and the run is waiting
