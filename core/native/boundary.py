"""The checks that an array passes on its way to C. cffi takes no array, so there is no way round them.

A pointer keeps its array alive. Whoever holds an array for many calls checks it once, and keeps the pointer.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from menisca.core.native.library import C

type Pointer = Any


class ArrayType:
    """An array of one of the types of `declarations.h`, with the dtype and the shape of row that NumPy gives it."""

    def __init__(self, name: str, dtype: type, width: int = 0) -> None:
        self._name = f"{name}[]"
        self._layout = np.dtype(dtype), width

    @cached_property
    def read(self) -> Callable[..., Pointer]:
        """Takes an array, and just how many rows it must have, if that matters. One with gaps is copied."""
        return self._bound(C.checked, exact=True)

    @cached_property
    def read_at_least(self) -> Callable[[np.ndarray, int], Pointer]:
        return self._bound(C.checked)

    @cached_property
    def write(self) -> Callable[..., Pointer]:
        """Takes an array that C changes or goes on reading, and the least rows that it must have. Never a copy."""
        return self._bound(C.checked, shared=True)

    @cached_property
    def empty(self) -> Callable[[int], tuple[np.ndarray, Pointer]]:
        return self._bound(C.empty)

    @cached_property
    def scratch(self) -> Callable[[int], Pointer]:
        """Memory for C alone. It is not cleared."""
        return partial(C.allocate, C.typeof(self._name))

    def indices(self, array: np.ndarray, below: int) -> Pointer:
        if reach(array) > below:
            raise IndexError(f"C was given the index {array.max()} into {below} rows")
        return self.read(array)

    def _bound(self, function: Callable[..., Any], exact: bool = False, shared: bool = False) -> Callable[..., Any]:
        return partial(function, (C.from_buffer, C.typeof(self._name), *self._layout, exact, shared))


DOUBLES = ArrayType("double", np.float64)
INTEGERS = ArrayType("int64_t", np.int64)
SHORT_INTEGERS = ArrayType("int32_t", np.int32)
POINTS = ArrayType("Point", np.float64, 2)
TRIANGLES = ArrayType("Triangle", np.int64, 6)
ENDS = ArrayType("Ends", np.int64, 2)


def reach(indices: np.ndarray, lowest: int = 0) -> int:
    """How many rows an array must have, for these to index it."""
    least, most = C.index_range(indices)
    if least < lowest:
        raise IndexError(f"C was given the index {least}")
    return int(most + 1)


def struct(name: str, members: Any) -> Pointer:
    """A struct, or an array of them, that keeps alive what its members point to. cffi's own does not."""
    return C.gc(C.new(name, members), lambda _: members)
