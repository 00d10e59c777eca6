"""Fewer rows and fewer digits, so that a page stays small."""

from __future__ import annotations

from typing import Any

import numpy as np

from menisca.core.values import Array, Indices


def evenly(count: int, most: int) -> Indices:
    """At most `most` of `count` places, with the first and the last."""
    return np.unique(np.linspace(0, count - 1, min(most, count)).round().astype(np.int64))


def listed(values: Array, digits: int = 8) -> list[Any]:
    """For JSON, in which a number that is not finite is None."""
    if values.ndim > 1:
        return [listed(row, digits) for row in values]
    return [float(f"{value:.{digits}g}") if abs(value) < np.inf else None for value in values.tolist()]
