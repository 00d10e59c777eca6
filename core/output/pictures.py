"""Which pictures a result has."""

from __future__ import annotations

from pathlib import Path

from menisca.core.output.files import PLOT, STROBE, write_atomically
from menisca.core.output.firing import has_jetted
from menisca.core.output.outcome import Outcome


def picture_names(result: Outcome) -> list[str]:
    return [PLOT, STROBE] if has_jetted(result) and len(result.frames.time) else [PLOT]


def picture(result: Outcome, name: str) -> bytes:
    """As a PNG file. A program that only computes never loads what draws it."""
    from menisca.core.output.drawing.png import as_png

    if name == STROBE:
        from menisca.core.output.strobe import strobe_of
        from menisca.core.output.strobe_plot import strobe_page

        return as_png(strobe_page(strobe_of(result)).pixels())
    from menisca.core.output.chart import chart_of
    from menisca.core.output.plot import history_page

    return as_png(history_page(chart_of(result)).pixels())


def write_pictures(result: Outcome, folder: Path, names: list[str]) -> None:
    for name in names:
        write_atomically(folder / name, picture(result, name))
