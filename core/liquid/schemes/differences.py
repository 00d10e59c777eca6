"""How a new surface differs from others and from its past, by `differences.c`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from menisca.core.native.boundary import DOUBLES
from menisca.core.native.library import C
from menisca.core.values import Array


class Differences:
    """`marks` are rows of heights, which may be changed in place. `shares` of the area weight a mean of heights."""

    def __init__(self, marks: Array, shares: Array, ripples: float) -> None:
        rows, self._count = marks.shape
        self._marks = DOUBLES.write(marks.reshape(-1)), rows
        self._norm = DOUBLES.read(shares, self._count), ripples, DOUBLES.scratch(self._count)

    def of(self, heights: Sequence[Array], ages: Sequence[float]) -> list[float]:
        """`heights` are the new ones, and those of each of the `ages`.

        It gives the largest and the least of the new heights less each mark, and then the norms of their divided
        differences in time, from the second up.
        """
        levels = DOUBLES.read(np.concatenate(heights), (len(ages) + 1) * self._count)
        found = DOUBLES.scratch(2 * self._marks[1] + len(ages) - 1)
        C.differences(levels, self._count, ages, len(ages), *self._marks, *self._norm, found)
        return list(found)
