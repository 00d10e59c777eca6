"""`menisca design`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

from menisca.cli.common import (
    CHECKPOINT_EVERY_S,
    CaseArgument,
    ForceOption,
    OutOption,
    SetOption,
    note,
    read_case,
)
from menisca.core.errors import CaseError
from menisca.designs.files import ALL, DRIVE, WAVEFORM

if TYPE_CHECKING:
    from menisca.core.output.result import Result
    from menisca.designs.waveform import Design

_AS_EXPECTED = 1.15  # times the period that the design expects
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
) -> None:
    """Find the waveform that settles the surface soonest, write it to drive.csv, and run it."""
    ranges = parse_ranges(robust or ())
    case = read_case(case_file, assignments)

    from menisca.cli.recording import conclude, new_folder, record
    from menisca.core.fem.parallel import on_root
    from menisca.designs.design import design as find_waveform
    from menisca.plugins.recorder import Recorder

    with new_folder(out, f"{case_file.stem}-design", force, also=ALL) as (folder, drop_earlier):
        found = find_waveform(case, ranges or None, corners=corners, volume=volume, speed=speed, progress=True)
        for line in found.notes:
            note(line)
        replay = on_root(lambda: found.replay(folder))
        recorder = Recorder(folder, CHECKPOINT_EVERY_S, on_start=drop_earlier)

        def details(result: Result) -> dict[str, Any]:
            notes = [*found.notes, *_missed(found, result)]
            return {"design": {**found.summary, "period_s": found.period(result), "notes": notes}}

        result = record(replay, folder, recorder, details=details)
        for line in _missed(found, result):
            note(line)
        files = [("Drive", str(folder / DRIVE)), ("Waveform", str(folder / WAVEFORM))]
        conclude(result, folder, [*_period(found.period(result)), *_worst_cases(found.summary), *files])


def _missed(found: Design, replayed: Result) -> list[str]:
    """The replay takes other steps than the design's attempts did, and so shows whether small errors matter."""
    from menisca.core.output.quantities import quantity

    expected = found.period_after(found.summary["expected_settling_time_s"])
    if expected is None or replayed.status != "finished" or found.case.control_repeats:
        return []
    if (found.period(replayed) or math.inf) <= _AS_EXPECTED * expected:
        return []
    return [
        f"The design expected the surface to be still by {quantity(expected, 's')}, and in its replay it is not. "
        "This ringing turns on small errors, as it does when a piece falls back, so a fixed waveform cannot be "
        "timed to it. Change the pulse, or widen settling.band."
    ]


def _period(period: float | None) -> list[tuple[str, str]]:
    from menisca.core.output.quantities import quantity

    return [("Repeats every", f"{quantity(period, 's')} ({quantity(1 / period, 'Hz', 3)})")] if period else []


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
