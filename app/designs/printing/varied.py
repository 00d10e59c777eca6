"""Numbers of the head or the ink that are chosen along with the drive."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from menisca.core.case import Case
from menisca.core.errors import CaseError, argument
from menisca.core.values import Array
from menisca.designs.printing.shapes import Knob, Shapes

_TABLES = ("fluid", "geometry", "wall", "chamber", "duct", "manifold")
_KEYS = ("inlet.pressure", "inlet.pascal_per_volt")
_RADIUS = 0.2  # of the whole range
_STEP = 0.05


class VariedKey(NamedTuple):
    """Its coordinate runs from 0 at `low` to 1 at `high`, by equal factors if they have one sign."""

    name: str
    low: float
    high: float
    start: float

    def value(self, moved: float) -> float:
        """When its coordinate has moved so far from the start."""
        low, high, start = self[1:]
        value = start * (high / low) ** moved if low * high > 0 else start + (high - low) * moved
        return min(max(float(f"{value:.6g}"), low), high) if moved else start

    @property
    def place(self) -> float:
        """The start's coordinate."""
        low, high, start = self[1:]
        return math.log(start / low) / math.log(high / low) if low * high > 0 else (start - low) / (high - low)


def varied_keys(case: Case, ranges: Mapping[str, Sequence[float | str]]) -> list[VariedKey]:
    """Each starts from the case's own value, or from the nearer end if that is outside its range."""
    keys = []
    for key, ends in ranges.items():
        name = key.lower()
        given = f"{argument('vary')} {key}"
        if name.partition(".")[0] not in _TABLES and name not in _KEYS:
            raise CaseError(f"{given}: name a number under {', '.join(_TABLES)}, or {' or '.join(_KEYS)}.")
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise CaseError(f"{given}: give its lowest and its highest value.")
        try:
            low, high = (_number(case.updated({name: end}), name) for end in ends)
        except CaseError as error:
            raise CaseError(f"{given}: {error}") from None
        if low is None or high is None or not low < high:
            raise CaseError(f"{given}: it must be one number of the case, and its lowest value must come first.")
        own = _number(case, name)
        keys.append(VariedKey(name, low, high, (low + high) / 2 if own is None else min(max(own, low), high)))
    return keys


def _number(case: Case, name: str) -> float | None:
    value: Any = case
    for part in name.split("."):
        value = value[int(part)] if isinstance(value, tuple | list) else getattr(value, part, None)
    return value if isinstance(value, float) else None


class WithKeys:
    """Some shapes, with a further number for each key."""

    def __init__(self, shapes: Shapes, keys: Sequence[VariedKey]) -> None:
        self._shapes = shapes
        self._keys = keys

    def knobs(self, period: float) -> list[Knob]:
        own = [Knob(_RADIUS, _STEP, -key.place, 1 - key.place, shapes_drop=False) for key in self._keys]
        return [*self._shapes.knobs(period), *own]

    def drives(self, point: Array, period: float) -> list[Array]:
        return self._shapes.drives(self.of_drives(point), period)

    def changes(self, point: Array) -> dict[str, float]:
        moves = np.asarray(point[len(point) - len(self._keys) :]).tolist()
        return {key.name: key.value(moved) for key, moved in zip(self._keys, moves, strict=True)}

    def of_drives(self, point: Array) -> Array:
        return point[: len(point) - len(self._keys)]
