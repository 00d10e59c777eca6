"""A result's pictures, in its folder and in a notebook."""

from __future__ import annotations

import base64
from pathlib import Path

from menisca.core.output.files import DOT_PLOT, PLOT, STROBE, write_atomically
from menisca.core.output.firing import has_jetted
from menisca.core.output.outcome import Outcome

_CAPTIONS = {
    DOT_PLOT: "The dots where they land",
    PLOT: "The drive, the surface's height and the control against time",
    STROBE: "The jet at even times, and its distance against time",
}


def write_pictures(result: Outcome, folder: Path) -> None:
    """Those that the folder lacks."""
    for name in _names(result):
        if not (folder / name).exists():
            write_atomically(folder / name, _picture(result, name))


def html_pictures(result: Outcome) -> str:
    encoded = {name: base64.b64encode(_picture(result, name)).decode() for name in _names(result)}
    return "".join(
        f'<img alt="{_CAPTIONS[name]}" src="data:image/png;base64,{data}">' for name, data in encoded.items()
    )


def _names(result: Outcome) -> list[str]:
    strobe = [STROBE] if has_jetted(result) and len(result.frames.time) else []
    return [*([DOT_PLOT] if result.print else []), PLOT, *strobe]


def _picture(result: Outcome, name: str) -> bytes:
    """A program that only computes never loads what draws it."""
    from menisca.core.output.dot_plot import dots_chart
    from menisca.core.output.drawing.raster import png
    from menisca.core.output.history_plot import history_chart
    from menisca.core.output.strobe import strobe_chart
    from menisca.core.output.tracks import tracks_chart

    if name == DOT_PLOT:
        return png(dots_chart(result))
    if name == STROBE:
        return png(strobe_chart(result), tracks_chart({"": result}))
    return png(history_chart({"": result}))
