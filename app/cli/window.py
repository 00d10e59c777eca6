"""`menisca window`."""

from __future__ import annotations

import shlex
from typing import Annotated

import typer

from menisca.cli.common import (
    CaseArgument,
    ForceOption,
    OutOption,
    SetOption,
    default_folder,
    note,
    parse_overrides,
    print_table,
    read_case,
)
from menisca.cli.sweep import parse_lists, refuse_both
from menisca.core.errors import Interrupted


def window(
    case_file: CaseArgument,
    over: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B,C", help="The values of one key. By default the first pulse's dwell varies."),
    ] = None,
    out: OutOption = None,
    assignments: SetOption = None,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=4096, help="Firings at once. By default one for each core."),
    ] = None,
    force: ForceOption = False,
) -> None:
    """Map the drives at which a drop first arrives, satellites begin and air gets in."""
    lists = parse_lists(over or ())
    refuse_both(parse_overrides(assignments), lists)
    case = read_case(case_file, assignments)

    from menisca.cli.recording import INTERRUPTED
    from menisca.core.fem.parallel import on_root
    from menisca.studies.window_table import FIRINGS, PLOT, TABLE
    from menisca.windows.window import window as search

    folder = on_root(lambda: out or default_folder(f"{case_file.stem}-window", force))
    try:
        found = search(case, lists or None, folder, force=force, jobs=jobs, progress=True)
    except Interrupted as interruption:
        found = interruption.result
    print_table(found.lines())
    print()
    print_table([*found.facts(), ("Results", str(folder / TABLE)), ("Map", str(folder / PLOT))])
    for message in found.messages():
        note(message)
    if found.interrupted:
        note(f"Interrupted, and saved. To go on, repeat it with --out {shlex.quote(str(folder))} and no --force.")
        raise typer.Exit(INTERRUPTED)
    failed = sum(firing.is_fault for firing in found.firings)
    if failed:
        note(f"Error: {failed} of {len(found.firings)} firings failed. The column `message` of {FIRINGS} says why.")
        raise typer.Exit(1)
