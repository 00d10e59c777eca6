"""A framed pair of axes on a page. Places are in the axes' own units."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from menisca.core.output.drawing.canvas import TEXT_SIZE, Canvas, Point, Stroke
from menisca.core.output.drawing.thinning import kept_rows
from menisca.core.output.drawing.ticks import Limits, Ticks
from menisca.core.values import Array

_FRAME = Stroke("black", 1.0)
_TICK = 6
_LABEL_GAP = 11
_FAR = 1e5
"""In pixels. A line to a point that is farther out looks the same, and could overflow the rasteriser."""
_SAMPLE = 30
_SAMPLE_GAP = 10
_ENTRY_GAP = 28


class Box(NamedTuple):
    """In pixels, from the page's top left corner."""

    left: int
    top: int
    width: int
    height: int


class Panel:
    """`across` runs from left to right, and `up` from the bottom to the top. What lies outside is cut off."""

    def __init__(self, page: Canvas, box: Box, across: Limits, up: Limits) -> None:
        self._page = page
        self._box = box
        self._across = across
        self._up = up
        self._inside = Canvas(box.width, box.height)
        page.paste(self._inside, box.left, box.top)
        self._draw_frame()

    def curve(self, x: Array, y: Array, stroke: Stroke) -> None:
        """`x` rises. The line breaks where `y` is not finite."""
        rows = kept_rows(x, y, self._box.width)
        points = self._in_pixels(x[rows], y[rows])
        known = np.isfinite(y[rows])
        for piece in np.split(np.arange(len(rows)), np.flatnonzero(~known)):
            self._inside.line(points[piece[known[piece]]], stroke)

    def fill(self, x: Array, y: Array, colour: str) -> None:
        self._inside.fill(self._in_pixels(x, y), colour)

    def band(self, levels: Limits, colour: str) -> None:
        left, right = self._across
        self.fill(np.array([left, right, right, left]), np.repeat(levels, 2), colour)

    def level(self, y: float, stroke: Stroke) -> None:
        _, row = self._nearest_pixel(self._across[0], y)
        self._inside.rule((0, row), (self._box.width, row), stroke)

    def moment(self, x: float, stroke: Stroke) -> None:
        column, _ = self._nearest_pixel(x, self._up[0])
        self._inside.rule((column, 0), (column, self._box.height), stroke)

    def mark_bottom(self, ticks: Ticks, title: str | None) -> None:
        """With no title the ticks have no labels either, as above a panel that has both."""
        box = self._box
        bottom = box.top + box.height
        for value, label in ticks:
            column = box.left + self._nearest_pixel(value, self._up[0])[0]
            self._page.rule((column, bottom), (column, bottom + _TICK), _FRAME)
            if title:
                self._page.text(label, (column, bottom + _LABEL_GAP + TEXT_SIZE / 2))
        if title:
            self._page.text(title, (box.left + box.width / 2, bottom + 3 * TEXT_SIZE))

    def mark_left(self, ticks: Ticks, title: str, room: int) -> None:
        """The title stands `room` pixels to the left."""
        box = self._box
        for value, label in ticks:
            row = box.top + self._nearest_pixel(self._across[0], value)[1]
            self._page.rule((box.left - _TICK, row), (box.left, row), _FRAME)
            self._page.text(label, (box.left - _LABEL_GAP, row), anchor=1.0)
        self._page.upright_text(title, (box.left - room, box.top + box.height / 2))

    def legend_above(self, entries: Mapping[str, Stroke]) -> None:
        widths = [_SAMPLE + _SAMPLE_GAP + self._page.text_width(name) + _ENTRY_GAP for name in entries]
        left = self._box.left + (self._box.width - sum(widths) + _ENTRY_GAP) / 2
        row = self._box.top - TEXT_SIZE + 0.5
        for (name, stroke), width in zip(entries.items(), widths, strict=True):
            self._page.rule((left, row), (left + _SAMPLE, row), stroke)
            self._page.text(name, (left + _SAMPLE + _SAMPLE_GAP, row), anchor=0.0)
            left += width

    def _draw_frame(self) -> None:
        """Through the middle of the pixels just outside, where it is sharp."""
        left = self._box.left - 0.5
        top = self._box.top - 0.5
        right = left + self._box.width + 1
        bottom = top + self._box.height + 1
        self._page.line(np.array([(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]), _FRAME)

    def _in_pixels(self, x: Array, y: Array) -> Array:
        left, right = self._across
        bottom, top = self._up
        with np.errstate(over="ignore"):
            columns = (x - left) / (right - left) * self._box.width
            rows = (top - y) / (top - bottom) * self._box.height
        return np.clip(np.column_stack([columns, rows]), -_FAR, _FAR)

    def _nearest_pixel(self, x: float, y: float) -> Point:
        """Its middle."""
        column, row = np.floor(self._in_pixels(np.array([x]), np.array([y]))[0]) + 0.5
        return column, row
