"""Measured drops beside those that the model throws."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from menisca.core.records import Records
from menisca.core.values import Array
from menisca.fits.drop_outcomes import Seen
from menisca.fits.drop_table import DropTable
from menisca.fits.outcome import FittedDrop

type Thrown = Sequence[Mapping[str, Any]]
"""For each row of a table, what `responses.thrown` gives."""

_KEYS = {"volume": "volume_m3", "speed": "speed_m_per_s"}
_BY_STRENGTH = {"none": 0, "jetting": 1, "drop": 1, "satellites": 2, "air": 3, "flooded": 3}
_SLOWEST = 0.1  # capillary speeds; the model cannot tell so slow a drop from none
_WRONG_OUTCOME = 3.0  # standard deviations


def drop_misses(table: DropTable, thrown: Thrown, mended: Container[int]) -> tuple[Array, list[int]]:
    """Each measured number less the model's, over the median of its kind, and those that are never taken for wild.

    Where the model throws nothing, it is the model that is in doubt. In `mended` rows, all that arrives may stand
    for the main drop.
    """
    measured = _measurements(table)
    medians = {name: np.median([value for _, kind, value in measured if kind == name] or [1.0]) for name in _KEYS}
    misses = []
    for row, (firing, drop) in enumerate(zip(table.firings, thrown, strict=True)):
        choices = [drop, drop["together"]] if row in mended and drop["together"] else [drop]
        found = [[(value - each[name]) / medians[name] for name, value in firing.measured.items()] for each in choices]
        misses += min(found, key=lambda each: math.hypot(*each))
    return np.array(misses), [index for index, (row, _, _) in enumerate(measured) if not thrown[row]["volume"]]


def outcome_misses(table: DropTable, thrown: Thrown, start: Thrown) -> Array:
    """For each row, 0 if its outcome agrees, and else a number of standard deviations that falls on the way there.

    A drop that should not be there has to lose its speed. Any other outcome asks for a shorter or a longer jet, which
    is measured against the `start`'s.
    """
    misses = []
    for firing, drop, first in zip(table.firings, thrown, start, strict=True):
        if agrees(firing.outcome, drop["outcome"]):
            misses.append(0.0)
        elif firing.outcome == "none":
            misses.append(1 + abs(drop["speed"]) / (_SLOWEST * drop["capillary_speed"]))
        else:
            is_too_strong = _BY_STRENGTH[drop["outcome"]] > _BY_STRENGTH[firing.outcome]
            misses.append(_WRONG_OUTCOME * (drop["stroke"] / first["stroke"]) ** (2 if is_too_strong else -2))
    return np.array(misses)


def agrees(seen: Seen, fitted: str) -> bool:
    """A watcher sees air or flooding only as a drop that is missing."""
    alike = {"jetting": ("drop", "satellites"), "none": ("none", "air", "flooded")}
    return fitted in alike.get(seen, (seen,))


def fitted_drops(
    table: DropTable, thrown: Thrown, wild: Sequence[int], wild_outcomes: Sequence[int]
) -> Records[FittedDrop]:
    """`wild` are places among the misses, and `wild_outcomes` among the rows."""
    rows: Records[FittedDrop] = Records()
    for index, (firing, drop) in enumerate(zip(table.firings, thrown, strict=True)):
        nothing = 0.0 if firing.outcome == "none" else None
        rows.append(
            FittedDrop(
                line=firing.line,
                keys=firing.changes,
                **{key: firing.measured.get(name, nothing) for name, key in _KEYS.items()},
                **{f"fitted_{key}": drop[name] for name, key in _KEYS.items()},
                outcome=firing.outcome,
                fitted_outcome=drop["outcome"],
                agrees=agrees(firing.outcome, drop["outcome"]),
                left_out=["outcome"] if index in wild_outcomes else [],
            )
        )
    for index in wild:
        row, name, _ = _measurements(table)[index]
        rows[row].left_out.append(_KEYS[name])
    return rows


def drop_warnings(table: DropTable, thrown: Thrown) -> Iterator[str]:
    pairs = list(zip(table.firings, thrown, strict=True))
    if lines := [str(firing.line) for firing, drop in pairs if not agrees(firing.outcome, drop["outcome"])]:
        yield f"{table.file.name}: the fitted case has another outcome than these lines: {', '.join(lines)}."
    if lines := [str(firing.line) for firing, drop in pairs if firing.play and drop["is_unsteady"]]:
        yield (
            f"{table.file.name}: the model's drops still differ from one to the next in these lines' streams, "
            f"so their numbers are rough: {', '.join(lines)}."
        )
    others = [(firing.line, warning) for firing, drop in pairs if firing.measured for warning in drop["warnings"]]
    for line, warning in others[:1]:
        yield f"{table.file.name}, line {line}, as fitted: {warning}"


def _measurements(table: DropTable) -> list[tuple[int, str, float]]:
    return [(row, name, value) for row, firing in enumerate(table.firings) for name, value in firing.measured.items()]
