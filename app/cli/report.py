"""`menisca report`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from menisca.core.errors import CaseError

_SIGNATURE = b'<meta name="generator" content="menisca '


def report(
    folders: Annotated[
        list[Path],
        typer.Argument(metavar="DIR...", help="Folders of runs, sweeps, curves or windows.", show_default=False),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The page to write.")] = Path("report.html"),
    force: Annotated[bool, typer.Option("--force", help="Replace a file that is not a report.")] = False,
) -> None:
    """Write one HTML page that shows a run, or compares several."""
    from menisca.core.processes import is_root

    if not is_root():
        return
    _check_target(out, force)

    from menisca.core.output.files import write_atomically, writing
    from menisca.report.folders import report_page

    page = report_page(folders)
    with writing(out):
        out.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(out, page.encode(errors="replace"))
    print(out)


def _check_target(out: Path, force: bool) -> None:
    try:
        with out.open("rb") as file:
            ours = _SIGNATURE in file.read(200)
    except FileNotFoundError:
        return
    except OSError as error:
        raise CaseError(f"--out {out}: {error.strerror}. Name a file, such as report.html.") from error
    if not (ours or force):
        raise CaseError(f"{out} exists and is not a report. Choose another --out, or replace it with --force.")
