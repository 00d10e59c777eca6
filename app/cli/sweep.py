"""`menisca sweep`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from menisca.cli.common import CaseArgument, NoPlotsOption, SetOption, note, parse_overrides, print_table, warn
from menisca.core.errors import CaseError, Interrupted

if TYPE_CHECKING:
    from menisca.studies.plan import Combination
    from menisca.sweeps.table import Sweep

# An apostrophe within a word, as in a file's name, opens no string.
_TOKEN = re.compile(r""""(?:[^"\\]|\\.)*"|(?<!\w)'[^']*'|.""", re.DOTALL)


def sweep(
    case_file: CaseArgument,
    over: Annotated[
        list[str],
        typer.Option(metavar="KEY=A,B,C", help="The values of a key. May be repeated.", show_default=False),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder to write. By default out/NAME-sweep.")
    ] = None,
    assignments: SetOption = None,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=4096, help="Runs at once. By default one for each core."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Repeat the runs that are already there.")] = False,
    no_plots: NoPlotsOption = False,
) -> None:
    """Run every combination of some values, and write a table and a plot."""
    from menisca.core.fem.parallel import on_root

    combinations = on_root(lambda: _plan(case_file, parse_overrides(assignments), parse_lists(over)))
    folder = out or Path("out", f"{case_file.stem}-sweep")

    from menisca.cli.recording import INTERRUPTED
    from menisca.studies.executor import with_executor
    from menisca.sweeps.sweep import run_all
    from menisca.sweeps.table import TABLE

    try:
        rows = with_executor(lambda pool: run_all(pool, combinations, folder, force, not no_plots), jobs, progress=True)
    except Interrupted as interruption:
        rows = interruption.result
    _print(combinations, rows)
    print(f"\nResults  {folder / TABLE}")
    if any(row.status in ("not run", "interrupted") for row in rows):
        kept = "Runs that were not reached keep their earlier results."
        note(f"Interrupted, and saved. {kept if force else 'The same command does what is missing.'}")
        raise typer.Exit(INTERRUPTED)
    failed = sum(not row.is_result for row in rows)
    if failed:
        note(f"Error: {failed} of {len(rows)} runs did not finish. The column `message` of {TABLE} says why.")
        raise typer.Exit(1)


def parse_lists(options: Iterable[str]) -> dict[str, list[Any]]:
    """From `KEY=A,B,C` to each key's values, which are read as those of `--set` are."""
    from menisca.core.case import parse_override

    lists: dict[str, list[Any]] = {}
    mistakes = []
    for option in options:
        key, _, listed = option.partition("=")
        key = key.strip().lower()
        values = _split(listed)
        if not key or not all(values):
            mistakes.append(
                f"--over {option}: should be a key and its values with one comma between them, "
                "such as fluid.viscosity=1e-3,2e-3."
            )
        elif key in lists:
            mistakes.append(f"--over {option}: {key} is given twice. Put all its values in one list.")
        else:
            lists[key] = [parse_override(f"{key}={value}")[1] for value in values]
    if mistakes:
        raise CaseError("\n".join(mistakes))
    return lists


def _split(text: str) -> list[str]:
    """At the commas outside brackets and quotes."""
    values = [""]
    depth = 0
    for token in _TOKEN.findall(text):
        depth += (token in "[{") - (token in "]}")
        if token == "," and depth <= 0:
            values.append("")
        else:
            values[-1] += token
    return [value.strip() for value in values]


def refuse_both(fixed: dict[str, Any], lists: dict[str, list[Any]]) -> None:
    both = [key for key in fixed if key.lower() in lists]
    if both:
        raise CaseError(f"{' and '.join(both)}: given by both --set and --over. Remove one.")


def _plan(case_file: Path, fixed: dict[str, Any], lists: dict[str, list[Any]]) -> list[Combination]:
    from menisca.api import load_case
    from menisca.core.case import case_warnings
    from menisca.studies.plan import plan

    refuse_both(fixed, lists)
    # The file may be complete only with the swept keys, so it is never loaded without them.
    combinations = plan(lambda values: load_case(case_file, fixed | values), lists)
    for warning in dict.fromkeys(warning for each in combinations for warning in case_warnings(each.case)):
        warn(warning)
    return combinations


def _print(combinations: list[Combination], rows: Sweep) -> None:
    from menisca.core.output.case_words import shown
    from menisca.core.output.quantities import litres, metres_per_second, quantity

    fired = any(row.volume_m3 or row.outcome in ("air", "flooded") for row in rows)
    drop_headings = ["outcome", "main drop", "speed", "arrival", "satellites", "all that left"] if fired else []
    lines = [[*combinations[0].values, "status", *drop_headings, "settling time", "peak control"]]
    for each, row in zip(combinations, rows, strict=True):
        line = [*(shown(key, value, each.case) for key, value in each.values.items()), row.status]
        if fired:
            line += [row.outcome or "", litres(row.main_volume_m3), metres_per_second(row.main_speed_m_per_s)]
            line += [quantity(row.arrival_s, "s"), "" if row.satellites is None else str(row.satellites)]
            line += [litres(row.volume_m3)]
        line += [quantity(row.settling_time_s, "s"), quantity(row.peak_control_Pa, "Pa")]
        lines.append(line)
    print_table(lines)
