"""One signal against time, from the lines of a table."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from menisca.core.inputs import limits
from menisca.core.inputs.signals.column_names import names_time
from menisca.core.inputs.signals.exports import known_layout
from menisca.core.inputs.signals.preamble import with_preamble
from menisca.core.inputs.signals.table_columns import Column, Headings, SeveralColumnsError, Wanted
from menisca.core.inputs.signals.table_layout import Clock, Layout, find_layout, split
from menisca.core.inputs.signals.table_numbers import OutOfOrderError, read_numbers
from menisca.core.inputs.units import PRESSURE
from menisca.core.values import Array, Indices

_FEWEST_COUNTED = 4  # rows; fewer may be whole seconds by chance
_CAPTURE_ROWS = 100  # a table this long was not typed, so empty cells at its ends are no slips
_CLOCK_DIGITS = 9  # a computed time is rounded to this many digits of the increment, so that zero is 0


@dataclass(frozen=True)
class Signal:
    """A file's samples, and where in it they were found."""

    times: Array
    """In s, never falling."""
    values: Array
    """In SI if the column has a dimension, and else as they were written."""
    lines: Indices
    """Of each sample in the file, counted from 1."""
    column: Column
    header_line: int
    warnings: tuple[str, ...] = ()
    sheet: str = ""
    is_export: bool = False
    """It took its writer's conventions to read it, which format 1 did not know."""


def layout_of(lines: list[str]) -> Layout:
    """A ValueError names the line and the cause."""
    if len(lines) > limits.SIGNAL_LINES:
        raise ValueError(f"has more than the limit of {limits.SIGNAL_LINES:,} lines; thin it out")
    known = known_layout(lines)
    if known:
        return known
    try:
        return with_preamble(find_layout(lines), lines)
    except ValueError as error:
        try:
            lone = with_preamble(find_layout(lines, fewest=1), lines)
        except ValueError:
            raise error from None
        if lone.clock is None:
            raise
        return lone


def read_table(lines: list[str], layout: Layout, wanted: Wanted) -> Signal:
    """A ValueError names the line and the cause."""
    headings = Headings(layout)
    try:
        if not layout.clock and not headings.has_time:
            raise headings.no_time()
        signal = headings.signal(wanted)
        time = headings.time(signal)
    except SeveralColumnsError:
        raise
    except ValueError as error:
        raise ValueError(f"line {layout.header_line or layout.first + 1}: {error}") from None
    warnings = list(_doubts_of_choice(headings, layout, wanted, signal))
    lines, filled = _without_empty_ends(lines, layout, signal)
    if filled is not layout:
        warnings.append(f'Rows at its ends have no value under "{signal.name}", and were left out.')

    along = time or headings.counter()
    is_guess = time is not None and time.dimension is None and not names_time(time.name)
    try:
        table, numbers = read_numbers(lines, filled, (along, signal) if along else (signal,), in_order=bool(along))
    except OutOfOrderError as error:
        if not is_guess:
            raise
        raise ValueError(f"{error}. If its first column is another signal, no column is a time") from None
    first = table[:, 0] if along else np.arange(len(table), dtype=float)
    is_timed = time is not None and not (is_guess and _counts(first, layout))
    if time and is_timed:
        times = _in_si(first, time)
        if is_guess and layout.header:
            warnings.append(f'Its first column, "{time.name}", was taken as the time in s.')
    elif layout.clock:
        times = _clock_times(first if layout.counts_from_zero else first - first[0], layout.clock)
    else:
        raise ValueError(f"its first column counts the rows, so {headings.no_time()}")
    if len(times) < 2 or times[0] == times[-1]:
        raise ValueError("needs at least two rows with different times")
    if (times[2:] == times[:-2]).any():
        warnings.append("Three rows or more share one time. If the times were rounded, save more digits.")
    values = _in_si(table[:, -1], signal)
    is_export = layout.is_export or layout.in_si or not is_timed
    return Signal(times, values, numbers, signal, layout.header_line, tuple(warnings), is_export=is_export)


def _doubts_of_choice(headings: Headings, layout: Layout, wanted: Wanted, signal: Column) -> Iterator[str]:
    if layout.pressure_warning and signal.dimension is PRESSURE:
        yield layout.pressure_warning
    namesake = headings.namesake(wanted.column) if isinstance(wanted.column, int) else None
    if namesake:
        yield (
            f'{wanted.key} = {wanted.column} counts the columns, so "{signal.name}" was taken. '
            f'For the column named "{wanted.column}", set it to {namesake}.'
        )


def _without_empty_ends(lines: list[str], layout: Layout, signal: Column) -> tuple[list[str], Layout]:
    """An oscilloscope leaves cells empty where a channel's record does not reach."""

    def is_empty(row: int) -> bool:
        cells = split(lines[row], layout.separator)
        return any(cells) and cells[signal.index : signal.index + 1] == [""]

    first = layout.first
    end = len(lines)
    while first < end and is_empty(first):
        first += 1
    while end > first and is_empty(end - 1):
        end -= 1
    if end - first < _CAPTURE_ROWS or (first, end) == (layout.first, len(lines)):
        return lines, layout
    return lines[:end], replace(layout, first=first)


def _counts(values: Array, layout: Layout) -> bool:
    is_enough = len(values) >= _FEWEST_COUNTED or layout.clock is not None
    return is_enough and values[0].is_integer() and bool((np.diff(values) == 1).all())


def _clock_times(counts: Array, clock: Clock) -> Array:
    if not limits.SMALLEST < clock.increment < limits.LARGEST or not abs(clock.start) < limits.LARGEST:
        raise ValueError(f"its samples start at {clock.start:g} s and are {clock.increment:g} s apart; export it again")
    decimals = _CLOCK_DIGITS - int(np.floor(np.log10(clock.increment)))
    return np.round(clock.start + counts * clock.increment, decimals)


def _in_si(values: Array, column: Column) -> Array:
    # 5 / 1e6 is exactly 5e-6, which 5 * 1e-6 is not.
    return values / float(f"{1 / column.factor:.15g}") if column.factor < 1 else values * column.factor
