"""What an axis spans, and the round numbers along it."""

from __future__ import annotations

import math

import numpy as np

from menisca.core.values import Array

type Limits = tuple[float, float]
type Ticks = list[tuple[float, str]]
"""Values and their labels."""

_FINEST = 1e-5
"""The least span, over the size of the values. Closer up, the labels would not fit and round-off would show."""
_MOST_DIGITS = 7
_LARGEST = 1e300
"""Differences of larger numbers could overflow."""
_ROUND_OFF = 1e-9


def limits_of(values: Array, margin: float = 0.0) -> Limits:
    """They hold all finite values, with a `margin` of their range on either side, and are never equal."""
    known = values[np.abs(values) < _LARGEST]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
    middle = (low + high) / 2
    span = max((high - low) * (1 + 2 * margin), _FINEST * abs(middle))
    if span < 1 / _LARGEST:
        return -1.0, 1.0
    return middle - span / 2, middle + span / 2


def round_ticks(limits: Limits, most: int) -> Ticks:
    """Multiples of 1, 2 or 5 times a power of ten, which part the axis into at most `most` steps."""
    low, high = sorted(limits)
    least_step = (high - low) / most * (1 - _ROUND_OFF)
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least_step)
    first = math.ceil(low / step - _ROUND_OFF)
    last = math.floor(high / step + _ROUND_OFF)
    return [(count * step, _label(count * step, step)) for count in range(first, last + 1)]


def _label(value: float, step: float) -> str:
    decimals = max(-math.floor(math.log10(step) + _ROUND_OFF), 0)
    fits = decimals < _MOST_DIGITS and abs(value) < 10**_MOST_DIGITS
    text = f"{value:.{decimals}f}" if fits else f"{value:.{_MOST_DIGITS}g}"
    return text.replace("-", "\N{MINUS SIGN}")
