"""Where a waveform may begin a new firing. Whether it does is known only from what it throws."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from menisca.core.values import Array

_AT_REST = 0.05  # of the peak
_STRONG = 0.3  # of the peak
_LONG_PAUSE = 2.0  # capillary times, after which a jet no longer feels the drive


class Onset(NamedTuple):
    """The start of a strong lobe, in capillary times."""

    time: float
    pause: float
    """Since the strong lobe before it ended."""


def later_onsets(times: Array, values: Array) -> list[Onset]:
    """A lobe of the other sign, soon after, is the second half of a bipolar pulse and no onset."""
    sizes = np.abs(values)
    signs = np.sign(values) * (sizes > _AT_REST * sizes.max())
    firsts = np.flatnonzero(np.diff(signs, prepend=np.nan))
    lasts = np.append(firsts[1:], len(values)) - 1
    is_strong = np.maximum.reduceat(sizes, firsts) > _STRONG * sizes.max()

    onsets = []
    leading_sign = 0.0
    ended = 0.0
    for first, last in zip(firsts[is_strong], lasts[is_strong], strict=True):
        start = _foot(times, values, first, max(first - 1, 0))
        if not leading_sign:
            leading_sign = signs[first]
        elif signs[first] == leading_sign or start - ended > _LONG_PAUSE:
            leading_sign = signs[first]
            onsets.append(Onset(start, start - ended))
        ended = _foot(times, values, last, min(last + 1, len(times) - 1))
    return onsets


def _foot(times: Array, values: Array, inside: int, outside: int) -> float:
    """Where a lobe meets zero, between its outermost knot and the next."""
    if values[inside] * values[outside] >= 0:
        return float(times[outside])
    share = values[inside] / (values[inside] - values[outside])
    return float(times[inside] + share * (times[outside] - times[inside]))
