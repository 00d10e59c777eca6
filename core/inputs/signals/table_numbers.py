"""The numbers in two columns of a table: at once if it is clean, and else row by row, to name the line."""

import math
import re
from collections.abc import Sequence

import numpy as np

from menisca.core.inputs import limits
from menisca.core.inputs.signals.table_columns import Column
from menisca.core.inputs.signals.table_layout import Layout, is_comment, is_number, split, trimmed
from menisca.core.values import Array, Indices

_NAMES = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}
_SPACED_THOUSANDS = re.compile(r"(?<=[0-9])[\s'’](?=[0-9]{3}(?![0-9]))")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
"""1,500 may be one and a half, or fifteen hundred."""
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{_OTHER[mark]}][0-9]{{3}})+(?:[{mark}][0-9]*)?") for mark in ".,"
}

type Cell = tuple[int, str]
"""A line's number, and a cell's text."""


class OutOfOrderError(ValueError):
    """The first column falls."""


def read_numbers(
    lines: list[str], layout: Layout, columns: Sequence[Column], *, in_order: bool
) -> tuple[Array, Indices]:
    """One row for each sample, and its line. `in_order` is asked of the first column. A ValueError names the line."""
    end = len(lines)
    while end > layout.first + 1 and _is_footer(trimmed(split(lines[end - 1], layout.separator))):
        end -= 1
    lines = lines[:end]
    values = _at_once(lines[layout.first :], layout, columns)
    if values is not None and (abs(values) <= limits.LARGEST).all() and not (in_order and len(_falls(values))):
        return values, np.flatnonzero([bool(row.strip(" \t,;|")) for row in lines[layout.first :]]) + layout.first + 1
    cells = _cells(lines, layout, columns)
    values = np.array(numbers_in(cells, layout.separator)).reshape(-1, len(columns))
    for row in _falls(values)[:1] if in_order else ():
        earlier, before = cells[2 * row]
        line, after = cells[2 * row + 2]
        raise OutOfOrderError(
            f"line {line}: the time {after} is out of order, after {before} on line {earlier}; sort the rows by time"
        )
    return values, np.array([line for line, _ in cells[:: len(columns)]])


def numbers_in(cells: list[Cell], separator: str) -> list[float]:
    """Any cells of one table, which share their decimal mark. A ValueError names the line."""
    cells = [(line, _SPACED_THOUSANDS.sub("", text).replace("\u2212", "-")) for line, text in cells]
    mark, grouped = _decimal_mark(cells, separator)
    return [_number(cell, mark, grouped) for cell in cells]


def _falls(values: Array) -> Indices:
    return np.flatnonzero(np.diff(values[:, 0]) < 0)


def _at_once(rows: list[str], layout: Layout, columns: Sequence[Column]) -> Array | None:
    separator = layout.separator
    if separator != ",":
        body = "\n".join(rows)
        marks = [mark for mark in ".," if mark in body]
        cells = [cell for row in rows[:200] for cell in split(row, separator)]
        if len(marks) > 1 or (marks and not any(marks[0] in c and not _EITHER.fullmatch(c) for c in cells)):
            return None
        if marks == [","]:
            rows = body.replace(",", ".").split("\n")
    if rows[0].rstrip(" ").endswith(separator):
        rows = [row.rstrip(separator + " ") for row in rows]
    try:
        table = np.loadtxt(rows, delimiter=separator.strip(" ") or None, comments=None, quotechar='"', ndmin=2)
    except ValueError:
        return None
    indices = [column.index for column in columns]
    is_whole = max(layout.numeric[-1], *indices) < table.shape[1] <= layout.width
    return table[:, indices] if is_whole else None


def _cells(lines: list[str], layout: Layout, columns: Sequence[Column]) -> list[Cell]:
    found = []
    for count, line in enumerate(lines[layout.first :], layout.first + 1):
        cells = split(line, layout.separator)
        if not any(cells) or is_comment(line):
            continue
        if len(cells) > layout.width and (width := len(trimmed(cells))) > layout.width:
            hint = "; a decimal comma needs semicolons between the columns" if layout.separator == "," else ""
            raise ValueError(f"line {count}: has {width} cells where {layout.width} are expected{hint}")
        for column in columns:
            cell = cells[column.index] if column.index < len(cells) else ""
            if not cell:
                raise ValueError(f'line {count}: the cell for "{column.name}" is missing; fill it or delete the row')
            if not is_number(cell):
                raise ValueError(f'line {count}: {cell[:40]!r} under "{column.name}" is not a number')
            found.append((count, cell))
        if len(cells) <= min(layout.numeric[-1], layout.width - 1):
            raise ValueError(f"line {count}: a cell is missing, with {len(cells)} where {layout.width} are expected")
    return found


def _is_footer(cells: list[str]) -> bool:
    return not cells or (cells[0][:1].isalpha() and len(cells[0]) > 2 and not any(map(is_number, cells)))


def _decimal_mark(cells: list[Cell], separator: str) -> tuple[str, bool]:
    """The decimal mark, and whether the file plainly uses the other one between thousands."""
    shown: dict[str, Cell] = {}
    doubtful = None
    grouped = False
    for cell in cells:
        text = cell[1]
        marks = text.count(".") + text.count(",")
        if marks > 1:
            for mark in ".,":
                if _GROUPED[mark].fullmatch(text):
                    shown.setdefault(mark, cell)
                    grouped = True
        elif marks and _EITHER.fullmatch(text):
            # Between commas or spaces, a point is a decimal point.
            if "," in text or separator not in ", ":
                doubtful = doubtful or cell
        elif marks:
            shown.setdefault("." if "." in text else ",", cell)
    if len(shown) > 1:
        (first, (earlier, before)), (second, (line, after)) = shown.items()
        raise ValueError(
            f"line {line}: {after} is ambiguous: it has a decimal {_NAMES[second]}, but {before} on line "
            f"{earlier} has a decimal {_NAMES[first]}; use one of them throughout"
        )
    if doubtful and not shown:
        raise _ambiguous(doubtful)
    return next(iter(shown), "."), grouped


def _ambiguous(cell: Cell) -> ValueError:
    line, text = cell
    return ValueError(
        f"line {line}: {text} is ambiguous; write {re.sub('[.,]', '', text)} if the mark separates "
        f"thousands, or {text}0 if it is a decimal mark"
    )


def _number(cell: Cell, mark: str, grouped: bool) -> float:
    line, text = cell
    if _OTHER[mark] in text and _GROUPED[mark].fullmatch(text):
        if not grouped:
            raise _ambiguous(cell)
        text = text.replace(_OTHER[mark], "")
    try:
        value = float(text.replace(mark, "."))
    except ValueError:
        raise ValueError(f"line {line}: {text[:40]!r} is not a number") from None
    if not math.isfinite(value) or abs(value) > limits.LARGEST:
        raise ValueError(f"line {line}: {text[:40]} is not a finite number within ±{limits.LARGEST:g}")
    return value
