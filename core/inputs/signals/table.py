"""A table as a recording: which of its columns is the time, and the samples of another."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from menisca.core.inputs.signals import column_names as names
from menisca.core.inputs.signals.recording import FileColumn, Recording, Samples, refuse_falls
from menisca.core.inputs.signals.table_columns import TIMES, listed, measured
from menisca.core.inputs.signals.table_layout import TableLayout
from menisca.core.inputs.signals.table_numbers import read_numbers
from menisca.core.inputs.tables.cells import split
from menisca.core.inputs.tables.headings import name_and_unit
from menisca.core.values import Array

_FEWEST_COUNTED = 4  # rows; fewer may be whole seconds by chance
_CAPTURE_ROWS = 100  # a table this long was not typed, so empty cells at its ends are no slips


def recording_of(table: TableLayout) -> Recording:
    """A ValueError names the line and the cause."""
    headings = dict(enumerate(table.header)) if table.header else {i: f"column {i + 1}" for i in table.numeric}
    times = _likeliest_times(table, headings)
    columns = [_column(table, index, name, is_time=index in times) for index, name in headings.items()]
    if not times and not table.clock:
        raise ValueError(f"line {table.header_line or table.first + 1}: {_no_time(columns)}")
    # Where that leaves no signal, what looked least like one will have to do.
    others = [each for each in columns if each.role != "time"]
    others = [each for each in others if each.index in table.numeric] or others
    others = [each for each in others if not names.names_counter(each.name)]
    for each in [each for each in others if not _is_other_time(each)] or others:
        columns[columns.index(each)] = replace(each, role="signal")
    return Recording(columns, partial(_samples, table, columns), table.header_line, table.is_in_si)


def _column(table: TableLayout, index: int, name: str, *, is_time: bool) -> FileColumn:
    unit = table.units.get(index, name_and_unit(name)[1])
    if is_time:
        return FileColumn(index, name, unit or table.time_unit, role="time")
    unit = unit or table.signal_unit or ("V" if names.names_volts(name) and not table.is_in_si else "")
    return FileColumn(index, name, unit, (table.labels.get(index, name),), "other")


def _likeliest_times(table: TableLayout, headings: dict[int, str]) -> list[int]:
    if table.counts_from_zero:
        return []
    ranks = {index: rank for index, name in headings.items() if (rank := names.time_rank(name))}
    with_numbers = {index: rank for index, rank in ranks.items() if index in table.numeric}
    ranks = with_numbers if with_numbers or table.clock else ranks
    if ranks:
        best = max(ranks.values())
        return [index for index, rank in ranks.items() if rank == best]
    # Without a name for it, only the first of the columns can be the time.
    first = headings.get(table.numeric[0], "")
    is_other = names.names_counter(first) or names.names_drive(first) or names.named_quantity(first)
    return [] if is_other or len(table.numeric) == 1 else [table.numeric[0]]


def _is_other_time(column: FileColumn) -> bool:
    is_date = column.name.lower() in ("delta-time", "dt", "date", "datum")
    return is_date or (names.names_time(column.name) and not column.unit)


def _no_time(columns: list[FileColumn]) -> str:
    return (
        f"no column is a time, among {listed(columns)}; export the file with its times, "
        "or name their column like time_s or time_us"
    )


def _time_of(table: TableLayout, columns: list[FileColumn], signal: FileColumn) -> FileColumn | None:
    """Where each channel has its own, it stands to the channel's left."""
    times = [each for each in columns if each.role == "time"]
    if not times:
        return None
    time = next((each for each in reversed(times) if each.index < signal.index), times[0])
    stem, unit = name_and_unit(time.name)
    try:
        if len({each.name.lower() for each in times}) > 1:
            raise ValueError(f"several columns could be the time: {listed(times)}; keep one, named like time_s")
        if not unit and re.search(r"[0-9]e|10\^", stem.lower()):
            raise ValueError(f'the column "{time.name}" has a factor in its name; give a unit, as in time_us')
        return measured(time, TIMES)
    except ValueError as error:
        raise ValueError(f"line {table.header_line or table.first + 1}: {error}") from None


def _samples(table: TableLayout, columns: list[FileColumn], signal: FileColumn, may_trim: bool) -> Samples:
    warnings = []
    filled = _without_empty_ends(table, signal, 1 if may_trim else _CAPTURE_ROWS)
    if filled is not table:
        warnings.append(f'Rows at its ends have no value under "{signal.name}", and were left out.')
    time = _time_of(table, columns, signal)
    is_guess = time is not None and time.dimension is None and not names.names_time(time.name)
    leftmost = columns[0]
    is_counted = leftmost.index in table.numeric[:-1] and names.names_counter(leftmost.name)
    along = [time] if time else [leftmost] if is_counted else []
    numbers, lines = read_numbers(filled, [*along, signal])
    first = numbers[:, 0] if along else np.arange(len(numbers), dtype=float)
    refuse_falls(first, lines, ". If its first column is another signal, no column is a time" if is_guess else "")
    if time and not (is_guess and _counts(first, table)):
        times = time.in_si(first)
        if is_guess and table.header:
            warnings.append(f'Its first column, "{time.name}", was taken as the time in s.')
    elif table.clock:
        times = table.clock.times(first if table.counts_from_zero else first - first[0])
    else:
        raise ValueError(f"its first column counts the rows, so {_no_time(columns)}")
    return Samples(times, numbers[:, -1], lines, tuple(warnings))


def _without_empty_ends(table: TableLayout, signal: FileColumn, fewest: int) -> TableLayout:
    """An oscilloscope leaves cells empty where a channel's record does not reach. `fewest` rows must be left."""

    def is_empty(row: int) -> bool:
        cells = split(table.lines[row], table.separator)
        return any(cells) and not any(cells[signal.index : signal.index + 1])

    first, end = whole = table.rows
    while first < end and is_empty(first):
        first += 1
    while end > first and is_empty(end - 1):
        end -= 1
    return table if end - first < fewest or (first, end) == whole else replace(table, first=first, end=end)


def _counts(values: Array, table: TableLayout) -> bool:
    is_enough = len(values) >= _FEWEST_COUNTED or table.clock is not None
    return is_enough and values[0].is_integer() and bool((np.diff(values) == 1).all())
