"""Running a case, with the other nozzles of a print on the executor while this process runs the first."""

from __future__ import annotations

import contextlib
import shutil
from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from dataclasses import replace
from pathlib import Path
from time import monotonic, sleep
from typing import TYPE_CHECKING

from menisca.core.case import Case
from menisca.core.errors import CaseError, Interrupted
from menisca.core.output.checkpoint import last_sound_checkpoint
from menisca.core.output.files import NOZZLES, SUMMARY
from menisca.core.output.folder import locked
from menisca.core.output.load import load_result, saved_status
from menisca.core.run.plugin_set import Named, PluginSet
from menisca.plugins.recorder import RESUMABLE, Recorder
from menisca.plugins.registry import ObjectiveSpec, listed, plugins_for

if TYPE_CHECKING:
    from menisca.core.output.result import Result
    from menisca.core.run.hooks import Controller, Observer, Plugin
    from menisca.core.run.loop import Saved
    from menisca.studies.executor import StudyExecutor

type _Packed = list[tuple[str, Plugin, float]]
"""The controller and the objectives, as they travel to a worker."""

_POLL_S = 0.2


def run(
    case: Case,
    controller: str | Controller | None = None,
    *,
    objectives: Iterable[ObjectiveSpec] | None = None,
    observers: Iterable[str | Observer] = (),
    progress: bool = False,
) -> Result:
    """Run a case. Nothing is written, and nothing is printed unless `progress` is set.

    Each plugin is a name or an instance, and an objective may be a pair of one and its weight.
    `controller` and `objectives` replace the case's own; `observers` are added to the case's.
    In a print, these plugins get the first nozzle that plays, and each other gets a copy of the controller.

    A flow that leaves the model ends with a `Result.status` other than `finished`. Bad input raises
    `CaseError`. A plugin that fails raises `PluginError`, whose `result` holds what had been computed,
    and so does that of the `Interrupted` that Ctrl-C raises.
    """
    if not isinstance(case, Case):
        raise CaseError(f"run() takes a Case, not {type(case).__name__}. Read a file with menisca.load_case.")
    if progress:
        from menisca.plugins.progress import Progress

        observers = [*listed(observers), Progress()]
    case, plugins = plugins_for(case, controller, objectives, observers)

    try:
        return simulate_all(case, plugins, progress=progress)
    except Interrupted as stop:
        if stop.result is not None and stop.result.status == "failed":  # it is half way through a step
            stop.result = replace(stop.result, status="interrupted")
        raise


def simulate_all(
    case: Case,
    plugins: PluginSet,
    *,
    resume: Saved | None = None,
    should_stop: Callable[[], bool] | None = None,
    recorder: Recorder | None = None,
    progress: bool = False,
) -> Result:
    """With the first nozzle's `recorder`, each other keeps checkpoints in a folder beside it, and goes on from them."""
    from menisca.core.run import printing
    from menisca.core.run.simulate import simulate

    runs = {} if printing.are_coupled(case, plugins) else printing.other_nozzles(case, plugins)
    if not runs:
        return simulate(case, plugins, resume=resume, should_stop=should_stop)

    from menisca.studies.executor import with_executor

    def study(executor: StudyExecutor) -> Result:
        if recorder and not resume:
            shutil.rmtree(recorder.folder / NOZZLES, ignore_errors=True)  # nothing shows that they are of this case
        futures = {}
        for nozzle, (own, copies) in runs.items():
            packed = [(named.name, named.plugin, named.weight) for named in copies]
            kept = (recorder.folder / NOZZLES / str(nozzle), recorder.checkpoint_every) if recorder else None
            futures[nozzle] = executor.submit(_run_nozzle, own, packed, kept)

        def collect(goes_on: bool) -> dict[int, Result | None]:
            if recorder and goes_on:
                recorder.checkpoint()
            pending: set[Future[Result]] = set(futures.values())
            while pending:
                if not goes_on or (should_stop and should_stop()):
                    executor.stop(*pending)
                try:
                    ended, pending = wait(pending, _POLL_S)
                except KeyboardInterrupt:
                    ended, goes_on = set(), False
                if ended and goes_on:
                    executor.say(f"{len(futures) - len(pending)} of {len(futures)} other nozzles have ended")
            return {nozzle: _result_of(future) for nozzle, future in futures.items()}

        return simulate(case, plugins, alone=True, resume=resume, should_stop=should_stop, other_nozzles=collect)

    return with_executor(study, progress=progress)


def _result_of(future: Future[Result]) -> Result | None:
    """None for a nozzle that was stopped before it had anything."""
    try:
        return None if future.cancelled() else future.result()
    except Interrupted as stop:
        result: Result | None = stop.result
        return result


def _run_nozzle(case: Case, packed: _Packed, kept: tuple[Path, float] | None) -> Result:
    from menisca.core.run.simulate import simulate_nozzle
    from menisca.studies.worker import PATIENCE_S, stop_requested

    controller, *objectives = (Named(*each) for each in packed)
    if kept is None:
        return simulate_nozzle(case, PluginSet(controller, objectives), should_stop=stop_requested)
    folder, checkpoint_every = kept
    with contextlib.ExitStack() as stack:
        # The worker of a print that was killed takes a moment to save itself.
        deadline = monotonic() + 2 * PATIENCE_S
        while True:
            try:
                stack.enter_context(locked(folder))
                break
            except CaseError:
                if monotonic() > deadline:
                    raise
                sleep(_POLL_S)
        if (folder / SUMMARY).exists() and saved_status(folder) not in RESUMABLE:
            return load_result(folder)
        found = last_sound_checkpoint(folder)
        saved = (found[0].snapshot, found[1].tolist()) if found else None
        recorder = Recorder(folder, checkpoint_every, saved[1] if saved else None, plots=False)
        recorder.plugins = PluginSet(controller, objectives, [Named("recorder", recorder)])
        result = simulate_nozzle(case, recorder.plugins, saved, lambda: bool(recorder.failure) or stop_requested())
        recorder.close(result)
    return result
