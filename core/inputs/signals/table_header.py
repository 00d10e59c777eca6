"""The names of a table's columns, and a row of their units, among the lines above its numbers."""

import re
from typing import NamedTuple

from menisca.core.inputs.signals.column_names import names_time
from menisca.core.inputs.tables.cells import LONGEST_LINE, is_comment, split, trimmed
from menisca.core.inputs.tables.headings import is_unit, units_in

_NEAR = 5  # lines above the numbers, among which the header stands
_UNIT_IN_NAME = re.compile(r"[(\[_/]\s*(?:[mnuµμ]s|[khM]Pa|m?bar|psi|m?V)\b")
_UNIT_IN_BRACKETS = re.compile(r"[(\[]\s*(?:s|Pa|atm|Torr|kV|psig|m?barg|in(?:H2O|WC)|mmHg)\s*[)\]]|_(?:s|Pa)\b")


class _Row(NamedTuple):
    """A line of text above the numbers."""

    line: int
    text: str
    cells: list[str]


def find_header(above: list[str], separator: str, numeric: tuple[int, ...]) -> tuple[list[str], int, dict[int, str]]:
    """The names, their line, and the units that stand in a row of their own. Without a header, none and 0."""
    width = numeric[-1] + 1
    filled = [(line, text) for line, text in enumerate(above, 1) if re.search(r"\w", text)][-_NEAR:]
    rows = [_Row(line, text, _cells(text, separator, width)) for line, text in filled]
    if not rows:
        return [], 0, {}
    header = _header(rows, separator, numeric)
    cells = [cell for cell in header.cells if cell] if header else []
    if _may_be_units(cells) and (is_header(cells) or all(map(is_unit, cells))):
        # "Second,Volt" does as a header only if it has no names above it.
        named = [row for row in rows if not _may_be_units(row.cells)]
        header = _header(named, separator, numeric, may_be_numbered=True) or header
    if header is None:
        _refuse_lost_units(rows[-1], width)
        return [], 0, {}
    over = [row for row in rows if row.line == header.line - 1 and all(map(is_unit, row.cells))]
    for row in [row for row in rows if row.line > header.line] + over:
        stated = units_in(row.cells) or []
        if separator not in row.text.strip(" ") or separator == " ":  # prose, unless it has a unit for each name
            if len(stated) != len(header.cells) and stated and all(map(is_unit, stated)):
                raise _uneven(row, width)
            stated = stated if len(stated) == len(header.cells) else []
        if "value" in map(str.lower, row.cells) and row.line > header.line + 1:
            return row.cells, row.line, {}  # Siglent's "Second,Value", with settings and no names above
        if any(stated) and not re.match(r"(?i)\w+ units?\b", row.cells[0]):
            units = {index: unit for index, unit in enumerate(stated) if unit}
            names = [f"{name} ({units[i]})" if i in units else name for i, name in enumerate(header.cells)]
            return names, row.line, units
    return header.cells, header.line, {}


def is_header(cells: list[str]) -> bool:
    """Whether it surely is one, since it names a time."""
    named = [cell for cell in cells if cell]
    return len(named) > 1 and any(map(names_time, named)) and not _labels_a_value(named)


def _labels_a_value(cells: list[str]) -> bool:
    """As "Record length,1000" and "Horizontal units,s" do. An oscilloscope's "x-axis,1" names channel 1."""
    if re.fullmatch(r"(?i)x[- ]?axis", cells[0]):
        return False
    has_value = any(re.match(r"(?!1/)[-+.]?[0-9]", cell) for cell in cells)
    return has_value or bool(re.search(r"(?i)units?:?$", cells[0]))


def _may_be_units(cells: list[str]) -> bool:
    """It has a bare unit, and no name for the time but that."""
    return any(map(is_unit, cells)) and not any(names_time(cell) and not is_unit(cell) for cell in cells)


def _header(
    rows: list[_Row], separator: str, numeric: tuple[int, ...], *, may_be_numbered: bool = False
) -> _Row | None:
    """The last row that names a time and fits the numbers, or else the last row if it fits them."""
    width = numeric[-1] + 1
    for row in reversed(rows):
        # A header may be wider than the numbers, over notes. Decimal commas make the rows the wider.
        wider = len(row.cells) > width and separator != " " and separator in row.text
        narrower = len(row.cells) < width and separator == "," and row is rows[-1]
        if is_header(row.cells) and (len(row.cells) == width or wider or narrower):
            return row
    for row in rows[-1:]:
        cells = row.cells
        fits = len(cells) == width or (len(cells) > width and separator != " " and not is_comment(row.text))
        are_names = not _labels_a_value(cells) or (may_be_numbered and set(cells[1:]) <= set("12345678"))
        if fits and are_names and any(cells[index] for index in numeric[1:] or numeric):
            return row
    return None


def _refuse_lost_units(row: _Row, width: int) -> None:
    is_setting = re.search(r"[:=,;\t]\W*[0-9][-+0-9.eE]*\W*$", row.text.replace(")", "x"))
    if _UNIT_IN_NAME.search(row.text) or (_UNIT_IN_BRACKETS.search(row.text) and not is_setting):
        raise _uneven(row, width)


def _uneven(row: _Row, width: int) -> ValueError:
    return ValueError(
        f"line {row.line}: this header gives units, but not one name for each of the {width} columns; "
        "write it like the rows, as in time_us,pressure_kPa"
    )


def _cells(line: str, separator: str, count: int) -> list[str]:
    """A header may be a comment, or be separated otherwise than the `count` columns of numbers."""
    line = re.sub(r"^\s*(?:#+|%|//)(?![,;\t])", "", line[:LONGEST_LINE])
    cells = trimmed(split(line, separator)) if separator != " " else []
    if len(cells) > 1 or (cells and is_unit(cells[0])):
        return cells
    for between in (r"\s{2,}|\t|[,;]", r"\s{2,}|\t"):
        wide = [cell.strip(' "') for cell in re.split(between, line.strip())]
        if len(wide) == count and (is_unit(wide[0]) or not any(map(is_unit, wide[1:]))):
            return wide
    words = split(line, " ")
    if words and is_unit(words[0]):
        return words
    cells = []
    for word in words:  # "Time (us) Pressure in kPa" has two names
        if cells and word and (word[0] in "([/" or word == "in" or (is_unit(word) and len(words) > count)):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells
