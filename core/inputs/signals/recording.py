"""What a format's reader gives, and the one signal that is taken from it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from menisca.core.inputs import limits
from menisca.core.inputs.units import Dimension
from menisca.core.values import Array, Indices

_CLOCK_DIGITS = 9  # a computed time is rounded to this many digits of the increment, so that zero is 0


@dataclass(frozen=True)
class FileColumn:
    """A column of a table, or a channel of a file that is no table."""

    index: int
    name: str
    unit: str = ""
    """As it is written."""
    labels: tuple[str, ...] = ()
    """Other names by which the user may choose it."""
    role: Literal["signal", "time", "other"] = "signal"
    """Only a signal is taken without being asked for."""
    dimension: Dimension | None = None
    """This and `factor` are set once it is chosen, if it has a unit."""
    factor: float = 1.0

    def in_si(self, values: Array) -> Array:
        # 5 / 1e6 is exactly 5e-6, which 5 * 1e-6 is not.
        return values / float(f"{1 / self.factor:.15g}") if self.factor < 1 else values * self.factor


class Samples(NamedTuple):
    """The numbers of one column."""

    times: Array
    """In s, never falling."""
    values: Array
    """In the column's unit."""
    lines: Indices
    """Of each sample in the file, counted from 1."""
    warnings: tuple[str, ...] = ()


def refuse_falls(times: Array, lines: Indices, hint: str = "") -> None:
    for row in np.flatnonzero(np.diff(times) < 0)[:1]:
        raise ValueError(
            f"line {lines[row + 1]}: the time {times[row + 1]:.12g} is out of order, after {times[row]:.12g} "
            f"on line {lines[row]}; sort the rows by time{hint}"
        )


@dataclass(frozen=True)
class Recording:
    """The columns that a file offers. Only the one that is chosen is read."""

    columns: list[FileColumn]
    read: Callable[[FileColumn, bool], Samples]
    """The flag lets rows at the ends lack a value. A ValueError names the line and the cause."""
    header_line: int = 0
    """Counted from 1. It is 0 if the columns have no names."""
    is_in_si: bool = False
    """A solver wrote it, so a column without a unit is in SI, and never in volts."""
    is_export: bool = True
    """It took its writer's conventions to read it, which format 1 did not know."""


class Clock(NamedTuple):
    """When evenly spaced samples were taken, in s."""

    start: float
    increment: float

    def times(self, counts: Array) -> Array:
        start, increment = self
        if not limits.SMALLEST < increment < limits.LARGEST or not abs(start) < limits.LARGEST:
            raise ValueError(f"its samples start at {start:g} s and are {increment:g} s apart; export it again")
        return np.round(start + counts * increment, _CLOCK_DIGITS - int(np.floor(np.log10(increment))))


@dataclass(frozen=True)
class Signal:
    """A file's samples, and where in it they were found."""

    times: Array
    """In s, never falling."""
    values: Array
    """In SI if the column has a dimension, and else as they were written."""
    lines: Indices
    column: FileColumn
    header_line: int
    warnings: tuple[str, ...]
    sheet: str
    is_export: bool
