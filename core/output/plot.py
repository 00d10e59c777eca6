"""history.png. It is part of every run, so it avoids pyplot and matplotlib's layout engines."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from PIL import Image

from menisca.core.output.words import quantity, scaled_unit

if TYPE_CHECKING:
    from menisca.core.result import Result


def history_png(result: Result) -> bytes:
    """Surface height and control against time."""
    history = result.history
    per_s, time_unit = scaled_unit(history["time_s"].max(initial=0.0), "s")
    per_m, length_unit = scaled_unit(np.abs(history["z_contact_m"]).max(initial=0.0), "m")
    per_pa, stress_unit = scaled_unit(np.abs(history["control_Pa"]).max(initial=0.0), "Pa")
    time = history["time_s"] * per_s

    figure = Figure(figsize=(8, 5.5), dpi=110)
    height = figure.add_axes((0.12, 0.39, 0.85, 0.54))
    control = figure.add_axes((0.12, 0.1, 0.85, 0.25), sharex=height)

    height.plot(time, history["z_apex_m"] * per_m, label="apex")
    height.plot(time, history["z_contact_m"] * per_m, linewidth=1, label="contact line")
    if result.rest is not None:
        height.axhline(result.rest.z_apex * per_m, color="0.4", linewidth=0.8, linestyle=":", label="at rest")
    if result.settling_time is not None:
        height.axvline(result.settling_time * per_s, color="C2", linewidth=1, linestyle="--", label="settled")
    height.legend(loc="best" if len(time) < 20_000 else "upper right", frameon=False)

    # A row's control acted during the step that ends at that row.
    control.plot(time, history["control_Pa"] * per_pa, color="C3", drawstyle="steps-pre", label="applied")
    if not np.array_equal(history["control_Pa"], history["requested_Pa"]):
        # A request far beyond the limit must not flatten the applied control.
        control.set_ylim(control.get_ylim())
        requested = history["requested_Pa"] * per_pa
        control.plot(time, requested, color="0.6", lw=0.8, drawstyle="steps-pre", label="requested", zorder=1)
        control.legend(loc="upper right", frameon=False)

    height.tick_params(labelbottom=False)
    height.ticklabel_format(axis="y", useOffset=False)
    for axes, ticks in ((height, 6), (control, 4)):
        axes.yaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
        axes.margins(x=0)
    # Text at fixed places spares matplotlib measuring every tick label again.
    figure.text(0.025, 0.66, f"height ({length_unit})", rotation=90, ha="center", va="center")
    figure.text(0.025, 0.225, f"control ({stress_unit})", rotation=90, ha="center", va="center")
    figure.text(0.545, 0.02, f"time ({time_unit})", ha="center")
    figure.text(0.545, 0.95, _title(result), ha="center", size="large", parse_math=False, usetex=False)

    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    png = io.BytesIO()
    pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
    Image.fromarray(pixels).convert("RGB").save(png, "png", compress_level=1)
    return png.getvalue()


def _title(result: Result) -> str:
    if result.status != "finished":
        outcome = result.status
    elif result.settling_time is None:
        outcome = "not settled"
    else:
        outcome = f"settles at {quantity(result.settling_time, 's')}"
    return f"Controller {result.case.controller.name}: {outcome}"
