"""What the report says of designs: the whole drive, its period, and its file."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from menisca.core.output.drawing.chart import Axis, Band, Chart, Mark, Panel, Series
from menisca.core.output.history import read_history
from menisca.core.output.history_plot import whole_drive
from menisca.core.output.outcome import Outcome
from menisca.core.output.quantities import quantity
from menisca.core.values import Array
from menisca.report.page import Section
from menisca.studies.drive_file import DRIVE, WAVEFORM, drive_names

_DECIMALS = 9
_MOST_MARKED = 60
"""Corners. More would hide the line."""


def design_facts(result: Outcome) -> dict[str, str]:
    drives = list(_designed_drives(result).values())
    if not drives:
        return {"Drive": "", "Repeats every": ""}
    levels = np.concatenate([levels for _, levels, _ in drives])
    unit = drives[0][2]
    period = _period(result)
    design = result.details.get("design", {})
    return {
        "Drive": f"{quantity(levels.min(), unit)} to {quantity(levels.max(), unit)}",
        "Repeats every": f"{quantity(period, 's')} ({quantity(1 / period, 'Hz', 3)})" if period else "",
        "Goal": "" if "met" not in design else "met" if design["met"] else f"not met ({design['limit']})",
    }


def design_sections(results: Mapping[str, Outcome], colours: Mapping[str, str]) -> Iterator[Section]:
    for number, (name, result) in enumerate(results.items()):
        for place, (file, (time, levels, unit)) in enumerate(_designed_drives(result).items()):
            period = _period(result)
            line = Series(time, levels, colour=colours[name], label="drive" if result.print else "pulse and control")
            marks: list[Mark] = [replace(line, marker="o") if len(time) <= _MOST_MARKED else line]
            if period:
                marks.append(replace(line, x=[time[-1], max(period, time[-1])], y=levels[[-1, -1]]))
                marks.append(Band(period, period, True, colour=line.colour, label="the next pulse may begin"))
            across = Axis.over("time", "s", 0, time, period or 0, margin=0.02)
            chart = Chart(across, [Panel(Axis.over("drive", unit, levels), marks)])
            lines = [f"time_s,drive_{unit}", *(f"{at},{level}" for at, level in zip(time, levels, strict=True))]
            downloads = {file: "\n".join([*lines, ""]).encode()}
            notes = result.details.get("design", {}).get("notes", ()) if place == 0 else ()
            hint = name if len(results) > 1 else ""
            anchor, title = f"drive-{number}", "Designed drive"
            if file != DRIVE:
                anchor, title = f"{anchor}-{place}", f"{title} of level {place + 1}"
            yield Section(anchor, title, hint, chart, notes=notes, downloads=downloads)


def _designed_drives(result: Outcome) -> dict[str, tuple[Array, Array, str]]:
    """Times, levels and their unit, by file. A design of format 1 has no drive.csv, so it is put together here."""
    folder = result.case.folder
    printing = result.case.print
    names = drive_names(len(printing.levels) if printing and printing.levels else 1)
    if "design" in result.details and all((folder / name).exists() for name in names):
        tables = {name: read_history(folder / name) for name in names}
        return {name: (rows[:, 0], rows[:, -1], head[-1].rpartition("_")[2]) for name, (head, rows) in tables.items()}
    is_design = result.case.controller.name == "replay" and (folder / WAVEFORM).exists()
    is_whole = result.status == "finished"  # only then does the history hold all of the control
    drive = whole_drive(result) if is_design and is_whole else None
    if drive is None:
        return {}
    time, levels, unit = drive
    rows = np.column_stack([time, levels.round(_DECIMALS)])
    rows = rows[np.append(True, np.diff(rows, axis=0).any(axis=1))]
    end = np.flatnonzero(np.diff(rows[:, 1])).max(initial=0) + 2  # it only idles after this
    return {DRIVE: (rows[:end, 0], rows[:end, 1], unit)}


def _period(result: Outcome) -> float | None:
    if result.case.print:
        return result.case.print.period
    period: float | None = result.details.get("design", {}).get("period_s")
    return period
