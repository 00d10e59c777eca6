"""Writing a result to a folder."""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np

from menisca.core.output.case_copy import write_case
from menisca.core.output.files import DROPS, FORMAT, HISTORY, SUMMARY, SURFACE, write_atomically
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
        _write_drops(result, folder)
    write_summary(result, folder)
    if plots:
        write_pictures(result, folder)


def write_summary(result: Outcome, folder: Path) -> None:
    text = json.dumps(summarize(result) | {"format": FORMAT}, indent=2) + "\n"
    write_atomically(folder / SUMMARY, text.encode())


def _write_drops(result: Outcome, folder: Path) -> None:
    lines = [",".join(_DROP_COLUMNS)]
    for drop in as_json(result.drops):
        cells = ["" if drop[column] is None else repr(drop[column]) for column in _DROP_COLUMNS]
        lines.append(",".join(cells))
    write_atomically(folder / DROPS, ("\n".join(lines) + "\n").encode())
