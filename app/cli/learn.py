"""`menisca learn`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from menisca.cli.common import CHECKPOINT_EVERY_S, ForceOption, OutOption, note, print_table
from menisca.core.errors import CaseError
from menisca.designs import files

if TYPE_CHECKING:
    from menisca.designs.waveform import Design

_NOT_THE_HEAD = (
    "This run plays the drive on the design's case, and not on the head that it was corrected for. "
    "What that head did, and is expected to do, is under design.learning in summary.json."
)


def learn(
    design_folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder that design or learn wrote.", show_default=False)
    ],
    traces: Annotated[
        list[str] | None,
        typer.Option("--trace", metavar="SIGNAL=FILE", help="What the head did under DIR/drive.csv. May be repeated."),
    ] = None,
    out: OutOption = None,
    force: ForceOption = False,
) -> None:
    """Correct a designed waveform by what the real head did under it."""
    from menisca.cli.recording import conclude, new_folder, record
    from menisca.core.fem.parallel import on_root
    from menisca.learning.learn import learn as correct
    from menisca.plugins.recorder import Recorder

    if out and out.resolve() == design_folder.resolve():
        raise CaseError(f"--out {out}: that is the design that is learnt from. Choose another folder, to keep both.")
    name = design_folder.resolve().name.partition("-learnt")[0]
    with new_folder(out, f"{name}-learnt", force and out is not None, also=files.ALL) as (folder, drop_earlier):
        found = on_root(lambda: correct(design_folder, traces or [], progress=True))
        replay = on_root(lambda: found.replay(folder))
        recorder = Recorder(folder, CHECKPOINT_EVERY_S, on_start=drop_earlier)
        period = found.period_after(found.summary["learning"].get("expected_settling_time_s"))
        details: dict[str, Any] = {"design": {**found.summary, "period_s": period, "notes": found.notes}}
        result = record(replay, folder, recorder, details=lambda _: details, warnings=[_NOT_THE_HEAD])
        if result.status == "interrupted":
            conclude(result, folder)
        print_table([*_rows(found), ("Drive", str(folder / files.DRIVE)), ("Results", str(folder))])
        for line in found.notes:
            note(line)


def _rows(found: Design) -> list[tuple[str, str]]:
    from menisca.core.output.quantities import quantity

    learning = found.summary["learning"]
    rows = [("Waveform", "corrected" if learning["changed"] else "unchanged")]
    for label, key in (("The head settled", "measured_settling_time_s"), ("Expected now", "expected_settling_time_s")):
        if key in learning:
            rows.append((label, "not in time" if learning[key] is None else quantity(learning[key], "s")))
    return rows
