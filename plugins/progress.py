"""Progress on standard error."""

from __future__ import annotations

import sys
from time import monotonic
from typing import TYPE_CHECKING

from menisca.core.output.quantities import quantity
from menisca.core.run.hooks import Observer, hookimpl

if TYPE_CHECKING:
    import rich.progress

    from menisca.core.output.result import Result
    from menisca.core.run.views import Run, Step

_REDRAW_S = 0.1
_LOG_LINE_S = 10.0


class Progress(Observer):
    """Draws a bar on a terminal. A log file gets a line now and then instead."""

    _bar: rich.progress.Progress | None = None
    _end: float | None = None

    @hookimpl
    def start_run(self, run: Run) -> None:
        self.close()  # the run may be starting again, on a finer mesh
        self._end = run.case.end
        self._print = run.case.print
        self._bar = _start_bar(self._end) if sys.stderr.isatty() else None
        self._pause = _REDRAW_S if self._bar else _LOG_LINE_S
        self._due = monotonic() + self._pause

    @hookimpl
    def after_step(self, step: Step) -> None:
        if monotonic() >= self._due:
            self._show(step.state.time, step.state.jetting)
            self._due = monotonic() + self._pause

    @hookimpl
    def finish_run(self, result: Result) -> None:
        self._show(float(result.history["time_s"].max(initial=0.0)))
        self.close()

    def close(self) -> None:
        """Give the terminal its cursor back."""
        if self._bar:
            self._bar.stop()
        self._bar = None
        self._end = None

    def _show(self, time: float, jetting: bool = False) -> None:
        if self._end is None:
            return
        time = min(time, self._end)  # a print goes on until its last drop has left
        reached = f"t = {quantity(time, 's', 3)} of {quantity(self._end, 's', 3)}"
        if self._print:
            slots = len(self._print.pattern[0])
            reached = f"{min(int(time / self._print.period + 1e-9), slots)} of {slots} slots"
        if jetting:
            reached += ", jetting"  # which is why time passes slowly
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=time, description=reached, refresh=True)
        else:
            print(f"{time / self._end:4.0%}  {reached}", file=sys.stderr, flush=True)


def _start_bar(total: float) -> rich.progress.Progress:
    from rich import console, progress

    bar = progress.Progress(
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
        progress.TextColumn("{task.description}", markup=False),
        console=console.Console(stderr=True),
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.add_task("", total=total)
    bar.start()
    return bar
