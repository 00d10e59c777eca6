"""From drawings to PNG files. Importing this loads matplotlib."""

from __future__ import annotations

import io
from collections.abc import Mapping

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from menisca.core.output.chart import Chart
from menisca.core.output.plot import history_figure
from menisca.core.output.strobe import Strobe
from menisca.core.output.strobe_plot import strobe_figure


def paint(drawings: Mapping[str, Chart | Strobe], blank: Figure | None = None) -> dict[str, bytes]:
    pictures = {}
    for name, drawing in drawings.items():
        figure = history_figure(drawing, blank) if isinstance(drawing, Chart) else strobe_figure(drawing)
        pictures[name] = _png(figure)
    return pictures


def rehearse(blank: Figure) -> None:
    """Make its ticks, and load the fonts and the PNG writer, while there is nothing to paint yet."""
    FigureCanvasAgg(blank).draw()  # type: ignore[no-untyped-call]
    Image.preinit()


def _png(figure: Figure) -> bytes:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
    png = io.BytesIO()
    Image.fromarray(pixels).convert("RGB").save(png, "png", compress_level=1)
    return png.getvalue()
