"""The numbers in some columns of a table: at once if it is clean, and else row by row, to name the line."""

from collections.abc import Sequence

import numpy as np

from menisca.core.inputs import limits
from menisca.core.inputs.signals.recording import FileColumn
from menisca.core.inputs.signals.table_layout import TableLayout
from menisca.core.inputs.tables.cells import (
    Cell,
    is_comment,
    is_number,
    numbers_in,
    refuse_extra_cells,
    shows_decimal_mark,
    split,
)
from menisca.core.values import Array, Indices


def read_numbers(table: TableLayout, columns: Sequence[FileColumn]) -> tuple[Array, Indices]:
    """One row for each sample, and its line. A ValueError names the line."""
    first, end = table.rows
    rows = table.lines[first:end]
    values = _at_once(rows, table, columns)
    if values is not None and (abs(values) <= limits.LARGEST).all():
        return values, first + 1 + np.flatnonzero([bool(row.strip(" \t,;|")) for row in rows])
    cells = _cells(rows, table, columns)
    lines = np.array([line for line, _ in cells[:: len(columns)]])
    return np.reshape(numbers_in(cells, table.separator), (-1, len(columns))), lines


def _at_once(rows: list[str], table: TableLayout, columns: Sequence[FileColumn]) -> Array | None:
    separator = table.separator
    if separator != ",":
        body = "\n".join(rows)
        marks = [mark for mark in ".," if mark in body]
        cells = [cell for row in rows[:200] for cell in split(row, separator)]
        if len(marks) > 1 or (marks and not any(shows_decimal_mark(cell, marks[0]) for cell in cells)):
            return None
        if marks == [","]:
            rows = body.replace(",", ".").split("\n")
    if rows[0].rstrip(" ").endswith(separator):
        rows = [row.rstrip(separator + " ") for row in rows]
    try:
        values = np.loadtxt(rows, delimiter=separator.strip(" ") or None, comments=None, quotechar='"', ndmin=2)
    except ValueError:
        return None
    indices = [column.index for column in columns]
    is_whole = max(table.numeric[-1], *indices) < values.shape[1] <= table.width
    return values[:, indices] if is_whole else None


def _cells(rows: list[str], table: TableLayout, columns: Sequence[FileColumn]) -> list[Cell]:
    found = []
    for count, line in enumerate(rows, table.first + 1):
        cells = split(line, table.separator)
        if not any(cells) or is_comment(line):
            continue
        refuse_extra_cells(count, cells, table.width, table.separator)
        for column in columns:
            cell = cells[column.index] if column.index < len(cells) else ""
            if not cell:
                raise ValueError(f'line {count}: the cell for "{column.name}" is missing; fill it or delete the row')
            if not is_number(cell):
                raise ValueError(f'line {count}: {cell[:40]!r} under "{column.name}" is not a number')
            found.append((count, cell))
        if len(cells) <= min(table.numeric[-1], table.width - 1):
            raise ValueError(f"line {count}: a cell is missing, with {len(cells)} where {table.width} are expected")
    return found
