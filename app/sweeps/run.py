"""One run of a sweep, as a worker does it."""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from menisca.core.errors import CaseError
from menisca.core.output.checkpoint import last_sound_checkpoint
from menisca.core.output.folder import claimed, locked
from menisca.core.output.load import saved_status
from menisca.core.run.faults import PluginError
from menisca.core.run.hooks import Observer
from menisca.plugins.recorder import Recorder
from menisca.plugins.registry import plugins_for
from menisca.studies.plan import Combination
from menisca.studies.worker import stop_requested
from menisca.sweeps.table import SweepRow, outcome_of

if TYPE_CHECKING:
    from menisca.core.output.result import Result
    from menisca.core.run.loop import Saved

_CHECKPOINT_EVERY_S = 10.0


def run_one(run: Combination, folder: Path | None, *, resume: bool, plots: bool) -> SweepRow:
    """With `resume`, an interrupted run in the folder goes on."""
    if folder is None:
        return outcome_of(_simulate(*plugins_for(run.case, run.controller), should_stop=stop_requested))
    saved = _interrupted_run(folder) if resume else None
    with locked(folder) if saved else claimed(folder, force=True) as drop_earlier:
        rows = saved[1] if saved else None
        recorder = Recorder(folder, _CHECKPOINT_EVERY_S, rows, on_start=drop_earlier or (lambda: None), plots=plots)
        case, recorder.plugins = plugins_for(run.case, run.controller, observers=[recorder])
        for observer in recorder.plugins.observers:
            if isinstance(observer.plugin, Observer):
                observer.plugin.folder = folder
        result = _simulate(
            case, recorder.plugins, resume=saved, should_stop=lambda: bool(recorder.failure) or stop_requested()
        )
        recorder.close(result)
    return outcome_of(result)


def _interrupted_run(folder: Path) -> Saved | None:
    """A run that failed or crashed starts afresh instead, since its plugin may have been mended."""
    with contextlib.suppress(CaseError):
        found = last_sound_checkpoint(folder) if saved_status(folder) == "interrupted" else None
        if found:
            checkpoint, rows = found
            return None if checkpoint.forgetful else (checkpoint.snapshot, rows.tolist())
    return None


def _simulate(*arguments: Any, **options: Any) -> Result:
    from menisca.core.run.simulate import simulate

    try:
        return simulate(*arguments, alone=True, **options)
    except PluginError as error:
        if error.result is None:
            raise
        return error.result
