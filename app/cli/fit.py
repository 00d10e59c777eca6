"""`menisca fit`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from menisca.cli.common import (
    CaseArgument,
    ForceOption,
    OutOption,
    SetOption,
    default_folder,
    note,
    print_table,
    read_case,
    warn,
)
from menisca.core.errors import Interrupted

ScaleOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="SIGNAL=SCALE",
        help='What one volt stands for in a trace that is in volts, as in "apex-speed=50 mm/s/V". May be repeated.',
    ),
]


def fit(
    case_file: CaseArgument,
    trace: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SIGNAL=FILE",
            help="A recording of apex, apex-speed, chamber-pressure or piezo-current. "
            "FILE:COLUMN chooses a column. May be repeated.",
        ),
    ] = None,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="KEY", help="A number of the case to fit. May be repeated.")
    ] = None,
    drops: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A table of measured volumes and speeds. Its other columns are Voltage, Dwell, "
            "Frequency, Temperature, Distance or case keys.",
        ),
    ] = None,
    scale: ScaleOption = None,
    max_runs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Stop before this many runs are exceeded.")
    ] = None,
    out: OutOption = None,
    assignments: SetOption = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=4096, help="Runs at once. By default one for each core.")
    ] = None,
    force: ForceOption = False,
) -> None:
    """Fit keys of a case to measured traces and drops, and write fitted.toml."""
    case = read_case(case_file, assignments)

    from menisca.cli.recording import INTERRUPTED
    from menisca.core.fem.parallel import on_root
    from menisca.fits.fit import fit as fit_case
    from menisca.fits.outcome import FITTED, PLOT, drop_rows, fact_rows, key_rows

    folder = on_root(lambda: out or default_folder(f"{case_file.stem}-fit", force))
    options: dict[str, Any] = {"drops": drops, "scale": scale, "max_runs": max_runs, "force": force, "jobs": jobs}
    try:
        found = fit_case(case, trace or (), vary or (), folder, progress=True, **options)
    except Interrupted as stop:
        if stop.result is None:
            raise
        found = stop.result
    if found.drops:
        print_table(drop_rows(found))
        print()
    print_table(key_rows(found))
    print()
    print_table([*fact_rows(found), ("Fitted case", str(folder / FITTED)), ("Plot", str(folder / PLOT))])
    for warning in found.warnings:
        warn(warning)
    if found.status == "interrupted":
        note("Interrupted, and saved.")
        raise typer.Exit(INTERRUPTED)
    if found.status == "unconverged":
        raise typer.Exit(1)
