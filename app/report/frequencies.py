"""The report on folders of `menisca frequency`: their curves in one plot, and their tables side by side."""

from __future__ import annotations

import base64
from collections.abc import Mapping
from importlib.metadata import version
from importlib.resources import files

import jinja2

from menisca.core.output.drawing.chart import PALETTE
from menisca.frequencies.curve import Curve
from menisca.frequencies.plot import curves_png


def frequencies_page(curves: Mapping[str, Curve], title: str) -> str:
    """`curves` are by the names to show."""
    own = files("menisca.report")
    template: jinja2.Template = jinja2.Template(
        own.joinpath("frequencies.html").read_text("utf-8"), autoescape=True, trim_blocks=True
    )
    shown = [
        {"name": name, "colour": PALETTE[number % len(PALETTE)], "curve": curve}
        for number, (name, curve) in enumerate(curves.items())
    ]
    return template.render(
        title=title,
        version=version("menisca"),
        shown=shown,
        plot=base64.b64encode(curves_png(curves)).decode(),
        style=own.joinpath("page.css").read_text("utf-8"),
    )
