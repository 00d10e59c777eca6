"""Where the numbers of a table are: its separator, its first row and the header above it."""

import re
from collections import Counter
from dataclasses import dataclass, field

from menisca.core.inputs.signals.recording import Clock
from menisca.core.inputs.signals.table_header import find_header, is_header
from menisca.core.inputs.tables.cells import (
    LONGEST_LINE,
    PREAMBLE_LINES,
    SEPARATORS,
    is_comment,
    is_error,
    is_number,
    split,
    trimmed,
)
from menisca.core.inputs.tables.headings import is_unit, units_in

SIDE_NOTES = 3
"""Some oscilloscopes fill this many columns with their settings, to the left of the samples."""
SIDE_NOTE_LINES = 20
_NEARLY_A_NUMBER = re.compile(r"(?i)(?:.*\W)?[0-9].*|\W*|\w|#\S+|n/?a|null|none|nan|.?inf\w*")


@dataclass(frozen=True)
class TableLayout:
    """How a table's text is arranged."""

    lines: list[str]
    separator: str
    first: int
    """The index of the first line of numbers."""
    numeric: tuple[int, ...]
    """The columns that hold numbers."""
    width: int
    header: list[str]
    """Empty if there is none."""
    header_line: int
    """Counted from 1."""
    units: dict[int, str] = field(default_factory=dict)
    """By column, where they stand apart from the names. An empty one says that the name holds none."""
    labels: dict[int, str] = field(default_factory=dict)
    """What the user called a channel, which also names its column."""
    end: int | None = None
    """The index of the line after the table, if more follows."""
    time_unit: str = ""
    signal_unit: str = ""
    """This and `time_unit` are for columns that give none of their own."""
    is_in_si: bool = False
    """As in `Recording`."""
    clock: Clock | None = None
    """For a table that has no column of times."""
    counts_from_zero: bool = False
    """The clock starts at the sample numbered 0, and not at the first row."""

    @property
    def rows(self) -> tuple[int, int]:
        """The index of the first row and of the line after the last, without closing lines of text."""
        end = self.end or len(self.lines)
        while end > self.first + 1 and _is_footer(trimmed(split(self.lines[end - 1], self.separator))):
            end -= 1
        return self.first, end


def find_line(lines: list[str], pattern: str, start: int = 0) -> int | None:
    """The index of the first line that begins like this, within a preamble's length."""
    begins = re.compile(pattern, re.IGNORECASE).match
    near = enumerate(lines[start : start + PREAMBLE_LINES], start)
    return next((index for index, line in near if begins(line[:LONGEST_LINE])), None)


def separator_of(line: str) -> str:
    return next((mark for mark in "\t;," if mark in line), " ")


def layout_below(lines: list[str], header: int, names: list[str], separator: str) -> TableLayout:
    """For a format that knows its names, and the index of its last line of headings."""
    below = enumerate(lines[header + 1 : header + 1 + PREAMBLE_LINES], header + 1)
    first = next((index for index, line in below if re.search(r"\w", line) and not is_comment(line)), None)
    if first is None:
        raise ValueError(f"line {header + 1}: holds no numbers under its header")
    cells = split(lines[first], separator)[: len(names)]
    if not any(map(is_number, cells)):
        raise ValueError(f"line {first + 1}: found {lines[first].strip()[:60]!r}, but expected numbers")
    # A damaged cell in the first row must not hide its column.
    filled = tuple(index for index, cell in enumerate(cells) if cell and names[index].lower() != "comment")
    return TableLayout(lines, separator, first, filled or (0,), len(names), names, header + 1)


def find_layout(lines: list[str], fewest: int = 2) -> TableLayout:
    """By the look of its last rows, which have at least `fewest` numbers. A ValueError names the line and the cause."""
    filled = [line for line in lines[-2000:] if line.strip(" \t,;") and not is_comment(line)]
    sample = [line[:LONGEST_LINE] for line in filled[-30:]]
    scores = {mark: sum(_score(split(line, mark), fewest) for line in sample) for mark in SEPARATORS}
    separator = max(scores, key=scores.__getitem__)
    if separator == " " and scores["\t"] > scores[" "] / 2:
        separator = "\t"  # a cell with a word in it only looks better when it is split
    rows = [split(line, separator) for line in reversed(sample)]
    shapes = Counter(shape for row in rows if len(shape := _numeric(row)) >= fewest)
    if not shapes:
        raise ValueError(_no_table(lines))
    # On a tie the narrower, since a stray comma widens a row.
    numeric = max(shapes, key=lambda shape: (shapes[shape], -len(shape)))
    head = [split(line[:LONGEST_LINE], separator) for line in lines[:PREAMBLE_LINES]]
    above = lines
    if numeric[0] >= SIDE_NOTES and separator != " ":
        head = [[""] * numeric[0] + row[numeric[0] :] for row in head]
        above = [separator.join(f'"{cell}"' if separator in cell else cell for cell in row) for row in head]
    first = _first_row(lines, head, numeric)
    names, line, units = find_header(above[:first], separator, numeric)
    return TableLayout(lines, separator, first, numeric, len(names) or numeric[-1] + 1, names, line, units)


def _numeric(cells: list[str]) -> tuple[int, ...]:
    return tuple(index for index, cell in enumerate(cells) if is_number(cell))


def _score(cells: list[str], fewest: int) -> float:
    numbers = len(_numeric(cells))
    return numbers / sum(map(bool, cells)) if numbers >= fewest else 0


def _is_footer(cells: list[str]) -> bool:
    return not cells or (cells[0][:1].isalpha() and len(cells[0]) > 2 and not _numeric(cells))


def _no_table(lines: list[str]) -> str:
    expected = "rows of two numbers, a time and a value, with any units in a header above them"
    index = find_line(lines, r"""\s*["']?[-+.]?[0-9]""")
    if index is None:
        return f"holds no numbers; expected {expected}"
    return f"line {index + 1}: found {lines[index].strip()[:60]!r}, but expected {expected}"


def _first_row(lines: list[str], head: list[list[str]], numeric: tuple[int, ...]) -> int:
    """A damaged first row counts as a row, so that it is reported and not skipped as preamble."""
    cells = [[row[i] if i < len(row) else "" for i in numeric] for row in head]
    with_numbers = [
        index
        for index, row in enumerate(cells)
        if _has_numbers(row) and not is_comment(lines[index]) and not is_header(head[index])
    ]
    whole = [index for index in with_numbers if all(map(is_number, cells[index]))]
    if not whole:
        raise ValueError(f"has no row of numbers in its first {PREAMBLE_LINES} lines; shorten the preamble")
    # Up to the second whole row, since a preamble may hold one stray line of numbers.
    header = max((index for index in range(whole[:2][-1]) if is_header(head[index])), default=None)
    if header is not None:
        return next(index for index in with_numbers if index > header)
    return next(index for index in with_numbers if index in whole or _NEARLY_A_NUMBER.fullmatch(cells[index][0]))


def _has_numbers(cells: list[str]) -> bool:
    """A row of units may have a number too, such as the 1 of a ratio."""
    has_units = any(map(is_unit, cells)) and units_in(cells) is not None
    return not has_units and any(is_number(cell) or is_error(cell) for cell in cells)
