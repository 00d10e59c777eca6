"""What the commands share: their options, reading a case, and printing.

A command raises `CaseError` for bad input (exit 2), any other `MeniscaError` for a failure (exit 1), or
`typer.Exit`; `main` prints the message. Under a launcher, `main` silences every process but the first.
"""

from __future__ import annotations

import itertools
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from menisca.core.errors import CaseError

if TYPE_CHECKING:
    from menisca.core.case import Case


def _not_negative(value: float) -> float:
    if not 0 <= value < float("inf"):
        raise typer.BadParameter(f"{value} should be a finite number, 0 or more.")
    return value


CaseArgument = Annotated[Path, typer.Argument(metavar="CASE", help="A case file.", show_default=False)]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the case. May be repeated."),
]
OutOption = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="The folder to write. By default a new one under out/."),
]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace results that are already there.")]
NoPlotsOption = Annotated[bool, typer.Option("--no-plots", help="Skip the pictures of each run.")]
CheckpointOption = Annotated[
    float, typer.Option(metavar="SECONDS", callback=_not_negative, help="Wall time between checkpoints.")
]
CHECKPOINT_EVERY_S = 3.0
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def parse_overrides(assignments: Iterable[str] | None) -> dict[str, Any]:
    from menisca.core.case import parse_override

    overrides = {}
    mistakes = []
    for assignment in assignments or ():
        try:
            key, value = parse_override(assignment)
            overrides[key] = value
        except CaseError as error:
            mistakes.append(str(error))
    if mistakes:
        raise CaseError("\n".join(mistakes))
    return overrides


def read_case(path: Path, assignments: Iterable[str] | None = None) -> Case:
    """Load CASE with its `--set` options, and print what its files hold and its warnings."""
    from menisca.api import load_case
    from menisca.cli.files_read import files_read
    from menisca.core.case import case_warnings
    from menisca.core.fem.parallel import on_root

    case = on_root(lambda: load_case(path, parse_overrides(assignments)))
    lines, warnings = files_read(case)
    for line in lines:
        note(line)
    for warning in [*case_warnings(case), *warnings]:
        warn(warning)
    return case


def default_folder(name: str, force: bool = False) -> Path:
    """out/NAME, or the first of out/NAME-2, out/NAME-3 ... that does not exist yet."""
    numbered = (Path("out", f"{name}-{number}") for number in itertools.count(2))
    candidates = itertools.chain([Path("out", name)], numbered)
    return next(path for path in candidates if force or not path.exists())


def note(message: str) -> None:
    """Print to standard error. Like `print`, it reads no markup into the text."""
    print(message, file=sys.stderr, flush=True)


def warn(message: str) -> None:
    note(f"Warning: {message}")


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Print aligned columns. No line is wrapped or cut, so that the output can be searched."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
