"""LabVIEW's measurement files, .lvm: one or more segments, each of which may have a header of its own."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from menisca.core.inputs.signals.recording import Clock, FileColumn, Recording, Samples
from menisca.core.inputs.signals.table import recording_of
from menisca.core.inputs.signals.table_layout import TableLayout, find_line, layout_below, separator_of
from menisca.core.inputs.tables.cells import number_under, split, trimmed
from menisca.core.inputs.tables.sheets import Sheet

_NAMES = re.compile(r"(?i)\W*X_Value\b")
_TAG_OR_BLANK = re.compile(r'"?[A-Za-z*][\w*]{3}|"?X0|[\s,;"]*$')
_GAP = 1.5  # of the longest step within a segment


class _Segment(NamedTuple):
    """A run of rows, and the rows of its header by their tags."""

    table: TableLayout
    said: dict[str, list[str]]

    def of(self, tag: str, column: FileColumn) -> str:
        """A channel's entry stands over its values, or over its own times."""
        return next(filter(None, reversed(self.said.get(tag, [])[1 : column.index + 1])), "")

    def samples(self, column: FileColumn, may_trim: bool) -> Samples:
        table = self.table
        if table.counts_from_zero:
            start = number_under("X0", self.of("X0", column) or "0", table.first - 1)
            step = number_under("Delta_X", self.of("Delta_X", column), table.first - 1)
            table = replace(table, clock=Clock(start, step))
        return recording_of(table).read(column, may_trim)

    def time_of_day(self, column: FileColumn) -> float:
        found = re.fullmatch(r"([0-9]+):([0-9]+):([0-9]+(?:[.,][0-9]*)?)", self.of("Time", column))
        return 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3].replace(",", ".")) if found else np.nan


def measurement_file(sheet: Sheet) -> Recording | None:
    """Its X_Value is empty if it was written without a column of times."""
    lines = sheet.lines
    header = find_line(lines, _NAMES.pattern)
    if header is None or find_line(lines[:header], r"\W*(?:LabVIEW Measurement|Delta_X)") is None:
        return None
    segments = _segments(lines, separator_of(lines[header]))
    first = segments[0].table
    for table, _ in segments:
        if (table.header, table.units) != (first.header, first.units):
            raise ValueError(f"line {table.header_line}: this segment has other channels or units; save it apart")
    return replace(recording_of(first), read=lambda column, may_trim: _joined(segments, column, may_trim))


def _segments(lines: list[str], separator: str) -> list[_Segment]:
    headers = [index for index, line in enumerate(lines) if _NAMES.match(line)]
    segments = []
    said: dict[str, list[str]] = {}
    start = 0
    for header, following in zip(headers, [*headers[1:], len(lines)], strict=True):
        # A tag that a later header leaves out keeps its value.
        said = said | {row[0]: row for line in lines[start:header] if (row := split(line, separator))}
        axis = "".join(said.get("X_Dimension", [])[1:2]) or "Time"
        if axis.lower() != "time":
            raise ValueError(f"no column is a time: its X_Dimension is {axis}; export a signal against time")
        start = following
        while start > header + 1 and _TAG_OR_BLANK.match(lines[start - 1]):
            start -= 1
        if start == header + 1:
            continue  # it has no rows
        names = trimmed(split(lines[header], separator))
        units = {index: unit for index, unit in enumerate(said.get("Y_Unit_Label", [])) if index and unit}
        time_unit = "".join(said.get("X_Unit_Label", [])[1:2])
        table = replace(layout_below(lines, header, names, separator), end=start, units=units, time_unit=time_unit)
        if 0 not in table.numeric:  # each channel is given its own clock when it is read
            table = replace(table, header=["", *names[1:]], clock=Clock(0.0, 1.0), counts_from_zero=True)
        segments.append(_Segment(table, said))
    if not segments:
        raise ValueError(f"line {headers[0] + 1}: holds no numbers under its header")
    return segments


def _joined(segments: list[_Segment], column: FileColumn, may_trim: bool) -> Samples:
    """Times that begin again in each segment count from its time stamp."""
    parts: list[Samples] = []
    for segment in segments:
        part = segment.samples(column, may_trim)
        if parts and part.times[0] < parts[-1].times[-1]:
            later = segment.time_of_day(column) - segments[0].time_of_day(column)
            part = part._replace(times=part.times + round(later, 10))
            if not part.times[0] >= parts[-1].times[-1]:
                raise ValueError(
                    f"line {part.lines[0]}: this segment begins before the one above it ends; keep one of them"
                )
        parts.append(part)
    warnings = dict.fromkeys(warning for part in parts for warning in part.warnings)
    times = np.concatenate([part.times for part in parts])
    longest = max(np.diff(part.times).max(initial=0) for part in parts)
    if longest and np.diff(times).max() > _GAP * longest:
        warnings["There are gaps between its segments, which straight lines bridge."] = None
    values = np.concatenate([part.values for part in parts])
    return Samples(times, values, np.concatenate([part.lines for part in parts]), tuple(warnings))
