"""A drive as head electronics take it: a row for each ramp, with the hold that follows it."""

import re
from dataclasses import replace

import numpy as np

from menisca.core.inputs import limits
from menisca.core.inputs.signals.recording import FileColumn, Recording, Samples
from menisca.core.inputs.signals.table_layout import TableLayout, find_line, layout_below
from menisca.core.inputs.signals.table_numbers import read_numbers
from menisca.core.inputs.tables.cells import SEPARATORS, split, trimmed
from menisca.core.inputs.tables.headings import measure, name_and_unit, plain, units_in
from menisca.core.inputs.tables.sheets import Sheet
from menisca.core.inputs.units import TIME, VOLTAGE

_HEADINGS = {"start": "start_V", "end": "end_V", "slew": "slew_V_per_us", "hold": "hold_us"}
_HEADER = "".join(rf"(?=.*(?<![a-z]){word})" for word in _HEADINGS)
_SLEW_UNIT = re.compile(r"(?i)(?<![a-z])([mk]?V)[ _]*(?:/|per)[ _]*([a-z]+)")
_DIGITS = 9  # of the times, since slews are rounded


def segment_table(sheet: Sheet) -> Recording | None:
    """Its columns are the start level, the end level, the slew and the hold, in any order."""
    lines = sheet.lines
    header = find_line(lines, _HEADER)
    if header is None:
        return None
    header = find_line(lines, _HEADER, header + 1) or header  # the first was a title
    for separator in SEPARATORS:
        names = trimmed(split(lines[header].lstrip("#% "), separator))
        places = [_place(word, names) for word in _HEADINGS]
        if -1 not in places:
            return _recording(_layout(lines, header, names, separator), places)
    return None


def _place(word: str, names: list[str]) -> int:
    return next((index for index, name in enumerate(names) if name.lower().startswith(word)), -1)


def _layout(lines: list[str], header: int, names: list[str], separator: str) -> TableLayout:
    """The units may have a row of their own."""
    below = split("".join(lines[header + 1 : header + 2]), separator)
    if len(below) >= len(names) and (units := units_in(below)):
        names = [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=False)]
        header += 1
    return layout_below(lines, header, names, separator)


def _recording(table: TableLayout, places: list[int]) -> Recording:
    columns = [_column(table, word, place) for word, place in zip(_HEADINGS, places, strict=True)]
    numbers, lines = read_numbers(replace(table, numeric=tuple(sorted(places))), columns)
    starts, ends, slews, holds = (each.in_si(values) for each, values in zip(columns, numbers.T, strict=True))
    rises = abs(ends - starts)
    is_apart = np.append(False, abs(starts[1:] - ends[:-1]) > limits.ROUNDING * rises.max())
    faults = {
        "this segment does not start where the one above ends; give both the same level": is_apart,
        "this segment changes its level at a slew of 0; give the slew": (rises > 0) & (slews == 0),
        "its hold is negative; give 0 or more": holds < 0,
    }
    for fault, rows in faults.items():
        if rows.any():
            raise ValueError(f"line {lines[rows.argmax()]}: {fault}")
    ramps = rises / np.where(rises > 0, abs(slews), 1.0)
    runs = np.column_stack([ramps, holds]).ravel()
    times = np.array([float(f"{time:.{_DIGITS}g}") for time in np.cumsum(runs[runs > 0])])
    levels = np.append(starts[0], np.repeat(ends, 2)[runs > 0])
    samples = Samples(np.append(0.0, times), levels, np.append(lines[0], np.repeat(lines, 2)[runs > 0]))
    return Recording([FileColumn(0, "segments", "V")], lambda *_: samples, table.header_line)


def _column(table: TableLayout, word: str, place: int) -> FileColumn:
    name = table.header[place]
    if word == "slew":
        found = _SLEW_UNIT.search(plain(name))
        above, below = (measure(found[1], (VOLTAGE,)), measure(found[2], (TIME,))) if found else (None, None)
    else:
        above, below = measure(name_and_unit(name)[1], (TIME if word == "hold" else VOLTAGE,)), (TIME, 1.0)
    if not above or not below:
        raise ValueError(f'line {table.header_line}: the column "{name}" needs its unit, as in {_HEADINGS[word]}')
    return FileColumn(place, name, factor=above[1] / below[1])
