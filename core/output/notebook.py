"""A result's display in a notebook."""

from __future__ import annotations

import base64
import html

from menisca.core.output.files import PLOT, STROBE
from menisca.core.output.outcome import Outcome
from menisca.core.output.pictures import picture, picture_names
from menisca.core.output.words import summary_rows

_LEFT = 'style="text-align:left"'
_CAPTIONS = {PLOT: "Surface height and control against time", STROBE: "The jet at even times"}


def as_html(result: Outcome) -> str:
    rows = summary_rows(result)
    if result.message:
        rows.append(("Message", result.message))
    cells = "".join(_row(label, text) for label, text in rows)
    images = "".join(_image(name, picture(result, name)) for name in picture_names(result))
    # The classes keep a notebook from reading dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore"><table>{cells}</table>{images}</div>'


def _row(label: str, text: str) -> str:
    return f"<tr><th {_LEFT}>{label}</th><td {_LEFT}>{html.escape(text)}</td></tr>"


def _image(name: str, png: bytes) -> str:
    return f'<img alt="{_CAPTIONS[name]}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'
