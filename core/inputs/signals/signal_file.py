"""A signal against time, from a file as a spreadsheet, an instrument, a solver or a run saved it."""

import functools
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from menisca.core.errors import CaseError
from menisca.core.inputs import limits
from menisca.core.inputs.files import Stamp, blaming, locate, stamp
from menisca.core.inputs.signals.column_names import names_time
from menisca.core.inputs.signals.formats import recording_in
from menisca.core.inputs.signals.levels import idle_level
from menisca.core.inputs.signals.recording import Signal
from menisca.core.inputs.signals.table_columns import DRIVE, Wanted, choice_warnings, choose
from menisca.core.inputs.tables.sheets import Sheet, read_sheets
from menisca.core.inputs.units import PRESSURE, VOLTAGE
from menisca.core.values import Array


def read_signal(
    path: str | os.PathLike[str],
    *,
    prefer: Sequence[str] = (),
    pascal_per_volt: float | None = None,
    column: str | int | None = None,
    idle: float | None = 0.0,
) -> tuple[Array, Array]:
    """The file's own times in s, never falling, and pressures in Pa. A CaseError names the line and the cause.

    `column` is the signal's name, or its place counted from 1. Without it, `prefer` names the columns to take
    if the table has them. A column without a unit is in Pa, or in volts if `pascal_per_volt` is given.
    `idle`, in V or Pa as the column is, is taken off; None finds it in a file of volts.
    """
    file = locate(path)
    signal = load_signal(file, Wanted(DRIVE, column, tuple(prefer), key="column"))
    gain = gain_of(file, signal, pascal_per_volt)
    if idle is None and gain is not None:
        idle = idle_level(signal.values)
    return signal.times.copy(), (signal.values - (idle or 0.0)) * (1.0 if gain is None else gain)


def gain_of(file: Path, signal: Signal, pascal_per_volt: float | None) -> float | None:
    """What turns a drive's volts into Pa, or None if it is a pressure already."""
    if signal.column.dimension is VOLTAGE and pascal_per_volt is None:
        line = f", line {signal.header_line}" if signal.header_line else ""
        raise CaseError(
            f'{file}{line}: the column "{signal.column.name}" is in volts; '
            "set inlet.pascal_per_volt, or give pressures under a name such as pressure_Pa"
        )
    return None if signal.column.dimension is PRESSURE else pascal_per_volt


def load_signal(file: Path, wanted: Wanted) -> Signal:
    """Any quantity. The arrays are shared between calls, and cannot be written to."""
    return _load(file, stamp(file, limits.SIGNAL_BYTES), wanted)


@functools.lru_cache(maxsize=4)
def _load(file: Path, _version: Stamp, wanted: Wanted) -> Signal:
    sheet, wanted = _sheet_of(read_sheets(file), wanted)
    with blaming(file, sheet.name):
        recording = recording_in(sheet)
        column = choose(recording, wanted)
        times, values, lines, of_samples = recording.read(column, wanted.is_measured)
        if len(times) < 2 or times[0] == times[-1]:
            raise ValueError("needs at least two rows with different times")
    warnings = (*sheet.warnings, *choice_warnings(recording, wanted, column), *of_samples)
    if (times[2:] == times[:-2]).any():
        warnings += ("Three rows or more share one time. If the times were rounded, save more digits.",)
    values = column.in_si(values)
    times.flags.writeable = values.flags.writeable = False
    return Signal(times, values, lines, column, recording.header_line, warnings, sheet.name, recording.is_export)


def _sheet_of(sheets: list[Sheet], wanted: Wanted) -> tuple[Sheet, Wanted]:
    """A column such as "Shot 2!CH1" names its sheet, as a formula would."""
    asked, mark, column = str(wanted.column).partition("!")
    for sheet in sheets:
        if mark and sheet.name and sheet.name.casefold() == asked.strip("' ").casefold():
            return sheet, replace(wanted, column=column.strip() or None)
    if len(sheets) == 1:
        return sheets[0], wanted
    ranks = [_likeness(sheet) for sheet in sheets]
    if not any(ranks):
        return max(sheets, key=lambda sheet: len(sheet.data)), wanted  # whose fault is then named
    found = [sheet for sheet, rank in zip(sheets, ranks, strict=True) if rank == max(ranks)]
    if len(found) > 1:
        listed = ", ".join(f'"{sheet.name}"' for sheet in found)
        raise CaseError(
            f"{found[0].file}: several sheets hold a table: {listed}; set {wanted.key} to a sheet and its column, "
            f'as in "{found[0].name}!2", or to the sheet alone, as in "{found[0].name}!"'
        )
    return found[0], wanted


def _likeness(sheet: Sheet) -> int:
    """2 for a recording, 1 for a table whose first column is not named like a time, and 0 for anything else."""
    with suppress(ValueError):
        recording = recording_in(sheet)
        is_guess = any(each.role == "time" and not names_time(each.name) for each in recording.columns)
        return 1 if is_guess and recording.header_line else 2
    return 0
