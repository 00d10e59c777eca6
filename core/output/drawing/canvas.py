"""Lines, shapes and text. Places are in pixels, from the top left corner."""

from __future__ import annotations

import importlib.util
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import aggdraw
import numpy as np

from menisca.core.values import Array

type Point = tuple[float, float]

TEXT_SIZE = 15
TITLE_SIZE = 18
_SAME_PLACE = 1e-9
_THREAD = 0.5
"""The edge of a shape, which keeps it in sight where it is thinner than a pixel."""


class Stroke(NamedTuple):
    colour: str
    width: float
    dashes: tuple[float, float] | None = None
    """The lengths of a dash and of the gap after it. Only a `rule` has them."""


class Canvas:
    """A white sheet."""

    def __init__(self, width: int, height: int) -> None:
        self.width = width
        self.height = height
        self._sheet = aggdraw.Draw("RGB", (width, height), "white")
        self._pasted: list[tuple[int, int, Canvas, int]] = []

    def line(self, points: Array, stroke: Stroke) -> None:
        pen = aggdraw.Pen(stroke.colour, stroke.width)
        for piece in _parted_at_spikes(points):
            self._sheet.line(piece.ravel().tolist(), pen)

    def rule(self, start: Point, end: Point, stroke: Stroke) -> None:
        """A straight line."""
        way = np.subtract(end, start)
        length = float(np.hypot(*way))
        dash, gap = stroke.dashes or (length, 0.0)
        begins = np.arange(0.0, length, dash + gap)
        ends = np.minimum(begins + dash, length)
        pen = aggdraw.Pen(stroke.colour, stroke.width)
        for places in np.hstack([start + np.outer(along / length, way) for along in (begins, ends)]).tolist():
            self._sheet.line(places, pen)

    def fill(self, outline: Array, colour: str) -> None:
        self._sheet.polygon(outline.ravel().tolist(), aggdraw.Pen(colour, _THREAD), aggdraw.Brush(colour))

    def text(self, text: str, at: Point, anchor: float = 0.5, size: int = TEXT_SIZE) -> None:
        """`at` is halfway up the text, and `anchor` of the way along it."""
        width, height = self._sheet.textsize(text, _font(size))
        corner = (round(at[0] - anchor * width), round(at[1] - height / 2))
        self._sheet.text(corner, text, _font(size))

    def text_width(self, text: str, size: int = TEXT_SIZE) -> float:
        return float(self._sheet.textsize(text, _font(size))[0])

    def upright_text(self, text: str, centre: Point) -> None:
        """It reads from the bottom up."""
        strip = Canvas(round(self.text_width(text)) + TEXT_SIZE, 3 * TEXT_SIZE // 2)
        strip.text(text, (strip.width / 2, strip.height / 2))
        left = round(centre[0] - strip.height / 2)
        top = round(centre[1] - strip.width / 2)
        self.paste(strip, max(left, 0), max(top, 0), quarter_turns=1)

    def paste(self, other: Canvas, left: int, top: int, quarter_turns: int = 0) -> None:
        """It covers what is under it, and shows what is drawn on it later too."""
        self._pasted.append((left, top, other, quarter_turns))

    def pixels(self) -> np.ndarray:
        """Bytes by row, column and channel."""
        pixels = np.frombuffer(self._sheet.tobytes(), np.uint8).reshape(self.height, self.width, 3).copy()
        for left, top, other, quarter_turns in self._pasted:
            patch = np.rot90(other.pixels(), quarter_turns)[: self.height - top, : self.width - left]
            pixels[top : top + patch.shape[0], left : left + patch.shape[1]] = patch
        return pixels


def _parted_at_spikes(points: Array) -> list[Array]:
    """The pen mitres its corners, which would draw a spike taller than it is."""
    if len(points) < 2:
        return []
    moved = np.hypot(*np.diff(points, axis=0).T) > _SAME_PLACE
    points = points[np.append(True, moved)]
    ways = np.diff(points, axis=0)
    spikes = 1 + np.flatnonzero((ways[:-1] * ways[1:]).sum(axis=1) < 0)
    return [points[first : last + 1] for first, last in pairwise([0, *spikes, len(points) - 1])]


@cache
def _font(size: int) -> Any:
    """The one that matplotlib brings, so that all our plots look alike."""
    package = importlib.util.find_spec("matplotlib")
    assert package is not None and package.origin is not None
    file = Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf"
    if not file.exists():  # a Linux distribution's build keeps it elsewhere
        from matplotlib.font_manager import findfont

        file = Path(findfont("DejaVu Sans"))
    return aggdraw.Font("black", str(file), size)
