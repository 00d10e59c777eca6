"""A table of measured drops: what each row saw, and the changes to the case under which it was fired."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from menisca.core.case import Case, parse_override
from menisca.core.errors import CaseError
from menisca.core.inputs.files import blaming, locate
from menisca.core.inputs.tables.cells import is_number, numbers_in
from menisca.core.inputs.tables.sheets import read_sheets
from menisca.core.output.quantities import counted, litres, metres_per_second
from menisca.fits import drop_settings
from menisca.fits.drop_columns import EXAMPLE, DropColumn, DropRows, find_drops
from menisca.fits.drop_outcomes import Seen, is_blank, is_remark, is_untried, stated_outcome
from menisca.fits.drop_settings import Setting
from menisca.studies.measure import measure_words

_OF_A_DRIVE = re.compile(r"(?i)volt|dwell|rise|fall|echo|amplitude|viscos|[(\[_ ]V[)\]]?$")
_OF_THE_RECORD = re.compile(r"(?i)nozzle|time|date|jet|channel")
_SAME_TEMPERATURE = 1.0  # K; a head's thermostat holds no better

type _Row = dict[DropColumn, str | float]


@dataclass(frozen=True)
class MeasuredDrop:
    """One row."""

    line: int
    changes: dict[str, Any]
    measured: dict[str, float]
    """`volume`, `speed`, both or neither, in SI."""
    outcome: Seen
    play: int | None = None
    """Which play of a stream is watched. Otherwise it is the last."""


@dataclass(frozen=True)
class DropTable:
    """The rows in which something was seen."""

    file: Path
    firings: list[MeasuredDrop]
    warnings: list[str]
    description: str
    """What was taken from the file, for the user."""


def read_drops(path: str | os.PathLike[str], case: Case) -> DropTable:
    """A CaseError names the line and the cause."""
    file = locate(path)
    found = []
    for sheet in read_sheets(file):
        with blaming(file, sheet.name):
            if table := find_drops(sheet.lines):
                found.append((sheet, table))
    if len(found) > 1:
        raise CaseError(f"{file}: has drops on several sheets; keep one")
    if not found:
        raise CaseError(f"{file}: has no column of volumes or speeds; write a header such as {EXAMPLE}")
    sheet, table = found[0]
    with blaming(file, sheet.name):
        reading = _Reading(table, sheet.lines[: table.header_line - 1], case)
        _refuse_hidden_settings(table, reading.drops)
    warnings = [*sheet.warnings, *reading.warnings]
    if names := [f'"{each.heading}"' for each in table.columns if each.role in ("unknown", "result")]:
        warnings.append(f"these columns were ignored: {', '.join(names)}.")
    if lines := sorted(table.rows.keys() - {each.line for each in reading.drops}):
        warnings.append(f"these lines tell of no firing, and were left out: {', '.join(map(str, lines))}.")
    if table.summaries:
        warnings.append(f"these lines sum up others, and were left out: {', '.join(map(str, table.summaries))}.")
    description = f"{file.name}: {' '.join(reading.sentences())}"
    return DropTable(file, reading.drops, [f"{file.name}: {warning}" for warning in warnings], description)


class _Reading:
    """The rows of one table, as firings of one case."""

    def __init__(self, table: DropRows, preamble: list[str], case: Case) -> None:
        self._case = case
        self._columns = table.columns
        self.warnings: list[str] = []
        rows = _values(table)
        seen = {line: outcome for line, row in rows.items() if (outcome := _outcome(line, row))}
        if all(is_blank(cell) for row in rows.values() for cell in _cells(row, "measured", "outcome").values()):
            seen = {}
        if not seen:
            raise ValueError("holds no measured drop; give a row a volume or a speed")

        # Each setting, with its heading and its value in each row. A column overrules the preamble.
        self._settings: dict[str, tuple[str, dict[int, Setting]]] = {
            name: (heading, dict.fromkeys(seen, setting))
            for name, (heading, setting) in drop_settings.settings_above([*preamble, *table.asides]).items()
            if not drop_settings.is_set_by(name, [each.name for each in table.columns if each.role == "key"])
        }
        for column in [each for each in table.columns if each.role == "setting"]:
            self._settings[column.name] = column.heading, {line: _setting(line, column, rows[line]) for line in seen}
        for name in list(self._settings):
            self._check(name)
        self.drops = [drop for line, outcome in seen.items() if (drop := self._drop(line, rows[line], outcome))]
        if not self.drops:
            raise ValueError("holds no row with a pulse; check its voltages")

    def _check(self, name: str) -> None:
        """A setting that the case cannot take is refused, unless all rows share it."""
        heading, settings = self._settings[name]
        line, first = next(iter(settings.items()))
        values = [value for value, _ in settings.values()]
        if name == "amplitude" and min(values) < 0 < max(values):
            raise ValueError(f'"{heading}" has both signs, but gives the size of one pulse; use a column inlet.scale')
        try:
            drop_settings.changes_for(name, drop_settings.in_si(name, first, self._case), self._case)
        except ValueError as error:
            if max(values) - min(values) > (_SAME_TEMPERATURE if name == "temperature" else 0):
                raise ValueError(f'line {line}: "{heading}" {error}') from None
            self.warnings.append(f'"{heading}" was ignored, since it {error}.')
            del self._settings[name]

    def _drop(self, line: int, row: _Row, outcome: Seen) -> MeasuredDrop | None:
        """None if no pulse was played."""
        measured = {
            column.name: cell * column.factor
            for column, cell in row.items()
            if column.role == "measured" and isinstance(cell, float) and cell and outcome != "none"
        }
        blamed = ""
        try:
            changes = {column.name: _key_value(column, cell) for column, cell in row.items() if column.role == "key"}
            case = self._case.updated(changes)
            # A stream's length depends on the pulse and the ink, so it comes last.
            for name in sorted(self._settings, key=lambda name: (name == "frequency", name)):
                heading, settings = self._settings[name]
                blamed = f'"{heading}" '
                value = drop_settings.in_si(name, settings[line], case)
                if name in ("amplitude", "frequency") and not value and outcome == "none":
                    return None
                changes |= drop_settings.changes_for(name, value, case)
                blamed = ""
                case = self._case.updated(changes)
        except ValueError as error:
            raise ValueError(f"line {line}: {blamed}{error}") from None
        is_stream = "frequency" in self._settings
        return MeasuredDrop(line, changes, measured, outcome, drop_settings.steady_play(case) if is_stream else None)

    def sentences(self) -> list[str]:
        keys = [each.name for each in self._columns if each.role == "key"]
        under = f", under {', '.join(keys)}" if keys else "" if self._settings else ", under the case as it stands"
        sentences = [f"{counted(len(self.drops), 'row')}{under}."]
        for name, (heading, settings) in self._settings.items():
            least, most = (f"{value:g} {unit or 'V'}" for value, unit in _ends(list(settings.values())))
            span = least if least == most else f"{least} to {most}"
            sentences.append(f'"{heading}", {span}, {drop_settings.meaning(name, self._case)}.')
        for column in [each for each in self._columns if each.role == "measured"]:
            if values := [each.measured[column.name] for each in self.drops if column.name in each.measured]:
                least, most = map(litres if column.name == "volume" else metres_per_second, _ends(values))
                sentences.append(f'The {column.name} is from "{column.heading}", {least} to {most}.')
        for outcome, words in (("none", "no drop"), ("satellites", "satellites")):
            if lines := [str(each.line) for each in self.drops if each.outcome == outcome]:
                sentences.append(f"Lines with {words}: {', '.join(lines)}.")
        cases = [self._case.updated(each.changes) for each in self.drops]
        meant = set(map(measure_words, cases))
        sentences.append(f"A drop is {meant.pop() if len(meant) == 1 else 'the main drop at the distance of its row'}.")
        return sentences


def _ends[T: (float, Setting)](values: list[T]) -> tuple[T, T]:
    return min(values), max(values)


def _values(table: DropRows) -> dict[int, _Row]:
    used = [each for each in table.columns if each.role in ("measured", "key", "setting", "outcome")]
    cells = {(line, each): row[each.index] for line, row in table.rows.items() for each in used}
    numeric = {place: cell for place, cell in cells.items() if is_number(cell) and not is_blank(cell)}
    numbers = numbers_in([(line, cell) for (line, _), cell in numeric.items()], table.separator)
    values: dict[tuple[int, DropColumn], str | float] = {**cells, **dict(zip(numeric, numbers, strict=True))}
    return {line: {each: values[line, each] for each in used} for line in table.rows}


def _cells(row: _Row, *roles: str) -> dict[str, str | float]:
    return {column.name: cell for column, cell in row.items() if column.role in roles}


def _outcome(line: int, row: _Row) -> Seen | None:
    """Blanks mean no drop in a row that says how it was fired, and that nothing was measured in any other."""
    for column, cell in row.items():
        if column.role == "measured" and isinstance(cell, float) and cell < 0:
            raise ValueError(f"line {line}: a volume or speed is negative; speeds count away from the nozzle")
        if column.role == "measured" and isinstance(cell, str) and not is_remark(cell):
            raise ValueError(f'line {line}: {cell[:40]!r} under "{column.heading}" is not a number')
    measured = _cells(row, "measured")
    try:
        stated = stated_outcome(measured, _cells(row, "outcome"))
    except ValueError as error:
        raise ValueError(f"line {line}: {error}") from None
    if stated or not measured or any(map(is_untried, row.values())):
        return stated
    settings = _cells(row, "key", "setting").values()
    return "none" if settings and all(drop_settings.setting_in(str(cell)) for cell in settings) else None


def _setting(line: int, column: DropColumn, row: _Row) -> Setting:
    cell = row[column]
    setting = (cell, column.unit) if isinstance(cell, float) else drop_settings.setting_in(cell, column.unit)
    if setting is None:
        raise ValueError(f'line {line}: "{column.heading}" needs a number, and has {str(cell)[:40]!r}')
    return setting


def _key_value(column: DropColumn, value: str | float) -> Any:
    if isinstance(value, float):
        return f"{value!r} {column.unit}" if column.unit else value
    if not value:
        raise ValueError(f'the cell for "{column.name}" is missing; fill it or delete the row')
    return parse_override(f"{column.name}={value}")[1]


def _refuse_hidden_settings(table: DropRows, drops: list[MeasuredDrop]) -> None:
    """A column such as "Echo (V)" would be ignored, and its drops taken for repeats of one firing."""
    has_settings = any(each.role in ("key", "setting") for each in table.columns)
    for column in [each for each in table.columns if each.role == "unknown"]:
        if not _OF_A_DRIVE.search(column.heading) and (has_settings or _OF_THE_RECORD.search(column.heading)):
            continue
        seen: dict[str, str] = {}
        for drop in drops:
            cell = table.rows[drop.line][column.index]
            if is_number(cell) and seen.setdefault(repr(drop.changes), cell) != cell:
                raise ValueError(
                    f'line {table.header_line}: rows differ in "{column.heading}", which is not a case key. Name the '
                    "column after the key that it sets, such as pulse.main.rise, or delete it"
                )
