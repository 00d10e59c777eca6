"""Fewer points for a curve that has more than can be seen."""

from __future__ import annotations

import numpy as np

from menisca.core.values import Array, Indices


def kept_rows(time: Array, values: Array, spans: int) -> Indices:
    """The first, lowest, highest and last row of each span of time, which draw the same line as all rows."""
    if len(time) <= 4 * spans:
        return np.arange(len(time))
    starts = np.unique(np.searchsorted(time, np.linspace(time[0], time[-1], spans, endpoint=False)))
    known = np.nan_to_num(values)
    rows = [
        (start, start + known[start:stop].argmin(), start + known[start:stop].argmax(), stop - 1)
        for start, stop in zip(starts, [*starts[1:], len(time)], strict=True)
    ]
    return np.unique(rows)
