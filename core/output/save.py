"""Writing a result to a folder."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from menisca.core.output.case_copy import write_case
from menisca.core.output.dots import Dot
from menisca.core.output.files import (
    CASE,
    DOTS,
    DROPS,
    FORMAT,
    HISTORY,
    NOZZLES,
    SUMMARY,
    SURFACE,
    write_atomically,
    writing,
)
from menisca.core.output.firing import has_jetted
from menisca.core.output.folder import claimed
from menisca.core.output.history import write_history
from menisca.core.output.outcome import Outcome
from menisca.core.output.pictures import write_pictures
from menisca.core.output.summary import as_json, summarize
from menisca.core.output.surface import write_frames
from menisca.core.values import Array

_DROP_COLUMNS = ("pulse", "time_s", "volume_m3", "speed_m_per_s")


def save_result(result: Outcome, folder: Path, force: bool) -> None:
    with claimed(folder, force) as drop_earlier:
        write_case(result.case, folder)
        write_history(folder / HISTORY, history_rows(result), result.history)
        write_outcome(result, folder)
        drop_earlier()


def history_rows(result: Outcome) -> Array:
    return np.column_stack(list(result.history.values()))


def write_outcome(result: Outcome, folder: Path, plots: bool = True) -> None:
    """The files that are known only at the end of a run. Once the summary is there, so are all numbers."""
    write_frames(folder / SURFACE, result.frames)
    if has_jetted(result):
        _write_table(folder / DROPS, _DROP_COLUMNS, result.drops)
    if result.print:
        _write_table(folder / DOTS, list(Dot.__annotations__), result.dots)
    for nozzle, run in result.others.items():
        _write_nozzle(run, folder / NOZZLES / str(nozzle))
    write_summary(result, folder)
    if plots:
        write_pictures(result, folder)


def write_summary(result: Outcome, folder: Path) -> None:
    text = json.dumps(summarize(result) | {"format": FORMAT}, indent=2) + "\n"
    write_atomically(folder / SUMMARY, text.encode())


def _write_nozzle(run: Outcome, folder: Path) -> None:
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    if not (folder / CASE).exists():  # a worker's checkpoints belong to the one that it wrote
        write_case(run.case, folder)
    write_history(folder / HISTORY, history_rows(run), run.history)
    write_outcome(run, folder, plots=False)


def _write_table(path: Path, columns: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> None:
    lines = [",".join(columns)]
    lines += [",".join("" if row[key] is None else str(row[key]) for key in columns) for row in as_json(rows)]
    write_atomically(path, ("\n".join(lines) + "\n").encode())
