"""`menisca learn`."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from menisca.cli.common import CHECKPOINT_EVERY_S, ForceOption, NoPlotsOption, OutOption, note, print_table
from menisca.cli.fit import ScaleOption
from menisca.designs.files import ALL, DRIVE


def learn(
    design_folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder that design or learn wrote.", show_default=False)
    ],
    traces: Annotated[
        list[str] | None,
        typer.Option("--trace", metavar="SIGNAL=FILE", help="What the head did under DIR/drive.csv. May be repeated."),
    ] = None,
    scale: ScaleOption = None,
    out: OutOption = None,
    force: ForceOption = False,
    no_plots: NoPlotsOption = False,
) -> None:
    """Correct a designed waveform by what the real head did under it."""
    from menisca.cli.recording import conclude, new_folder, record
    from menisca.core.fem.parallel import on_root
    from menisca.core.output.quantities import quantity
    from menisca.designs.waveform import replay_details
    from menisca.learning.learn import learn as correct
    from menisca.learning.learn import refuse_same_folder
    from menisca.plugins.recorder import Recorder

    refuse_same_folder(design_folder, out)
    name = design_folder.resolve().name.partition("-learnt")[0]
    with new_folder(out, f"{name}-learnt", force and out is not None, also=ALL) as (folder, drop_earlier):
        found = correct(design_folder, traces or [], scale=scale, progress=True)
        recorder = Recorder(folder, CHECKPOINT_EVERY_S, on_start=drop_earlier, plots=not no_plots)
        result = record(on_root(lambda: found.replay(folder)), folder, recorder, details=partial(replay_details, found))
        if result.status == "interrupted":
            conclude(result, folder)
    learning = found.summary["learning"]
    rows = [("Waveform", "corrected" if learning["changed"] else "unchanged")]
    for label, key in (("The head settled", "measured_settling_time_s"), ("Expected now", "expected_settling_time_s")):
        if key in learning:
            rows.append((label, "not in time" if learning[key] is None else quantity(learning[key], "s")))
    print_table([*rows, ("Drive", str(folder / DRIVE)), ("Results", str(folder))])
    for line in found.notes:
        note(line)
