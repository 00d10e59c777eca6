"""Measured drops beside those that the model throws."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from menisca.core.records import Records
from menisca.core.values import Array
from menisca.fits.drop_table import DropTable
from menisca.fits.outcome import FittedDrop

type Thrown = Sequence[Mapping[str, Any]]
"""For each row of a table, the model's `volume` and `speed`."""

_KEYS = {"volume": "volume_m3", "speed": "speed_m_per_s"}


def drop_misses(table: DropTable, thrown: Thrown) -> tuple[Array, list[int]]:
    """Each measured number less the model's, over the median of its kind, and those that are never taken for wild.

    Where the model throws nothing, it is the model that is in doubt.
    """
    measured = _measurements(table)
    typical = {name: [value for _, kind, value in measured if kind == name and value] for name in _KEYS}
    medians = {name: np.median(values) if values else np.inf for name, values in typical.items()}
    misses = [(value - thrown[row][name]) / medians[name] for row, name, value in measured]
    return np.array(misses), [index for index, (row, _, _) in enumerate(measured) if not thrown[row]["volume"]]


def fitted_drops(table: DropTable, thrown: Thrown, wild: Sequence[int]) -> Records[FittedDrop]:
    """`wild` are places among the misses."""
    rows: Records[FittedDrop] = Records()
    for firing, drop in zip(table.firings, thrown, strict=True):
        measured = {key: firing.measured.get(name) for name, key in _KEYS.items()}
        fitted = {f"fitted_{key}": drop[name] for name, key in _KEYS.items()}
        rows.append(FittedDrop(line=firing.line, keys=firing.changes, **measured, **fitted, left_out=[]))
    for index in wild:
        row, name, _ = _measurements(table)[index]
        rows[row].left_out.append(_KEYS[name])
    return rows


def _measurements(table: DropTable) -> list[tuple[int, str, float]]:
    return [(row, name, value) for row, firing in enumerate(table.firings) for name, value in firing.measured.items()]
