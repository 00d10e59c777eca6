"""A run under the command line: it writes its folder as it goes, and a signal stops it cleanly."""

from __future__ import annotations

import contextlib
import itertools
import shlex
import signal
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Any

import typer

from menisca.cli.common import default_folder, note, print_table
from menisca.core.fem.parallel import on_root
from menisca.core.output.files import HISTORY, WriteError
from menisca.core.output.folder import claimed, holds_a_run
from menisca.core.output.words import summary_rows
from menisca.core.run.faults import PluginError
from menisca.core.run.hooks import Observer
from menisca.plugins.progress import Progress
from menisca.plugins.recorder import Recorder
from menisca.plugins.registry import plugins_for

if TYPE_CHECKING:
    from menisca.core.case import Case
    from menisca.core.output.result import Result
    from menisca.core.values import Snapshot

INTERRUPTED = 130


@contextlib.contextmanager
def new_folder(
    out: Path | None, name: str, force: bool, also: tuple[str, ...] = ()
) -> Iterator[tuple[Path, Callable[[], None]]]:
    """`claimed`, by the first process on behalf of all. `name` names the folder if `out` is None."""
    drop_earlier: list[Callable[[], None]] = []
    with contextlib.ExitStack() as stack:

        def claim() -> Path:
            folder = out or default_folder(name, force)
            drop_earlier.append(stack.enter_context(claimed(folder, force, also)))
            return folder

        yield on_root(claim), lambda: drop_earlier[0]()


def record(
    case: Case,
    folder: Path,
    recorder: Recorder,
    resume: tuple[Snapshot, list[list[float]]] | None = None,
    details: Callable[[Result], Mapping[str, Any]] | None = None,
    warnings: Sequence[str] = (),
) -> Result:
    """Run `case` into `folder`, which the caller has locked. `details` of the result, and `warnings`, join the summary.

    A plugin's failure comes back as a status, unless it kept the run from starting.
    """
    progress = Progress()
    case, plugins = plugins_for(case, observers=[progress, recorder])
    recorder.plugins = plugins
    for observer in plugins.observers:
        if isinstance(observer.plugin, Observer):
            observer.plugin.folder = folder

    with stop_requests() as stop_requested, contextlib.closing(progress):
        from menisca.studies.running import simulate_all

        try:
            result = simulate_all(
                case,
                plugins,
                resume=resume,
                should_stop=lambda: bool(stop_requested or recorder.failure),
                recorder=recorder,
                progress=True,
            )
        except KeyboardInterrupt:
            if holds_a_run(folder):
                note(f"Stopped at once. The last checkpoint is intact. {_resume_advice(folder)}")
            raise
        except PluginError as error:
            _note_origin(error)
            if error.result is None:
                raise
            result = error.result
        result.details.update(details(result) if details else {})
        if warnings:
            result.details["warnings"] = [*result.details.get("warnings", ()), *warnings]
        try:
            if not on_root(lambda: recorder.close(result)):
                raise PluginError(result.message)
        except WriteError as error:
            if holds_a_run(folder) and (folder / HISTORY).exists():
                raise WriteError(f"{error} What was written is intact. {_resume_advice(folder)}") from error
            raise
    return result


def conclude(result: Result, folder: Path, more: list[tuple[str, str]] | None = None) -> None:
    """Print the result, and exit with its status unless the run finished."""
    print_table([*summary_rows(result), *(more or []), ("Results", str(folder))])
    if result.status == "interrupted":
        note(f"Interrupted, and saved. {_resume_advice(folder)}")
        raise typer.Exit(INTERRUPTED)
    if result.status != "finished":
        note(f"Error: {result.message}\nThe history up to then is in {folder / HISTORY}.")
        raise typer.Exit(1)


def _note_origin(error: PluginError) -> None:
    """The one line of a traceback that a plugin's author needs."""
    frames = traceback.extract_tb(error.__cause__.__traceback__) if error.__cause__ else None
    if not frames:
        return
    hooks = [after for frame, after in itertools.pairwise(frames) if "pluggy" in Path(frame.filename).parts]
    origin = hooks[-1] if hooks else frames[-1]
    note(f"A plugin failed at {origin.filename}, line {origin.lineno}: {origin.line}")


def _resume_advice(folder: Path) -> str:
    return f"To go on: menisca resume {shlex.quote(str(folder))}"


@contextlib.contextmanager
def stop_requests() -> Iterator[list[int]]:
    """Collects SIGINT and SIGTERM, so that the run stops between steps. A second Ctrl-C stops it at once."""
    received: list[int] = []
    first_at = 0.0

    def on_signal(number: int, frame: object) -> None:
        nonlocal first_at
        # A terminal and a launcher may both pass on the same key press.
        if received and number == signal.SIGINT and monotonic() > first_at + 0.5:
            raise KeyboardInterrupt
        first_at = first_at or monotonic()
        received.append(number)

    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, on_signal) for number in numbers}
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
