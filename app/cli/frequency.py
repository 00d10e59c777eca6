"""`menisca frequency`."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Annotated

import typer

from menisca.cli.common import ForceOption, OutOption, SetOption, default_folder, note, print_table, read_case
from menisca.core.errors import Interrupted


def frequency(
    source: Annotated[
        Path, typer.Argument(metavar="CASE", help="A case file, or a design's folder.", show_default=False)
    ],
    over: Annotated[
        list[str] | None,
        typer.Option(metavar="F1,F2,...", help="The frequencies, such as 10kHz,20kHz. By default they are chosen."),
    ] = None,
    tolerance: Annotated[
        str, typer.Option(metavar="SHARE", help="How far a drop's volume and speed may be from those fired alone.")
    ] = "5%",
    pulses: Annotated[
        int | None, typer.Option(metavar="N", help="Pulses in each train. By default inlet.repeat.count, or 6.")
    ] = None,
    out: OutOption = None,
    assignments: SetOption = None,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=4096, help="Trains at once. By default one for each core."),
    ] = None,
    force: ForceOption = False,
) -> None:
    """Fire trains at several frequencies, and find the highest up to which the drops stay alike."""
    from menisca.frequencies.request import read_options
    from menisca.studies.drive_file import case_file_of

    options = read_options(",".join(over) if over else None, tolerance, pulses)
    case = read_case(case_file_of(source), assignments)

    from menisca.cli.recording import INTERRUPTED
    from menisca.core.fem.parallel import on_root
    from menisca.frequencies.frequency import frequency as measure
    from menisca.studies.frequency_curve import FAULTS, PLOT, TABLE, hertz

    name = source.resolve().name if source.is_dir() else source.stem
    folder = on_root(lambda: out or default_folder(f"{name}-frequency", force))
    try:
        curve = measure(case, **vars(options), out=folder, force=force, jobs=jobs, progress=True)
    except Interrupted as interruption:
        curve = interruption.result
        if curve is None:
            raise
    print_table(curve.lines())
    print()
    print_table([*curve.facts(), ("Results", str(folder / TABLE)), ("Plot", str(folder / PLOT))])
    for message in dict.fromkeys(row.message for row in curve.rows if row.message):
        note(f"At {', '.join(hertz(row.frequency_Hz) for row in curve.rows if row.message == message)}: {message}")
    if curve.interrupted:
        note(f"Interrupted, and saved. To go on, repeat it with --out {shlex.quote(str(folder))} and no --force.")
        raise typer.Exit(INTERRUPTED)
    failed = sum(row.status in FAULTS for row in curve.rows)
    if failed:
        note(f"Error: {failed} of {len(curve.rows)} trains failed.")
        raise typer.Exit(1)
