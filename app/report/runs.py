"""What the report says of runs."""

from __future__ import annotations

import contextlib
import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from menisca.core.output.case_words import by_key, shown
from menisca.core.output.drawing.chart import Chart, colours
from menisca.core.output.drop_words import drop_rows, pulse_words
from menisca.core.output.history_plot import history_chart
from menisca.core.output.outcome import Outcome
from menisca.core.output.quantities import ordinal, quantity
from menisca.core.output.tracks import tracks_chart
from menisca.core.output.words import settling_words, summary_rows
from menisca.report.animation import animation
from menisca.report.drives import design_facts, design_sections
from menisca.report.page import Headline, Section, page
from menisca.report.prints import print_facts, print_sections
from menisca.report.trains import train_sections

_LONGEST_VALUE = 160
_MOST_DIFFERENCES = 3
_IN_THE_SUMMARY = ("Status", "Controller", "Settling time")
# These follow from the other inputs unless they were given, so they are the last to tell runs apart.
_OFTEN_DERIVED = (
    "time.step",
    "numerics.cells",
    "numerics.surface_cell",
    "numerics.tolerance",
    "numerics.jet_refinement",
    "settling.band",
    "geometry.rim",
)
_HISTORY_HINT = "drag to zoom, double-click to go back, click a curve to show that time"


def runs_page(results: Mapping[str, Outcome], title: str, sweeps: Mapping[str, Chart]) -> str:
    """`results` and the charts of `sweeps` are by the names to show."""
    palette = dict(zip(results, colours(len(results)), strict=True))
    inputs = _inputs(results)
    differing = [inputs.rows[index] for index in inputs.marked]
    telling = [row for row in differing if row[0] not in _OFTEN_DERIVED] or differing
    summary = {
        name: _headline(name, result, {row[0]: row[column] for row in telling})
        for column, (name, result) in enumerate(results.items(), start=1)
    }
    history = history_chart(results, with_deviation=True)
    has_nozzles = any(result.others for result in results.values())
    sections = [
        *(
            Section(f"sweep-{number}", f"{name}, against {chart.x.name}", chart.title, chart)
            for number, (name, chart) in enumerate(sweeps.items())
        ),
        *design_sections(results, palette),
        *print_sections(results),
        Section("history", "History" + " of the first nozzle that plays" * has_nozzles, _HISTORY_HINT, history),
        *_tracks(results),
        *train_sections(results, palette),
        _details(results),
        inputs,
    ]
    return page(title, summary, sections, animation(results, palette, history.x))


def _tracks(results: Mapping[str, Outcome]) -> list[Section]:
    if not any(len(result.frames.piece_frame) for result in results.values()):
        return []
    chart = tracks_chart(results)
    return [Section("tracks", chart.title, "the head, the tail and the satellites of the first pulses", chart)]


def _headline(name: str, result: Outcome, own_inputs: Mapping[str, str]) -> Headline:
    peak_control = abs(result.history["control_Pa"]).max(initial=0.0)
    facts = {
        f"Drop at {quantity(result.case.flight.distance, 'm')}": _first_drop(result),
        **design_facts(result),
        **print_facts(result),
        "Settling time": "" if result.print and result.settling_time is None else settling_words(result),
        "Peak deviation": quantity(result.history["deviation_m"].max(initial=0.0), "m"),
        "Controller": result.case.controller.name,
        "Peak control": quantity(peak_control, "Pa") if peak_control else "",
    }
    differences = [
        f"{key} = {value}"
        for key, value in own_inputs.items()
        if value and key != "controller.name" and key not in name
    ]
    subtitle = ", ".join(_cut(each, 60) for each in differences) if len(differences) <= _MOST_DIFFERENCES else ""
    warnings = list(filter(None, [result.message, *result.details.get("warnings", ())]))
    return Headline(facts, result.status, subtitle, warnings)


def _first_drop(result: Outcome) -> str:
    pulses = result.pulses
    for number, pulse in enumerate(pulses):
        if pulse.volume_m3 and len(pulses) > 1:
            return f"{ordinal(number)} pulse: {pulse_words(pulse)}"
    return next((text for _, text in drop_rows(result)), "")


def _details(results: Mapping[str, Outcome]) -> Section:
    columns = [dict(summary_rows(result)) | _deviation_at_pulses(result) for result in results.values()]
    labels = dict.fromkeys(label for column in sorted(columns, key=len, reverse=True) for label in column)
    rows = [[label, *(each.get(label, "") for each in columns)] for label in labels if label not in _IN_THE_SUMMARY]
    return Section("details", "Details", head=_head(results), rows=rows)


def _deviation_at_pulses(result: Outcome) -> dict[str, str]:
    worst = max(result.pulses[1:], key=lambda pulse: pulse.deviation_m, default=None)
    if worst is None:
        return {}
    return {
        "Deviation as a pulse begins": f"up to {quantity(worst.deviation_m, 'm')}, at {quantity(worst.time_s, 's')}"
    }


def _inputs(results: Mapping[str, Outcome]) -> Section:
    cases = [result.case for result in results.values()]
    values = [by_key(case) for case in cases]
    tables = list(type(cases[0]).model_fields)
    keys = sorted(
        dict.fromkeys(key for each in values for key in each), key=lambda key: tables.index(key.split(".")[0])
    )
    rows = [[key, *(_cut(shown(key, each[key])) if key in each else "" for each in values)] for key in keys]
    marked = [
        index
        for index, key in enumerate(keys)
        if len({_identity(each.get(key), case.folder) for each, case in zip(values, cases, strict=True)}) > 1
    ]
    hint = "rows that differ are marked; " * bool(marked) + "lists are in SI"
    return Section("inputs", "Inputs", hint, head=_head(results), rows=rows, marked=marked)


def _head(results: Mapping[str, Outcome]) -> Sequence[str]:
    return ["", *results] if len(results) > 1 else []


def _identity(value: Any, folder: Path) -> str:
    """Each run has its own copy of an input file, so files are compared by what they hold."""
    with contextlib.suppress(OSError):
        if isinstance(value, str | Path) and (folder / value).is_file():
            return hashlib.sha256((folder / value).read_bytes()).hexdigest()
    return repr(value)


def _cut(text: str, longest: int = _LONGEST_VALUE) -> str:
    return text if len(text) <= longest else f"{text[:longest]}…"
