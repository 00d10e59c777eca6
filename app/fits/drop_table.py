"""A table of measured drops: a volume, a speed or both, and the case keys under which each was fired."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from menisca.core.case import Case, parse_override
from menisca.core.errors import CaseError
from menisca.core.inputs.files import blaming, locate
from menisca.core.inputs.tables.cells import is_number, numbers_in
from menisca.core.inputs.tables.sheets import read_sheets
from menisca.core.output.quantities import litres, metres_per_second
from menisca.fits.drop_columns import EXAMPLE, DropColumn, DropRows, find_drops

_UNMEASURED = ("", "-", "\u2013", "nan", "na", "n/a", "#n/a", "null", "none")


@dataclass(frozen=True)
class MeasuredDrop:
    """One row."""

    line: int
    changes: dict[str, Any]
    measured: dict[str, float]
    """`volume`, `speed` or both, in SI."""


@dataclass(frozen=True)
class DropTable:
    """The rows in which something was measured."""

    file: Path
    firings: list[MeasuredDrop]
    warnings: list[str]
    headings: dict[str, str]
    """Of the columns that hold `volume` and `speed`."""

    @property
    def description(self) -> str:
        """What was taken from the file, for the user."""
        under = ", ".join(self.firings[0].changes) or "the case as it stands"
        sentences = [f"{self.file.name}: {len(self.firings)} drops, under {under}."]
        for name, heading in self.headings.items():
            if values := [each.measured[name] for each in self.firings if name in each.measured]:
                least, most = map(litres if name == "volume" else metres_per_second, (min(values), max(values)))
                sentences.append(f'The {name} is from "{heading}", {least} to {most}.')
        return " ".join(sentences)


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
        drops = _drops(table, case)
        _refuse_hidden_settings(table, drops)
    warnings = list(sheet.warnings)
    if names := [f'"{each.heading}"' for each in table.columns if each.role in ("unknown", "result")]:
        warnings.append(f"these columns are no case keys, and were left out: {', '.join(names)}.")
    if lines := [str(each.line) for each in drops if not each.measured]:
        warnings.append(f"these lines have no volume or speed, and were left out: {', '.join(lines)}.")
    if table.summaries:
        warnings.append(f"these lines sum up others, and were left out: {', '.join(map(str, table.summaries))}.")
    headings = {each.name: each.heading for each in table.columns if each.role == "measured"}
    kept = [each for each in drops if each.measured]
    return DropTable(file, kept, [f"{file.name}: {warning}" for warning in warnings], headings)


def _drops(table: DropRows, case: Case) -> list[MeasuredDrop]:
    used = [each for each in table.columns if each.role in ("measured", "key")]
    cells = {(line, each): row[each.index] for line, row in table.rows.items() for each in used}
    numeric = {place: cell for place, cell in cells.items() if is_number(cell) and cell.lower() not in _UNMEASURED}
    numbers = numbers_in([(line, cell) for (line, _), cell in numeric.items()], table.separator)
    values: dict[tuple[int, DropColumn], str | float] = {**cells, **dict(zip(numeric, numbers, strict=True))}
    drops = []
    for line in table.rows:
        try:
            drops.append(_drop(line, {each: values[line, each] for each in used}, case))
        except ValueError as error:
            raise ValueError(f"line {line}: {error}") from None
    if not any(value for each in drops for value in each.measured.values()):
        raise ValueError("holds no measured drop; give a row a volume or a speed")
    return drops


def _drop(line: int, row: dict[DropColumn, str | float], case: Case) -> MeasuredDrop:
    measured = {}
    for column, value in row.items():
        if column.role == "measured" and isinstance(value, float):
            measured[column.name] = value * column.factor
        elif column.role == "measured" and str(value).lower() not in _UNMEASURED:
            raise ValueError(f'{str(value)[:40]!r} under "{column.heading}" is not a number')
    if min(measured.values(), default=0) < 0:
        raise ValueError("a volume or speed is negative; speeds count away from the nozzle")
    if not measured:
        return MeasuredDrop(line, {}, {})
    changes = {column.name: _setting(column, value) for column, value in row.items() if column.role == "key"}
    case.updated(changes)
    return MeasuredDrop(line, changes, measured)


def _setting(column: DropColumn, value: str | float) -> Any:
    if isinstance(value, float):
        return f"{value!r} {column.unit}" if column.unit else value
    if not value:
        raise ValueError(f'the cell for "{column.name}" is missing; fill it or delete the row')
    return parse_override(f"{column.name}={value}")[1]


def _refuse_hidden_settings(table: DropRows, drops: list[MeasuredDrop]) -> None:
    """A column such as voltage_V would be ignored, and its drops taken for repeats of one firing."""
    for column in [each for each in table.columns if each.role == "unknown"]:
        seen: dict[str, str] = {}
        for drop in drops:
            cell = table.rows[drop.line][column.index]
            if drop.measured and is_number(cell) and seen.setdefault(repr(drop.changes), cell) != cell:
                raise ValueError(
                    f'line {table.header_line}: rows differ in "{column.heading}", which is not a case key. Name the '
                    "column after the key that it sets, such as inlet.waveform.1.1, or delete it"
                )
