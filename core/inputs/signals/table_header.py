"""The names of a table's columns, and a row of their units, among the lines above its numbers."""

import re
from typing import NamedTuple

from menisca.core.inputs.signals.column_names import names_time
from menisca.core.inputs.tables.cells import LONGEST_LINE, is_comment, split, trimmed
from menisca.core.inputs.tables.headings import is_unit, units_in, usual_dimension
from menisca.core.inputs.units import TIME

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
    for place, row in reversed(list(enumerate(rows))):
        names = _header(rows[:place], separator, numeric, over_units=True)
        if names and len(names.cells) >= len(row.cells) and (units := _units(row, names, separator, width)):
            return _joined(names, row, units)
        # Only under a header that names the time may other text follow the units.
        if is_header(row.cells) or (_header([row], separator, numeric) and not (names and is_header(names.cells))):
            break
    header = _header(rows, separator, numeric)
    if header is None:
        for row in rows[-1:]:
            _refuse_lost_units(row, width)
        return [], 0, {}
    for row in rows:  # some write the units above the names
        if row.line == header.line - 1 and len(row.cells) == width and all(map(is_unit, row.cells)):
            return _joined(header, row, _units(row, header, separator, width))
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


def _units(row: _Row, names: _Row, separator: str, width: int) -> dict[int, str]:
    """By column. Empty unless this is the row of units for those names, whatever its other cells hold."""
    units = {index: unit for index, unit in enumerate(units_in(row.cells) or ()) if unit}
    are_units = bool(units) and all(map(is_unit, units.values()))
    is_prose = is_comment(row.text) or separator not in row.text
    if (is_prose or separator == " ") and len(row.cells) not in (len(names.cells), width):
        if are_units:
            raise _uneven(row, width)
        return {}
    times_a_column = any(usual_dimension(unit) is TIME for unit in units.values())
    follows_names = is_header(names.cells) and not (is_prose or is_header(row.cells))
    is_setting = re.match(r"(?i)\w+ units?\b", "".join(row.cells[:1]))
    return units if (are_units or times_a_column or follows_names) and not is_setting else {}


def _joined(names: _Row, row: _Row, units: dict[int, str]) -> tuple[list[str], int, dict[int, str]]:
    if "value" in map(str.lower, row.cells) and row.line > names.line + 1:
        return row.cells, row.line, {}  # Siglent's "Second,Value", with settings and no names above
    return [f"{name} ({units[i]})" if i in units else name for i, name in enumerate(names.cells)], row.line, units


def _header(rows: list[_Row], separator: str, numeric: tuple[int, ...], *, over_units: bool = False) -> _Row | None:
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
        may_be_wider = over_units or (separator != " " and not is_comment(row.text))
        fits = len(cells) == width or (len(cells) > width and may_be_wider)
        are_names = not _labels_a_value(cells) or (over_units and set(cells[1:]) <= set("12345678"))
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
