"""Where a table of drops stands in its file, and what each of its columns is."""

import re
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from menisca.core.inputs.signals.column_names import names_counter
from menisca.core.inputs.tables import cells
from menisca.core.inputs.tables.headings import measure, plain, units_in
from menisca.core.inputs.units import SPEED, Dimension
from menisca.fits.drop_outcomes import outcome_kind, tells_outcomes
from menisca.fits.drop_settings import is_set_by, setting_named

_MEASURED = {"volume": Dimension("a volume", "m^3", "8 pL"), "speed": SPEED}
EXAMPLE = "Voltage (V),Volume (pL),Speed (m/s)"

_OF_THE_DROP = r"(?:drop(?:let)?s?|jet|ink|main|measured|exit|ejection|mean|average|avg|median)"
_MEASURED_NAME = re.compile(rf"(?i)(?:{_OF_THE_DROP}[\W_]*)*(vol(?!t)(?:ume)?|speed|vel(?:ocity)?)(?-i:(?![a-z]))(.*)")
_STATISTIC = r"s\.?d|std\w*|dev\w*|sigma|err(?:or)?|uncertainty|cv|rsd|var(?:iance)?|min(?:imum)?|max(?:imum)?|range"
_OTHER_RESULT = re.compile(
    rf"(?i)(?<![a-z])(?:{_STATISTIC}|satellites?|diameter|angle|trajectory|mass)(?![a-z])|±|\+/-"
)
_SUMMARY = re.compile(rf"(?i)(?:mean|average|avg|median|total|sum|standard deviation|{_STATISTIC})\W*")
_KEY = re.compile(r"([A-Za-z]\w+(?:\.\w+)+)(?:\s*([(\[].*[)\]])|(?:\s*[/,]\s*|\s+in\s+)(.*))?")
_AT_A_DISTANCE = re.compile(r"(?i)[\s_,]*(?:(?<![a-z])at|@)[\s_]*([0-9][0-9.,]*\s?[mu]m)(?![a-z/])")
_ROWS_LOOKED_AT = 50


@dataclass(frozen=True)
class DropColumn:
    """A column, by what its heading says."""

    index: int
    heading: str
    role: Literal["measured", "key", "setting", "outcome", "result", "unknown", "counter"]
    """A result, such as a spread or a diameter, is not compared. An unknown column might be a setting."""
    name: str = ""
    """One of `_MEASURED`, the case key that it sets, a watcher's setting, or a kind of outcome."""
    unit: str = ""
    factor: float = 1.0
    """From a measured column's unit to SI."""


class DropRows(NamedTuple):
    """A table of drops, as text."""

    separator: str
    header_line: int
    columns: list[DropColumn]
    rows: dict[int, list[str]]
    """By line, with a cell for each column."""
    summaries: list[int]
    """The lines that hold a mean or the like."""
    asides: list[str]
    """What the headings say beside their names, as lines of a preamble."""


def find_drops(lines: list[str]) -> DropRows | None:
    """None if no line names a volume or a speed. A ValueError names the line and the cause."""
    ranks = {
        (index, separator): rank
        for index, line in enumerate(lines[: cells.PREAMBLE_LINES])
        if re.search(r"(?i)vol|speed|vel|amp|dwell|width|freq|temp", line)
        for separator in cells.SEPARATORS
        if (rank := _rank(lines, index, separator))
    }
    for index in [index for (index, separator), rank in ranks.items() if separator == "\t" and rank[0]]:
        if "\t" in lines[index].strip():  # then spaces are within cells, as in "no drop"
            ranks.pop((index, " "), None)
    if not ranks:
        return None
    index, separator = max(ranks, key=ranks.__getitem__)
    header_line = lines.index(lines[index]) + 1  # it may be repeated
    headings = _headings(lines[index], separator)
    columns = [_column(*each) for each in enumerate(headings)]
    below = {count: line for count, line in enumerate(lines[header_line:], header_line + 1) if line != lines[index]}
    rows = {count: row for count, line in below.items() if (row := cells.trimmed(cells.split(line, separator)))}
    for count, row in list(rows.items())[:1]:
        if with_units := _with_units(columns, _headings(below[count], separator)):
            columns = with_units
            rows = {count: other for count, other in rows.items() if other != row}
    rows = {count: row for count, row in rows.items() if not cells.is_comment(below[count])}
    summaries = [count for count, row in rows.items() if _SUMMARY.fullmatch(row[0])]
    for count, row in rows.items():
        cells.refuse_extra_cells(count, row, len(columns), separator)
    rows = {count: row + [""] * (len(columns) - len(row)) for count, row in rows.items() if count not in summaries}
    columns = [_confirmed(each, columns, [row[each.index] for row in rows.values()]) for each in columns]
    distances = [_AT_A_DISTANCE.search(each.heading) for each in columns if each.role == "measured"]
    asides = [f"Distance: {found[1]}" for found in distances if found]
    return DropRows(separator, header_line, _checked(columns, header_line), rows, summaries, asides)


def _confirmed(column: DropColumn, columns: list[DropColumn], cells: list[str]) -> DropColumn:
    """Its cells or the other columns may show that it is not what its heading says."""
    if column.role == "setting" and is_set_by(column.name, [each.name for each in columns if each.role == "key"]):
        return DropColumn(column.index, column.heading, "unknown")
    if column.role == "outcome" and not tells_outcomes(column.name, cells):
        return DropColumn(column.index, column.heading, "result")
    return column


def _rank(lines: list[str], index: int, separator: str) -> tuple[bool, int, int] | None:
    """The header has numbers under a volume or a speed, names the most that we know, and is nearest to them."""
    columns = [_column(*each) for each in enumerate(_headings(lines[index], separator))]
    measured = [each.index for each in columns if each.role == "measured"]
    if not measured and any(each.role == "outcome" for each in columns):
        measured = [each.index for each in columns if each.role in ("setting", "key")]
    if not measured:
        return None
    rows = [cells.split(line, separator) for line in lines[index + 1 : index + 1 + _ROWS_LOOKED_AT]]
    numeric = [
        count for count, row in enumerate(rows) if any(cells.is_number(row[i]) for i in measured if i < len(row))
    ]
    known = sum(each.role in ("measured", "key", "setting") for each in columns)
    return bool(numeric), known, -min(numeric, default=0)


def _headings(line: str, separator: str) -> list[str]:
    line = re.sub(r"^\s*[#%]+(?![,;\t])", "", line[: cells.LONGEST_LINE])
    line = re.sub(r"(?<=\w) (?=[(\[])", "", line) if separator == " " else line
    return cells.trimmed([plain(cell) for cell in cells.split(line, separator)])


def _column(index: int, heading: str) -> DropColumn:
    if setting := setting_named(heading):
        return DropColumn(index, heading, "setting", *setting)
    if kind := outcome_kind(heading):
        return DropColumn(index, heading, "outcome", kind)
    if (measured := _MEASURED_NAME.fullmatch(heading)) and not _OTHER_RESULT.search(measured[2]):
        name = "volume" if measured[1].lower().startswith("vol") else "speed"
        return DropColumn(index, heading, "measured", name, _unit(measured[2]))
    if key := _KEY.fullmatch(heading):
        return DropColumn(index, heading, "key", key[1].lower(), key[2][1:-1] if key[2] else key[3] or "")
    if not heading or names_counter(re.sub(r"(?i)^(?:drop(?:let)?|shot|run)[\s_]*", "", heading)):
        return DropColumn(index, heading, "counter")
    return DropColumn(index, heading, "result" if _OTHER_RESULT.search(heading) else "unknown")


def _unit(rest: str) -> str:
    """From what follows the word volume or speed."""
    rest = re.sub(rf"(?i)(?<![a-z])(?:{_OF_THE_DROP}|in)(?![a-z])", "", _AT_A_DISTANCE.sub("", rest))
    bracketed = [unit for unit in re.findall(r"[(\[{]([^()\[\]{}]*)[)\]}]", rest) if unit.strip()]
    return (bracketed[-1] if bracketed else rest).strip(" _/,.:-()[]")


def _with_units(columns: list[DropColumn], row: list[str]) -> list[DropColumn] | None:
    """If this row under the header gives units, or goes on with the headings, as in "Mean (pL)"."""
    row = row + [""] * len(columns)
    units = units_in([_unit(row[each.index]) if each.role == "measured" else "" for each in columns]) or []
    of_keys = [row[each.index] for each in columns if each.role in ("key", "setting")]
    if any(re.match(r"[-+.]?[0-9]", cell) and cell != "1" for cell in of_keys):
        return None
    if not any(units) and not any(units_in(of_keys) or ()):
        return None
    found = []
    for each in columns:
        cell = row[each.index]
        unit = "".join(units_in([cell]) or [cell])
        if each.role == "measured" and unit:
            joined = _column(each.index, f"{each.heading} {cell}")
            each = replace(joined, unit=_unit(cell) or each.unit)
        elif each.role in ("key", "setting") and unit:
            each = replace(each, unit=unit)
        found.append(each)
    return found


def _checked(columns: list[DropColumn], line: int) -> list[DropColumn]:
    """With the factor of each measured one."""
    found: list[DropColumn] = []
    for each in columns:
        if each.name and each.role != "outcome" and any(other.name == each.name for other in found):
            raise ValueError(f'line {line}: "{each.heading}" is a second column for the {each.name}; keep one')
        if each.role == "measured":
            dimension = _MEASURED[each.name]
            unit = re.sub(r"(?i)(?:[\s_]+(?:per[\s_]+)?|(?<=m)p)s(?:ec)?$", "/s", each.unit)
            # In capitals, a picolitre would be a petalitre.
            known = measure(unit.lower() if unit[:1].isupper() else unit, (dimension,)) if unit else None
            if known is None:
                raise ValueError(
                    f'line {line}: the column "{each.heading}" needs the unit of {dimension.name}, as in {EXAMPLE}'
                )
            each = replace(each, factor=known[1])
        found.append(each)
    return found
