"""What a picture shows, apart from what draws it. All values are in SI, and a NaN lifts the pen."""

from __future__ import annotations

import colorsys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from menisca.core.output.quantities import scaled_unit, volume_unit
from menisca.core.values import Array

GREY = "#7b8794"
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6b4fbb", "#555555")
_MOST_COUNTED = 6
_FINEST = 1e-5
"""The least span of an axis, over the size of its values. Closer up, round-off would show."""
_LARGEST = 1e100
"""Values beyond this are of a run that blew up, and could overflow what draws them."""


@dataclass(frozen=True)
class Axis:
    """It spans `limits`, which may fall, and shows each value times `factor`, in `unit`."""

    name: str
    unit: str
    limits: tuple[float, float]
    factor: float = 1.0
    log: bool = False
    ticks: Mapping[float, str] | None = None
    """Places and their labels, instead of round numbers."""

    @classmethod
    def over(cls, name: str, unit: str, *values: ArrayLike, margin: float = 0.06) -> Axis:
        """One that holds all these values, in the multiple of the SI `unit` that reads best."""
        known = np.concatenate([np.array(each, dtype=float).ravel() for each in values])
        known = known[np.abs(known) < _LARGEST]
        low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
        size = max(-low, high)
        factor, shown = volume_unit(size) if unit == "m³" else scaled_unit(size, unit)
        room = max(margin * (high - low), _FINEST * size - (high - low)) if size > 1 / _LARGEST else 1 / factor
        return cls(name, shown, (low - room, high + room), factor)

    @classmethod
    def counting(cls, name: str, first: int, last: int, words: Callable[[int], str] = str) -> Axis:
        """One of whole numbers, with as many of them labelled as fit on a phone."""
        labelled = range(first, last + 1, (last - first) // _MOST_COUNTED + 1)
        return cls(name, "", (first - 0.5, last + 0.5), ticks={number: words(number) for number in labelled})

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def shown(self, values: ArrayLike) -> Array:
        known = np.array(values, dtype=float)
        return np.where(np.abs(known) < _LARGEST, known, np.nan) * self.factor


@dataclass(frozen=True, kw_only=True)
class Mark:
    """Something that is drawn in a panel."""

    colour: str
    """As #rrggbb or #rrggbbaa."""
    label: str = ""
    """Its name in the panel's key."""
    run: str = ""
    """The run that it belongs to, with which a page hides it."""


@dataclass(frozen=True)
class Series(Mark):
    """A line, markers, or both."""

    x: ArrayLike
    y: ArrayLike
    line: Literal["solid", "dashed", "dotted"] | None = "solid"
    marker: Literal[".", "o", "x", "^", "|"] | None = None
    width: float = 1.8
    steps: bool = False
    """Each value holds from the point before up to its own."""


@dataclass(frozen=True)
class Shapes(Mark):
    """Filled outlines, each as rows of (x, y)."""

    outlines: Sequence[Array]


@dataclass(frozen=True)
class Band(Mark):
    """A strip right across the panel, or up it if `upright`. With no width it is a dotted rule."""

    low: float
    high: float
    upright: bool = False

    @property
    def is_rule(self) -> bool:
        return self.low == self.high


@dataclass(frozen=True)
class Panel:
    """Marks against one vertical axis. Later ones cover earlier ones."""

    y: Axis
    marks: Sequence[Mark]
    height: int = 200
    """In pixels."""

    def key(self) -> list[Mark]:
        """One mark for each label. It is grey if the label stands for marks of several colours."""
        entries: dict[str, Mark] = {}
        for mark in self.marks:
            first = entries.setdefault(mark.label, mark)
            if first.colour != mark.colour:
                entries[mark.label] = replace(first, colour=GREY)
        return [mark for label, mark in entries.items() if label]


@dataclass(frozen=True)
class Chart:
    """Panels, one above another, that share a horizontal axis."""

    x: Axis
    panels: Sequence[Panel]
    title: str = ""
    width: int = 750
    """Of the panels in a file, in pixels. On a page they take what there is."""
    to_scale: bool = False
    """Whether a page must keep its circles round, whatever its width."""


def colours(count: int) -> Sequence[str]:
    """One for each of so many runs: distinct ones for a few, and a rainbow for more."""
    if count <= len(PALETTE):
        return PALETTE[:count]
    rainbow = (colorsys.hls_to_rgb(hue, 0.42, 0.7) for hue in np.linspace(0.75, 0, count))
    return ["#" + bytes(round(255 * channel) for channel in channels).hex() for channels in rainbow]
