"""How a new surface differs from others and from its past, by `differences.c`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from menisca.core.liquid.schemes.multistep import History
from menisca.core.native.library import Library
from menisca.core.values import Array

_C = Library(__file__)


def extremes(heights: Array, marks: Array) -> tuple[list[float], list[float]]:
    """The largest and the least of the heights less each row of marks."""
    found = np.empty((2, len(marks)))
    _C.extremes(heights, marks, *marks.shape, found[0], found[1])
    highs, lows = found.tolist()
    return highs, lows


def derivative_sizes(
    heights: Array, history: History, ages: Sequence[float], shares: Array, ripples: float
) -> list[float]:
    """Norms of the heights' divided differences, from the second up. `shares` of the area weight their mean."""
    levels = heights, history.rows[0, history.heights], history.rows.shape[1], np.array(ages)
    norm = shares, len(shares), ripples
    return [_C.derivative_size(*levels, order, *norm) for order in range(2, len(ages) + 1)]
