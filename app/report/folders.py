"""Reading the folders that a report shows, and naming their runs."""

from __future__ import annotations

import contextlib
import csv
import json
import logging
import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from menisca.core.case import Case
from menisca.core.errors import CaseError
from menisca.core.output.case_words import shown
from menisca.core.output.load import load_result
from menisca.report.page import frequencies_page, windows_page
from menisca.report.runs import runs_page
from menisca.studies.drive_file import PLAIN
from menisca.studies.frequency_curve import holds_a_curve, read_curve
from menisca.studies.sweep_plot import sweep_chart
from menisca.studies.window_table import holds_a_window, read_window

MOST_RUNS = 200
_MOST_IN_TITLE = 4
_SWEEP_TABLE = "sweep.csv"


def report_page(folders: Iterable[Path]) -> str:
    """The page for folders of runs and sweeps, of frequency curves, or of windows."""
    distinct = {Path(os.path.normpath(folder.absolute())): folder for folder in folders}
    named = dict(zip(_names(list(distinct)), distinct.values(), strict=True))
    title = ", ".join(named) if len(named) <= _MOST_IN_TITLE else f"{len(named)} folders"
    for holds, command in ((holds_a_curve, "frequency"), (holds_a_window, "window")):
        others = [str(folder) for folder in named.values() if not holds(folder)]
        if 0 < len(others) < len(named):
            raise CaseError(
                f"{', '.join(others)}: not written by `menisca {command}`, as the other folders were. "
                "A page shows either runs or frequency curves or windows, so make one for each."
            )
    if any(map(holds_a_curve, named.values())):
        return frequencies_page({name: read_curve(folder) for name, folder in named.items()}, title)
    if any(map(holds_a_window, named.values())):
        return windows_page({name: read_window(folder) for name, folder in named.items()}, title)
    return _runs_page(named, title)


def _runs_page(folders: dict[str, Path], title: str) -> str:
    runs: dict[Path, str] = {}
    sweeps = {}
    for name, folder in folders.items():
        if os.access(folder / _SWEEP_TABLE, os.F_OK):
            keys, rows = _read_sweep(folder / _SWEEP_TABLE)
            case = _case_of(folder, rows)
            sweeps[name] = sweep_chart(keys, rows, case)
            prefix = f"{name}: " if len(folders) > 1 else ""
            runs |= {folder / row["folder"]: prefix + _values(keys, row, case) for row in rows if row["folder"]}
        else:
            runs[folder] = name
            if (folder / PLAIN).is_dir():
                runs[folder / PLAIN] = f"{name}, plain pulse"
    if len(runs) > MOST_RUNS:
        raise CaseError(f"{len(runs)} runs are over the limit of {MOST_RUNS} for one page. Name fewer.")
    uses = Counter(runs.values())
    results = {}
    mistakes = []
    for run, name in runs.items():
        try:
            results[name if uses[name] == 1 else f"{name} ({run.name})"] = load_result(run)
        except CaseError as error:
            if run in folders.values():
                mistakes.append(str(error))
            else:  # one crashed run does not hide the rest of its sweep
                logging.getLogger("menisca").warning("Left out of the report: %s", error)
    if mistakes or not results:
        raise CaseError("\n".join(mistakes) or f"No run in {_SWEEP_TABLE} has results. Run the sweep again.")
    return runs_page(results, title, sweeps)


def _read_sweep(table: Path) -> tuple[list[str], list[dict[str, Any]]]:
    """The swept keys, which stand before `status`, and the rows."""
    try:
        with table.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            head, *lines = filter(any, csv.reader(file))
        rows = [dict(zip(head, map(_value, line), strict=True)) for line in lines]
        keys = head[: head.index("status")]
        if keys and rows and {"folder", "settling_time_s", "peak_deviation_m"} <= set(head):
            return keys, rows
    except OSError as error:
        raise CaseError(f"Cannot read {table}: {error.strerror}.") from error
    except (ValueError, csv.Error):
        pass
    raise CaseError(f"{table} is not as the sweep wrote it. Run the sweep again to rewrite it.")


def _case_of(sweep: Path, rows: list[dict[str, Any]]) -> Case | None:
    """That of its first run that opens."""
    for run in filter(None, (row["folder"] for row in rows)):
        with contextlib.suppress(CaseError):
            return load_result(sweep / run).case
    return None


def _value(cell: str) -> Any:
    try:
        return json.loads(cell)
    except ValueError:
        return cell.removeprefix("'") or None


def _values(keys: list[str], row: dict[str, Any], case: Case | None) -> str:
    return ", ".join(f"{key} = {shown(key, row[key], case)}" for key in keys)


def _names(folders: list[Path]) -> list[str]:
    """Each folder's name, with as many of its parents as tell it from the others."""
    names = [folder.name for folder in folders]
    for depth in range(2, max(len(folder.parts) for folder in folders) + 1):
        uses = Counter(names)
        names = [
            name if uses[name] == 1 else str(Path(*folder.parts[-depth:]))
            for name, folder in zip(names, folders, strict=True)
        ]
    return names
