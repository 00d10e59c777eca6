"""`menisca resume`."""

from __future__ import annotations

import contextlib
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from menisca.cli.common import CHECKPOINT_EVERY_S, CheckpointOption, NoPlotsOption, note, warn
from menisca.core.errors import CaseError

if TYPE_CHECKING:
    from menisca.core.case import Case
    from menisca.core.output.result import Result
    from menisca.core.values import Snapshot


def resume(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run.", show_default=False)],
    checkpoint_every: CheckpointOption = CHECKPOINT_EVERY_S,
    no_plots: NoPlotsOption = False,
) -> None:
    """Go on with a run, or a design for a frequency, that was interrupted or killed."""
    from menisca.cli.print_design import resume_design
    from menisca.cli.recording import conclude, record
    from menisca.core.fem.parallel import on_root
    from menisca.designs.design import resumed_details
    from menisca.designs.files import SEARCH
    from menisca.plugins.recorder import Recorder

    if (folder / SEARCH).is_file():
        resume_design(folder, plots=not no_plots)
        return
    with contextlib.ExitStack() as stack:
        on_root(lambda: _lock(folder, stack))
        ended = on_root(lambda: _ended(folder, plots=not no_plots))
        if ended:
            note(f"The run in {folder} has already ended. There is nothing to resume.")
            conclude(ended, folder)
            return
        case = on_root(lambda: _stored_case(folder))
        start, warnings = on_root(lambda: _starting_point(case, folder))
        for warning in warnings:
            warn(warning)
        recorder = Recorder(folder, checkpoint_every, resumed=start[1] if start else [], plots=not no_plots)
        details = on_root(lambda: resumed_details(folder))
        conclude(record(case, folder, recorder, start, details, warnings), folder)


def _lock(folder: Path, stack: contextlib.ExitStack) -> None:
    from menisca.core.output.files import CASE
    from menisca.core.output.folder import holds_a_run, locked

    if not holds_a_run(folder):
        raise CaseError(
            f"There is nothing to resume in {folder}: it has no {CASE} that a run wrote. "
            "Give the folder that `menisca run` was writing, or start the run again."
        )
    stack.enter_context(locked(folder))


def _stored_case(folder: Path) -> Case:
    """Without the options that a new case would be refused for. An earlier release's run can then go on."""
    from menisca.api import load_case
    from menisca.core import case as cases
    from menisca.core.case.solver_options import KEY, refused
    from menisca.core.output.files import CASE

    unsafe = refused(cases.load_case(folder / CASE, read_files=False).numerics.petsc_options)
    for name, reason in unsafe.items():
        warn(f"{KEY}.{name} {reason}, so the run goes on without it.")
    return load_case(folder / CASE, {f"{KEY}.{name}": None for name in unsafe})


def _ended(folder: Path, plots: bool) -> Result | None:
    """The result of a run that cannot go further."""
    from menisca.core.output.files import SUMMARY
    from menisca.core.output.load import load_result, saved_status
    from menisca.core.output.pictures import write_pictures
    from menisca.plugins.recorder import RESUMABLE

    if not (folder / SUMMARY).exists() or saved_status(folder) in RESUMABLE:
        return None
    result = load_result(folder)
    if plots:  # they come last, so they may be missing if it was killed, or the disk was full
        write_pictures(result, folder)
    return result


def _starting_point(case: Case, folder: Path) -> tuple[tuple[Snapshot, list[list[float]]] | None, list[str]]:
    """The snapshot and rows to go on from, and warnings about what follows."""
    from menisca.core.case.waveform import pulse_of
    from menisca.core.output.case_copy import input_checksums
    from menisca.core.output.checkpoint import last_sound_checkpoint
    from menisca.core.output.files import CASE
    from menisca.core.output.quantities import quantity

    found = last_sound_checkpoint(folder)
    if found is None:
        warn(f"{folder} holds no usable checkpoint, so the run starts again from t = 0.")
        return None, []
    checkpoint, rows = found
    again = f"menisca run {shlex.quote(str(folder / CASE))}"
    now = input_checksums(case, folder)
    changed = [name for name, before in checkpoint.inputs.items() if now.get(name) != before]
    if changed:
        raise CaseError(
            f"In {folder}, {' and '.join(changed)} changed after the checkpoint, so the two parts of the "
            f"history would not belong together. Undo the change, or start a new run with: {again}"
        )
    warnings = [
        f"The controller {name!r} has attributes of its own but no save_state hook. Whatever it "
        "remembered is lost, so the resumed run may differ from an uninterrupted one. "
        f"To be sure, start again with: {again}"
        for name in checkpoint.forgetful
    ]
    pulse = pulse_of(case)
    if checkpoint.format == 1 and pulse and pulse.signal and pulse.signal.is_export:
        warnings.append(
            "The release that began this run may have misread the units or times of its waveform file, "
            f"so the two parts may not belong together. To be sure, start again with: {again}"
        )
    note(f"Resuming from t = {quantity(rows[-1, 0], 's')}.")
    return (checkpoint.snapshot, rows.tolist()), warnings
