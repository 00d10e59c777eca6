"""The drive, the surface's height and the control against time: history.png, and the report's History."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from menisca.core.case.played import Played
from menisca.core.case.waveform import levels_of
from menisca.core.errors import CaseError
from menisca.core.output.drawing.chart import GREY, Axis, Band, Chart, Mark, Panel, Series, colours
from menisca.core.output.drawing.thinning import kept_rows
from menisca.core.output.firing import ringing_range
from menisca.core.output.outcome import Outcome
from menisca.core.output.quantities import quantity
from menisca.core.values import Array

_SETTLING_BAND = "#009e7326"
_SPANS_IN_ALL = 8000
_SPANS = (200, 2000)
"""The fewest and the most into which one curve is thinned."""
_SMALLEST_DEVIATION = 1 / 300
"""Of the settling band. Below it lies round-off, which would flatten the rest."""


def history_chart(results: Mapping[str, Outcome], with_deviation: bool = False) -> Chart:
    """`results` are by their names."""
    spans = int(np.clip(_SPANS_IN_ALL // len(results), *_SPANS))
    runs = [
        _Curves(*named, colour, spans) for named, colour in zip(results.items(), colours(len(results)), strict=True)
    ]
    panels = [*_drives(runs), *_heights(runs), *_control(runs), *([_deviation(runs)] if with_deviation else [])]
    time = Axis.over("time", "s", 0, *(run.time[-1:] for run in runs), margin=0)
    return Chart(replace(time, limits=(0, time.limits[1])), panels, _title(runs[0].result) if len(runs) == 1 else "")


def whole_drive(result: Outcome, spans: int = _SPANS[1]) -> tuple[Array, Array, str] | None:
    """Times and levels of the idle level, the pulses and the applied control together, and their unit."""
    time = result.history["time_s"]
    try:
        played = levels_of(result.case)
    except CaseError:  # its file was taken out of the folder
        return None
    if not (played and len(time)):
        return None
    pulse = played[0]
    corners, levels = _slots(result, played, spans)
    control = result.history["control_Pa"] / (pulse.gain or 1.0)
    changes = time[np.flatnonzero(np.diff(control))]

    times = np.unique(np.clip(np.r_[0, corners, changes, time[-1]], 0, time[-1]))
    sides = np.nextafter(times[:, None], [-np.inf, np.inf]).ravel()  # so that a jump stays one
    held = control[np.minimum(np.searchsorted(time, sides), len(time) - 1)]
    return np.repeat(times, 2), pulse.idle + np.interp(sides, corners, levels) + held, pulse.unit


def _slots(result: Outcome, played: list[Played], spans: int) -> tuple[Array, Array]:
    """The corners of one slot after another, above the idle level."""
    case = result.case
    train = case.inlet.repeat
    pattern, period = ("1" * train.count, train.period) if train else ("1", 0.0)
    if case.print:
        pattern, period = case.print.pattern[case.print.first_nozzle], case.print.period
    shapes = [np.zeros((1, 2))]
    for level in played:
        rows = kept_rows(level.times, level.pressures, max(spans // len(pattern), _SPANS[0] // 10))
        shapes.append(np.column_stack([level.times[rows], level.pressures[rows] / (played[0].gain or 1.0)]))
    slots = [shapes[int(digit)] for digit in pattern]
    origin = 0.0 if case.print else max(played[0].times[0], 0.0)
    for chosen in result.details.get("slot_corners", ()):
        slots[chosen["slot"]] = np.array(chosen["corners"]) + [origin, -played[0].idle]
    times = [number * period + np.r_[slot[0, 0], slot[:, 0], slot[-1, 0]] for number, slot in enumerate(slots)]
    levels = [np.r_[0, slot[:, 1], 0] for slot in slots]
    return np.maximum.accumulate(np.concatenate(times)), np.concatenate(levels)


class _Curves:
    """Makes the marks of one run."""

    def __init__(self, name: str, result: Outcome, colour: str, spans: int) -> None:
        self.result = result
        self.history = result.history
        self.time = result.history["time_s"]
        self.spans = spans
        self._look: dict[str, Any] = {"run": name, "colour": colour}

    def line(self, time: Array, values: Array, **look: Any) -> Series:
        rows = kept_rows(time, values, self.spans)
        return Series(time[rows], values[rows], **self._look, **look)

    def column(self, name: str, **look: Any) -> Series:
        return self.line(self.time, self.history[name], **look)

    def heights(self) -> list[Series]:
        contact = self.history["z_contact_m"]
        moves = (np.abs(contact - contact[:1]) > 1e-3 * self.result.band).any()
        contact_line = [self.column("z_contact_m", label="contact line", line="dashed", width=1.2)] if moves else []
        return [self.column("z_apex_m", label="apex"), *contact_line]

    def ending(self, column: str) -> list[Series]:
        """A marker on this column's curve, where the run settled or stopped."""
        stopped = self.result.status != "finished"
        at = self.time[-1] if stopped and len(self.time) else self.result.settling_time
        if at is None:
            return []
        level = np.interp(at, self.time, self.history[column])
        settled = Series([at], [level], None, "o", label="settled", **self._look)
        return [replace(settled, marker="x", label="stopped") if stopped else settled]


def _title(result: Outcome) -> str:
    if result.case.print:
        return f"Nozzle {result.case.print.first_nozzle}, controller {result.case.controller.name}: {result.status}"
    outcome: str = "not settled" if result.status == "finished" else result.status
    if result.settling_time is not None:
        outcome = f"settles at {quantity(result.settling_time, 's')}"
    return f"Controller {result.case.controller.name}: {outcome}"


def _drives(runs: list[_Curves]) -> list[Panel]:
    """One panel for those in volts, and one for those in pascals."""
    by_unit: dict[str, list[Series]] = {}
    for run in runs:
        if drive := whole_drive(run.result, run.spans):
            time, levels, unit = drive
            by_unit.setdefault(unit, []).append(run.line(time, levels))
    return [Panel(Axis.over("drive", unit, *(line.y for line in lines)), lines, 100) for unit, lines in by_unit.items()]


def _heights(runs: list[_Curves]) -> list[Panel]:
    """Jets would flatten the draw-in and the ringing, which then get a closer view."""
    lines = [line for run in runs for line in run.heights()]
    rests = {(run.result.rest.z_apex, run.result.band) for run in runs if run.result.rest}
    bands = {(f"{rest:.4e}", f"{band:.2e}"): (rest - band, rest + band) for rest, band in sorted(rests)}
    marks: list[Mark] = [*lines, *(mark for run in runs for mark in run.ending("z_apex_m"))]
    marks += [Band(*band, colour=_SETTLING_BAND, label="settling band") for band in bands.values()]
    marks += [Band(sum(band) / 2, sum(band) / 2, colour=GREY, label="at rest") for band in bands.values()]
    whole = Axis.over("height", "m", *(line.y for line in lines), *bands.values())
    ringing = [ringing_range(run.result) for run in runs]
    if not any(ringing):
        return [Panel(whole, marks, 280)]
    apexes = [run.history["z_apex_m"] for run in runs]
    near = [[apex.min(), *heights] if heights else apex for apex, heights in zip(apexes, ringing, strict=True)]
    return [Panel(whole, lines, 130), Panel(Axis.over("height, closer", "m", *near), marks, 220)]


def _control(runs: list[_Curves]) -> list[Panel]:
    """A request far beyond the limit must not flatten the applied control, so only that sets the scale."""
    if not any(run.history["control_Pa"].any() or run.history["requested_Pa"].any() for run in runs):
        return []
    limited = [run for run in runs if not np.array_equal(run.history["control_Pa"], run.history["requested_Pa"])]
    requested = [run.column("requested_Pa", steps=True, line="dotted", width=1.2, label="requested") for run in limited]
    applied = [run.column("control_Pa", steps=True, label="applied" if limited else "") for run in runs]
    return [Panel(Axis.over("control", "Pa", 0, *(line.y for line in applied)), [*applied, *requested], 110)]


def _deviation(runs: list[_Curves]) -> Panel:
    lines = [run.column("deviation_m", label="largest distance from the rest shape") for run in runs]
    bands = [run.result.band for run in runs]
    linear = Axis.over("deviation", "m", bands, *(line.y for line in lines), margin=0)
    low, high = linear.limits
    floor = float(np.clip(low, _SMALLEST_DEVIATION * min(bands), min(bands) / 3))
    marks: list[Mark] = [*lines, *(mark for run in runs for mark in run.ending("deviation_m"))]
    if any(run.result.rest for run in runs):
        marks.append(Band(floor, min(bands), colour=_SETTLING_BAND))
    return Panel(replace(linear, limits=(floor, 2 * high), log=True), marks, 140)
