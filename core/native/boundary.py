"""The checks that an array passes on its way to C. cffi takes no array, so there is no way round them.

A pointer keeps its array alive. Whoever holds an array for many calls checks it once, and keeps the pointer.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from menisca.core.native.library import C

type Pointer = Any


class ArrayType:
    """An array of one of the types of `declarations.h`, with the dtype and the shape of row that NumPy gives it."""

    def __init__(self, name: str, dtype: type, *row: int) -> None:
        self._name = f"{name}[]"
        self._dtype: np.dtype = np.dtype(dtype)
        self._row = row

    def read(self, array: np.ndarray, rows: int | None = None, least: int = 0, shared: bool = False) -> Pointer:
        """It must have just `rows` rows, or at `least` so many. If not contiguous it is copied, unless `shared`."""
        shape = array.shape
        if array.dtype != self._dtype:
            raise TypeError(f"C takes {self._name} as {self._dtype}, and was given {array.dtype}")
        if shape[1:] != self._row or (shape[0] < least if rows is None else shape[0] != rows):
            wanted = f"at least {least}" if rows is None else rows
            raise ValueError(f"C takes {self._name} as {wanted} rows of shape {self._row}, and was given {shape}")
        try:
            return C.from_buffer(self._name, array, shared)
        except ValueError:
            if shared:
                raise ValueError(f"C shares this {self._name}, which must be contiguous and writable") from None
            return C.from_buffer(self._name, array.copy())

    def write(self, array: np.ndarray, least: int = 0) -> Pointer:
        """For an array that C changes, or whose later changes C must see."""
        return self.read(array, None, least, True)

    def indices(self, array: np.ndarray, below: int) -> Pointer:
        if reach(array) > below:
            raise IndexError(f"C was given the index {array.max()} into {below} rows")
        return self.read(array)

    def empty(self, rows: int) -> tuple[np.ndarray, Pointer]:
        array = np.empty((rows, *self._row), self._dtype)
        return array, C.from_buffer(self._name, array)

    def scratch(self, rows: int) -> Pointer:
        """Memory for C alone. It is not cleared."""
        return C.allocate(self._name, rows)


DOUBLES = ArrayType("double", np.float64)
INTEGERS = ArrayType("int64_t", np.int64)
SHORT_INTEGERS = ArrayType("int32_t", np.int32)
POINTS = ArrayType("Point", np.float64, 2)
TRIANGLES = ArrayType("Triangle", np.int64, 6)
ENDS = ArrayType("Ends", np.int64, 2)


def reach(indices: np.ndarray, lowest: int = 0) -> int:
    """How many rows an array must have, for these to index it."""
    rows: int = C.index_reach(INTEGERS.read(indices.ravel()), indices.size, lowest)
    if rows < 0:
        raise IndexError(f"C was given indices from {indices.min()} to {indices.max()}, and takes them from {lowest}")
    return rows


def struct(name: str, members: Any) -> Pointer:
    """A struct, or an array of them, that keeps alive what its members point to. cffi's own does not."""
    return C.gc(C.new(name, members), lambda _: members)
