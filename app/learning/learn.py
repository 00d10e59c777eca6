"""`menisca.learn`."""

from __future__ import annotations

import os
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from menisca.core.errors import CaseError
from menisca.core.inputs.files import locate
from menisca.core.inputs.signals.signal_file import load_signal
from menisca.core.inputs.signals.table_columns import Wanted
from menisca.designs.design import without_warnings
from menisca.designs.files import DRIVE, RECORD
from menisca.designs.record import DesignRecord, read_record
from menisca.designs.waveform import Design, as_design
from menisca.studies.drive_file import whole_drive
from menisca.studies.traces import Traces, read_traces

_RESAVED = 1e-3  # of the drive's range and length; a spreadsheet may have rounded the file


def learn(folder: str | os.PathLike[str], traces: Traces, *, progress: bool = False) -> Design:
    """Correct the design in `folder` by what the real head did under its drive.csv.

    `traces` maps signals to files, as in `{"apex": "strobe.csv"}`. `design.replay(another_folder)` writes the
    result, which can be learnt from again. `design.summary["learning"]` says whether it has changed.
    """
    record = read_record(locate(folder))
    _refuse_other_drive(record, locate(folder))
    measured = read_traces(traces)
    if not measured:
        raise CaseError("No trace is given. Name what the head did under drive.csv, as in --trace apex=strobe.csv.")

    from menisca.core.fem.stack import one_thread
    from menisca.core.run.simulate import piloted
    from menisca.designs.problem import one_pulse
    from menisca.learning.lesson import Lesson

    def show(line: str) -> None:
        if progress:
            print(line, file=sys.stderr, flush=True)

    with one_thread(), without_warnings():
        single, train = one_pulse(record.case)
        show("Running the design on its own case.")
        lesson = Lesson(piloted(single), train, record, measured)
        played, verdict = lesson.learn(show)
    notes = [*(warning for trace in measured for warning in trace.warnings), verdict]
    found = as_design(record.case, played, lesson.interval, record.corners, notes, {"learning": lesson.summary})
    return replace(found, rounds=lesson.rounds)


def _refuse_other_drive(record: DesignRecord, folder: Path) -> None:
    """The trace was recorded under drive.csv, so that must still be the control which the record has."""
    if not (folder / DRIVE).exists():  # format 1
        return
    times, levels = whole_drive(record.case, record.played.corners).T
    found = load_signal(folder / DRIVE, Wanted())
    is_same = (
        len(found.times) == len(times)
        and np.allclose(found.times, times, rtol=0, atol=_RESAVED * times[-1])
        and np.allclose(found.values, levels, rtol=0, atol=_RESAVED * np.ptp(levels))
    )
    if not is_same:
        raise CaseError(
            f"{folder / DRIVE} is not the drive that {RECORD} describes. Restore it, or design the waveform again."
        )
