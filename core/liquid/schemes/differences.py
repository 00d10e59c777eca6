"""How a new surface differs from others and from its past, by `differences.c`."""

from __future__ import annotations

from collections.abc import Sequence

from menisca.core.native.boundary import DOUBLES
from menisca.core.native.library import C
from menisca.core.values import Array


def extremes(heights: Array, marks: Array) -> tuple[list[float], list[float]]:
    """The largest and the least of the heights less each row of marks."""
    rows, count = marks.shape
    highs = DOUBLES.scratch(rows)
    lows = DOUBLES.scratch(rows)
    C.extremes(DOUBLES.read(heights, count), DOUBLES.read(marks.ravel()), rows, count, highs, lows)
    return list(highs), list(lows)


def derivative_sizes(
    heights: Array, earlier: Array, ages: Sequence[float], shares: Array, ripples: float
) -> list[float]:
    """Norms of the heights' divided differences, from the second up. `shares` of the area weight their mean."""
    count = len(heights)
    before = DOUBLES.read(earlier.ravel(), len(ages) * count)
    levels = DOUBLES.read(heights), before, list(ages)
    norm = DOUBLES.read(shares, count), count, ripples, DOUBLES.scratch(count)
    return [C.derivative_size(*levels, order, *norm) for order in range(2, len(ages) + 1)]
