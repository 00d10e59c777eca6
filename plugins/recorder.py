"""Writing a run to its folder while it goes."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING

from menisca.core.output.case_copy import input_checksums, write_case
from menisca.core.output.checkpoint import Checkpoint, UnsavableError, write_checkpoint
from menisca.core.output.files import CHECKPOINTS, ENDING, HISTORY, WriteError, writing
from menisca.core.output.history import HistoryFile, Rows
from menisca.core.output.result import COLUMNS
from menisca.core.output.save import history_rows, write_outcome
from menisca.core.run.hooks import Observer, hookimpl

if TYPE_CHECKING:
    from menisca.core.case import Case
    from menisca.core.output.result import Result
    from menisca.core.run.plugin_set import PluginSet
    from menisca.core.run.views import Run, Step

_HISTORY_EVERY_S = 0.25
RESUMABLE = ("interrupted", "failed")


class Recorder(Observer):
    """Keeps history.csv and the checkpoints up to date. It must be the last observer.

    When the disk refuses a write, `failure` says why, and the caller should stop the run.
    """

    folder: Path
    plugins: PluginSet
    """Those of the run, which the caller sets once they exist."""

    def __init__(
        self,
        folder: Path,
        checkpoint_every: float,
        resumed: Rows | None = None,
        on_start: Callable[[], None] = lambda: None,
        plots: bool = True,
    ) -> None:
        """`resumed` is the rows that a resumed run already has."""
        super().__init__()
        self.failure: WriteError | None = None
        self.folder = folder
        self.checkpoint_every = checkpoint_every
        self._resumed = resumed
        self._on_start = on_start
        self._plots = plots
        self._history: HistoryFile | None = None

    @hookimpl
    def start_run(self, run: Run) -> None:
        self._run = run
        self._checkpointed = 0
        self._history_due = 0.0
        self._checkpoint_due = monotonic() + self.checkpoint_every
        try:
            self._open(run.case)
        except WriteError as error:
            self.failure = error

    @hookimpl
    def after_step(self, step: Step) -> None:
        now = monotonic()
        if now >= self._checkpoint_due:
            self._write(checkpoint=True)
            self._checkpoint_due = monotonic() + self.checkpoint_every
        elif now >= self._history_due:
            self._write(checkpoint=False)
            self._history_due = now + _HISTORY_EVERY_S

    @hookimpl
    def finish_run(self, result: Result) -> None:
        if result.status == "interrupted":
            self._write(checkpoint=True)

    def checkpoint(self) -> None:
        self._write(checkpoint=True)

    def close(self, result: Result) -> bool:
        """Complete the folder, or raise `WriteError`. False if the run never started, and wrote nothing."""
        if self.failure:
            raise self.failure
        if self._history is None:
            return False
        self._history.extend(history_rows(result), durable=True)
        write_outcome(result, self.folder, self._plots)
        if result.status not in RESUMABLE:
            self._remove(*CHECKPOINTS)
        return True

    def _open(self, case: Case) -> None:
        if self._resumed is None:
            self._remove(*CHECKPOINTS)  # of a start on a mesh that proved too coarse
            write_case(case, self.folder)
        self._inputs = input_checksums(case, self.folder)
        self._remove(*ENDING)  # of the part before an interruption
        rows = [] if self._resumed is None else self._resumed
        self._history = HistoryFile(self.folder / HISTORY, rows, COLUMNS)
        self._on_start()

    def _write(self, checkpoint: bool) -> None:
        if self._history is None or self.failure:
            return
        try:
            self._history.extend(self._run.rows, durable=checkpoint)
            if checkpoint and self._history.count > self._checkpointed:
                self._write_checkpoint(self._history)
                self._checkpointed = self._history.count
        except WriteError as error:
            self.failure = error

    def _write_checkpoint(self, history: HistoryFile) -> None:
        snapshot = dict(self._run.snapshot())
        checkpoint = Checkpoint(snapshot, history.count, history.checksum, self._inputs, self._forgetful())
        try:
            write_checkpoint(self.folder, checkpoint)
        except UnsavableError as error:
            keys, kind = error.args
            if keys[:2] != ("snapshot", "plugins"):
                raise
            advice = "Use numbers, strings, lists, dicts with string keys and NumPy arrays."
            place = "".join(f"[{key!r}]" for key in keys[3:]) or "the top"
            culprit = dict(self.plugins.by_role())[keys[2]]
            raise culprit.fault("save_state", f"returned a value of type {kind} at {place}. {advice}") from None

    def _forgetful(self) -> list[str]:
        controller = self.plugins.controller
        has_memory = vars(controller.plugin).keys() - {"settings"}
        return [controller.name] if has_memory and not controller.has("save_state") else []

    def _remove(self, *names: str) -> None:
        for name in names:
            with writing(self.folder / name):
                (self.folder / name).unlink(missing_ok=True)
