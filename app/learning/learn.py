"""`menisca.learn`."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from menisca.core.errors import CaseError, Interrupted, argument
from menisca.core.inputs.files import locate
from menisca.core.inputs.signals.signal_file import load_signal
from menisca.core.inputs.signals.table_columns import Wanted
from menisca.core.output.folder import claimed
from menisca.designs.design import without_warnings, write_folder
from menisca.designs.files import ALL, DRIVE, RECORD
from menisca.designs.record import DesignRecord, read_record
from menisca.designs.waveform import Design, as_design
from menisca.studies.drive_file import whole_drive
from menisca.studies.traces import Scales, Trace, Traces, read_traces

if TYPE_CHECKING:
    from menisca.studies.executor import StudyExecutor

_RESAVED = 1e-3  # of the drive's range and length; a spreadsheet may have rounded the file


def learn(
    folder: str | os.PathLike[str],
    traces: Traces,
    *,
    scale: Scales | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    progress: bool = False,
) -> Design:
    """Correct the design in `folder` by what the real head did under its drive.csv.

    `traces` and `scale` are as for `fit`. `out` gets the folder that the command writes, which can be learnt from
    again. `design.summary["learning"]` says whether the waveform has `changed`, and which lines were `left_out`.
    """
    source = locate(folder)
    record = read_record(source)
    _refuse_other_drive(record, source)
    refuse_same_folder(source, out)
    measured = read_traces(traces, scale)
    if not measured:
        example = argument('traces={"apex": "strobe.csv"}', "--trace apex=strobe.csv")
        raise CaseError(f"No trace is given. Name what the head did under drive.csv, as in {example}.")

    from menisca.studies.executor import with_executor

    def study(executor: StudyExecutor) -> Design:
        found = None
        try:
            with claimed(Path(out), force, ALL) if out else contextlib.nullcontext() as drop_earlier:
                found = _corrected(record, measured, executor.say)
                if out and drop_earlier:
                    write_folder(found, Path(out), drop_earlier)
        except KeyboardInterrupt:
            raise Interrupted(found) from None
        return found

    return with_executor(study, 1, progress)


def refuse_same_folder(source: Path, out: str | os.PathLike[str] | None) -> None:
    if out and Path(out).resolve() == source.resolve():
        raise CaseError(f"{argument('out')} {out}: that is the design that is learnt from. Choose another folder.")


def _corrected(record: DesignRecord, traces: list[Trace], show: Callable[[str], None]) -> Design:
    from menisca.core.fem.stack import one_thread
    from menisca.core.run.simulate import piloted
    from menisca.designs.problem import ControlProblem, one_pulse
    from menisca.learning.learner import Learner

    for trace in traces:
        show(trace.description)
    show("Running the design on its own case.")
    with one_thread(), without_warnings():
        single, train = one_pulse(record.case)
        problem = ControlProblem([piloted(single)], record.corners, train)
        learner = Learner(problem, record, traces)
        played, verdict = learner.learn(show)
    notes = [*learner.notes, verdict]
    found = as_design(record.case, played, problem.interval, record.corners, notes, {"learning": learner.summary})
    return replace(found, rounds=learner.rounds)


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
