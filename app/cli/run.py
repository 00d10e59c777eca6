"""`menisca run`."""

from __future__ import annotations

import gc
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from menisca.cli.common import (
    CHECKPOINT_EVERY_S,
    CaseArgument,
    CheckpointOption,
    ForceOption,
    NoPlotsOption,
    OutOption,
    SetOption,
    note,
    read_case,
)
from menisca.core.errors import MeniscaError
from menisca.core.output.quantities import counted, percent, quantity

if TYPE_CHECKING:
    from menisca.core.output.result import Result


def run(
    case_file: CaseArgument,
    out: OutOption = None,
    assignments: SetOption = None,
    force: ForceOption = False,
    estimate_error: Annotated[
        bool, typer.Option("--estimate-error", help="Repeat the run finer, and report how far it moves.")
    ] = False,
    checkpoint_every: CheckpointOption = CHECKPOINT_EVERY_S,
    no_plots: NoPlotsOption = False,
) -> None:
    """Run a case, and write its history, drops, summary and plots."""
    case = read_case(case_file, assignments)

    from menisca.cli.recording import conclude, new_folder, record
    from menisca.plugins.recorder import Recorder

    starting_up = not gc.isenabled()  # `main` pauses the collector, since imports leave little garbage
    if starting_up and not no_plots:
        import menisca.core.output.drawing.raster  # noqa: F401

    with new_folder(out, case_file.stem, force) as (folder, drop_earlier):

        def on_start() -> None:
            drop_earlier()
            if starting_up:
                gc.freeze()
                gc.enable()

        result = record(case, folder, Recorder(folder, checkpoint_every, on_start=on_start, plots=not no_plots))
        wanted = estimate_error and result.status == "finished"
        conclude(result, folder, _estimate_error(result, folder) if wanted else [])


def _estimate_error(result: Result, folder: Path) -> list[tuple[str, str]]:
    from menisca.core.fem.parallel import on_root
    from menisca.core.output.firing import has_jetted
    from menisca.core.output.save import write_summary
    from menisca.studies.error_estimate import estimate_error

    note(f"The run is saved in {folder}. Repeating it finer, to estimate its error.")
    try:
        estimate = estimate_error(result)
    except MeniscaError as error:
        raise MeniscaError(f"The run is saved in {folder}, but the finer one failed. {error}") from error
    result.details["error_estimate"] = estimate
    on_root(lambda: write_summary(result, folder))

    lines = [*_drop_changes(estimate), _curve_change(estimate, has_jetted(result)), _settling_change(estimate)]
    label = "Run finer" if estimate["mesh_refined"] else "Shorter steps"
    return [(label, lines[0]), *(("", line) for line in lines[1:])]


def _drop_changes(estimate: dict[str, Any]) -> list[str]:
    names = {"volume_change": "the volume moves", "speed_change": "the speed", "break_off_change": "the break-off"}
    moved = [
        f"{name} by {percent(estimate[key], signed=True)}"
        for key, name in names.items()
        if estimate.get(key) is not None
    ]
    lines = [", ".join(moved)] if moved else []
    if estimate.get("satellites_differ"):
        lines.append("the number of satellites changes")
    if estimate.get("fired_in_one_only"):
        drops = counted(estimate["fired_in_one_only"], "drop")
        lines.append(f"{drops} in only one of the two runs: the drive is close to the least that fires")
    return lines


def _curve_change(estimate: dict[str, Any], jetted: bool) -> str:
    if estimate["curve_change_m"] is None:
        return "the apex is not compared, since it is a jet's tip throughout"
    change = quantity(estimate["curve_change_m"], "m", 2)
    words = f"the apex curve moves by {change}, {percent(estimate['curve_change_of_range'])} of its range"
    return f"{words}, leaving out jets" if jetted else words


def _settling_change(estimate: dict[str, Any]) -> str:
    if estimate["settling_time_s"] is None:
        return "it does not settle"
    words = f"it settles at {quantity(estimate['settling_time_s'], 's')}"
    if estimate["settling_change_s"] is not None:
        words += f", a change of {quantity(estimate['settling_change_s'], 's', 2)}"
    return words
