"""`menisca design --frequency`, and `menisca resume` of its folder."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import typer

from menisca.cli.common import default_folder, note, print_table
from menisca.cli.recording import INTERRUPTED
from menisca.core.case import Case, parse_override
from menisca.core.errors import CaseError, Interrupted
from menisca.core.fem.parallel import on_root
from menisca.core.output.load import load_result
from menisca.core.output.print_words import print_rows
from menisca.designs.printing.design import begin, go_on
from menisca.designs.printing.outcome import PrintDesign
from menisca.designs.printing.request import PrintRequest
from menisca.studies.drive_file import drive_names
from menisca.studies.executor import StudyExecutor, with_executor


def parse_spans(texts: Iterable[str]) -> dict[str, list[Any]]:
    """From `KEY=LOW..HIGH` to each key's two ends."""
    spans = {}
    for text in texts:
        key, _, span = text.partition("=")
        ends = [end.strip() for end in span.split("..")]
        if not key.strip() or len(ends) != 2 or not all(ends):
            raise CaseError(f"--vary {text}: should be a key and a range, such as chamber.resistance=2e13..2e14.")
        spans[key.strip()] = [parse_override(f"{key}={end}")[1] for end in ends]
    return spans


def design_for_frequency(
    case: Case, request: PrintRequest, out: Path | None, name: str, force: bool, jobs: int | None, *, plots: bool
) -> None:
    folder = out or on_root(lambda: default_folder(name, force))
    _conduct(partial(begin, case, request, folder, force, plots=plots), folder, jobs)


def resume_design(folder: Path, *, plots: bool) -> None:
    _conduct(partial(go_on, folder, plots=plots), folder, None)


def _conduct(study: Callable[[StudyExecutor], PrintDesign], folder: Path, jobs: int | None) -> None:
    try:
        found = with_executor(study, jobs, progress=True)
    except Interrupted as interruption:
        if interruption.result is None:
            note("Interrupted before any drive was found.")
        else:
            files = _files(interruption.result, folder)
            advice = f"To go on: menisca resume {shlex.quote(str(folder))}"
            note(f"Interrupted. The best drive so far, not yet checked, is in {files}. {advice}")
        raise typer.Exit(INTERRUPTED) from None
    rows = on_root(lambda: print_rows(load_result(folder)))
    print_table([*rows, *found.facts(), ("Drive", _files(found, folder)), ("Results", str(folder))])
    for line in found.notes:
        note(line)


def _files(found: PrintDesign, folder: Path) -> str:
    return ", ".join(str(folder / name) for name in drive_names(len(found.drives)))
