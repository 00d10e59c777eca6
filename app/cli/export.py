"""`menisca export`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from menisca.cli.common import SetOption, note, parse_overrides, print_table, read_case, warn
from menisca.core.errors import Interrupted


def export(
    source: Annotated[
        Path, typer.Argument(metavar="SOURCE", help="A case file, or a design's folder.", show_default=False)
    ],
    format: Annotated[
        str, typer.Option(metavar="F", help="segments, samples, arb, rigol, siglent, or another in `menisca plugins`.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write.")],
    rate: Annotated[str | None, typer.Option(metavar="R", help="Samples a second, such as 100MHz.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--setting", metavar="NAME=VALUE", help="One that `menisca plugins F` lists. May be repeated."),
    ] = None,
    pascal_per_volt: Annotated[str | None, typer.Option(metavar="GAIN", help="Turns a drive in Pa into volts.")] = None,
    assignments: SetOption = None,
    no_fire: Annotated[bool, typer.Option("--no-fire", help="Skip the firings that show what rounding did.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it is there.")] = False,
) -> None:
    """Write the whole drive for the electronics, and say what their grids do to the drop."""
    from menisca.studies.drive_file import case_file_of

    case = read_case(case_file_of(source), assignments)

    from menisca.cli.recording import INTERRUPTED
    from menisca.exports.export import export as write

    try:
        found = write(
            case,
            format,
            rate=rate,
            settings=parse_overrides(settings),
            pascal_per_volt=pascal_per_volt,
            fire=not no_fire,
            out=out,
            force=force,
            progress=True,
        )
    except Interrupted:
        note(f"Interrupted. {out} is written, but what rounding does to the drop is not known.")
        raise typer.Exit(INTERRUPTED) from None
    print_table(list(found.facts()))
    for line in found.notes:
        note(line)
    for line in found.warnings:
        warn(line)
