"""A history that grows by a row at a time."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from typing import Any, overload

import numpy as np

from menisca.core.output.result import COLUMNS
from menisca.core.values import Array

type Row = tuple[float, ...]

_WIDTH = len(COLUMNS)


class HistoryRows(Sequence[Row]):
    """It reads as a list of tuples, in a fifth of the memory. A print has hundreds of rows for each slot."""

    def __init__(self) -> None:
        self._values = array("d")

    def append(self, row: Iterable[float]) -> None:
        self._values.extend(row)

    def replace(self, rows: Sequence[Sequence[float]]) -> None:
        self._values = array("d", np.asarray(rows, float).tobytes())

    def __len__(self) -> int:
        return len(self._values) // _WIDTH

    @overload
    def __getitem__(self, index: int) -> Row: ...

    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...

    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        places = range(0, len(self._values), _WIDTH)[index]
        if isinstance(places, int):
            return tuple(self._values[places : places + _WIDTH])
        return [tuple(self._values[place : place + _WIDTH]) for place in places]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self[:] == list(other)

    __hash__ = None  # type: ignore[assignment]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self._values, dtype).reshape(-1, _WIDTH)
