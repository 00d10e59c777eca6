"""`menisca design`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from functools import partial
from shlex import quote
from typing import Annotated, Any

import typer

from menisca.cli.common import (
    CHECKPOINT_EVERY_S,
    CaseArgument,
    ForceOption,
    NoPlotsOption,
    OutOption,
    SetOption,
    note,
    read_case,
)
from menisca.core.errors import CaseError, Interrupted
from menisca.designs.files import ALL, DRIVE, WAVEFORM

_RANGE = re.compile(r"\s*([^=\s]+)\s*=\s*(?:±|\+-|\+/-)?\s*(\d+\.?\d*|\.\d+)\s*%\s*")


def design(
    case_file: CaseArgument,
    out: OutOption = None,
    assignments: SetOption = None,
    force: ForceOption = False,
    robust: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=±10%", help="Make the waveform work over a range of KEY. May be repeated."),
    ] = None,
    corners: Annotated[
        int | None, typer.Option(metavar="N", help="Make the control a line through at most N corners.")
    ] = None,
    volume: Annotated[
        str | None, typer.Option(metavar="V", help="Reshape the pulse to throw this volume, such as 8pL.")
    ] = None,
    speed: Annotated[
        str | None, typer.Option(metavar="U", help="Reshape the pulse to throw at this speed, such as 6m/s.")
    ] = None,
    frequency: Annotated[
        str | None,
        typer.Option(metavar="F", help="Design a slot that prints any pattern at this rate, such as 70kHz, or at max."),
    ] = None,
    levels: Annotated[
        str | None, typer.Option(metavar="V1,V2,...", help="With --frequency: grey levels of these volumes.")
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=LOW..HIGH", help="With --frequency: also choose this number. May be repeated."),
    ] = None,
    tolerance: Annotated[
        str | None, typer.Option(metavar="SHARE", help="With --frequency: how far a drop may be off. By default 2%.")
    ] = None,
    max_firings: Annotated[
        int | None, typer.Option(metavar="N", help="With --frequency: the most firings. 150 for the plainest design.")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Firings or heads to run at once. By default, one a core.")
    ] = None,
    no_plots: NoPlotsOption = False,
) -> None:
    """Find the drive that settles the surface soonest, or that prints at a frequency. Write drive.csv, and run it."""
    ranges = parse_ranges(robust or ())
    case = read_case(case_file, assignments)

    from menisca.cli.print_design import design_for_frequency, parse_spans
    from menisca.designs.printing.request import read_request, refuse_without_frequency

    given: dict[str, Any] = {"levels": levels, "tolerance": tolerance, "max_firings": max_firings}
    given["vary"] = parse_spans(vary or ())
    if frequency is not None:
        request = read_request(case, frequency, volume=volume, speed=speed, corners=corners, robust=ranges, **given)
        design_for_frequency(case, request, out, f"{case_file.stem}-design", force, jobs, plots=not no_plots)
        return
    refuse_without_frequency(given)

    from menisca.cli.recording import INTERRUPTED, conclude, new_folder, record
    from menisca.core.fem.parallel import on_root
    from menisca.core.output.quantities import quantity
    from menisca.designs.design import design as find_waveform
    from menisca.designs.design import write_folder
    from menisca.designs.waveform import replay_details
    from menisca.plugins.recorder import Recorder

    with new_folder(out, f"{case_file.stem}-design", force, also=ALL) as (folder, drop_earlier):
        try:
            found = find_waveform(case, ranges, corners=corners, volume=volume, speed=speed, jobs=jobs, progress=True)
        except Interrupted as interruption:
            best = interruption.result
            if best is None:
                note("Interrupted before any drive was found, so nothing is saved.")
            else:
                on_root(lambda: write_folder(best, folder, drop_earlier))
                note(
                    "\n".join(
                        [*best.notes, f"It is in {folder / DRIVE}. To play it: menisca resume {quote(str(folder))}"]
                    )
                )
            raise typer.Exit(INTERRUPTED) from None
        recorder = Recorder(folder, CHECKPOINT_EVERY_S, on_start=drop_earlier, plots=not no_plots)
        result = record(on_root(lambda: found.replay(folder)), folder, recorder, details=partial(replay_details, found))
        for line in result.details["design"]["notes"]:
            note(line)
        period = found.period(result)
        rates = [("Repeats every", f"{quantity(period, 's')} ({quantity(1 / period, 'Hz', 3)})")] if period else []
        files = [("Drive", str(folder / DRIVE)), ("Waveform", str(folder / WAVEFORM))]
        conclude(result, folder, [*rates, *_worst_cases(found.summary), *files])


def _worst_cases(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    from menisca.core.output.quantities import quantity

    if "robust" not in summary:
        return []
    ours, nominal = (
        "longer than the run" if summary[key] is None else quantity(summary[key], "s")
        for key in ("worst_settling_time_s", "nominal_worst_settling_time_s")
    )
    return [("Worst in range", f"{ours}; with the nominal design, {nominal}")]


def parse_ranges(ranges: Iterable[str]) -> dict[str, float]:
    """From `KEY=±10%`, `KEY=+-10%` or `KEY=10%` to each key's fraction."""
    fractions: dict[str, float] = {}
    mistakes = []
    for text in ranges:
        match = _RANGE.fullmatch(text)
        if not match or not 0 < float(match[2]) < 100:
            mistakes.append(
                f"--robust {text}: should be a key and a percentage above 0 and below 100, "
                "such as fluid.viscosity=±10% or fluid.viscosity=10%."
            )
        elif match[1].lower() in fractions:
            mistakes.append(f"--robust {text}: {match[1]} is given twice. Remove one.")
        else:
            fractions[match[1].lower()] = float(match[2]) / 100
    if mistakes:
        raise CaseError("\n".join(mistakes))
    return fractions
