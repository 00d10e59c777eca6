"""A designed waveform, and its files."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from menisca.core.case import Case
from menisca.core.case.waveform import drive_pulse
from menisca.core.output.history import write_history
from menisca.core.output.quantities import quantity
from menisca.core.records import Record, html_table
from menisca.core.values import Array
from menisca.designs.record import Control, DesignRecord, Round, write_record
from menisca.studies import polyline
from menisca.studies.drive_file import DRIVE, WAVEFORM, playing, whole_drive

if TYPE_CHECKING:
    from menisca.core.output.result import Result

_AS_EXPECTED = 1.15  # times the period that the design expects
_NOT_THE_HEAD = (
    "This run plays the drive on the design's case, and not on the head that it was corrected for. "
    "What that head did, and is expected to do, is under design.learning in summary.json."
)


class DesignSummary(Record):
    """A design's figures, as under `design` in its folder's summary. What does not apply is None."""

    expected_settling_time_s: float | None
    """What the design's own attempt gave, with its margin."""
    goal: dict[str, Any] | None
    """The `volume_m3` and `speed_m_per_s` that were asked for, whether they were `reached`, and the `firings`."""
    robust: dict[str, float] | None
    worst_settling_time_s: float | None
    """Over the range of heads of a robust design."""
    nominal_worst_settling_time_s: float | None
    """The same, under the design for the nominal head alone."""
    learning: dict[str, Any] | None
    """What `learn` found."""
    interrupted: bool | None


@dataclass(frozen=True)
class Design:
    """A control that settles the surface: `control[k]`, in Pa, is held until `time[k]`.

    For a line through corners these are its means over each interval, and `drive` has the line itself.
    """

    time: Array
    control: Array
    interval: float
    """The control interval, in s."""
    notes: list[str]
    """What the user should know, such as that the limit is too small to help."""
    summary: DesignSummary
    """The settling time that it expects, the worst ones of a robust design, and the drop of a reshaped pulse."""
    case: Case
    """The case that it was designed for, with the reshaped pulse if there is one, and a finer mesh if it took one."""
    drive: Array
    """Rows of (s, level): idle, pulse and control. Levels are in V with `inlet.pascal_per_volt`, and else in Pa."""
    corners: int | None = None
    """The most corners that the control was allowed, or None for a staircase."""
    played: Control | None = field(default=None, repr=False)
    """The control of one pulse, for `learn`."""
    rounds: tuple[Round, ...] = field(default=(), repr=False)
    """The traces that it has been corrected by."""

    def __repr__(self) -> str:
        return f"<Design: {'; '.join(f'{name.lower()} {value}' for name, value in self._facts())}>"

    def _repr_html_(self) -> str:
        return html_table([*self._facts(), *(("Note", note) for note in self.notes)])

    def _facts(self) -> Iterator[tuple[str, str]]:
        if self.summary.interrupted:
            yield "Status", "interrupted"
        yield "Drive", f"{len(self.drive)} corners over {quantity(self.drive[-1, 0], 's')}"
        yield "Peak control", quantity(np.abs(self.control).max(), "Pa")
        if settles := self.summary.expected_settling_time_s:
            yield "Expected to settle by", quantity(settles, "s")

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the table that the `replay` controller reads, and give its full path."""
        write_history(Path(path), np.column_stack([self.time, self.control]), ("time_s", "control_Pa"))
        return Path(path).absolute()

    def save_drive(self, path: str | os.PathLike[str]) -> Path:
        """Write the whole drive, which serves as an `inlet.waveform_file`, and give its full path."""
        write_history(Path(path), self.drive, ("time_s", "drive_V" if self.case.inlet.pascal_per_volt else "drive_Pa"))
        return Path(path).absolute()

    def replay(self, folder: str | os.PathLike[str]) -> Case:
        """Write drive.csv, waveform.csv and design.json into an existing folder. Gives the case that plays them."""
        waveform = self.save(Path(folder, WAVEFORM))
        drive = self.save_drive(Path(folder, DRIVE))
        if self.played:
            write_record(DesignRecord(self.case, self.interval, self.corners, self.played, self.rounds), Path(folder))
        if self.corners is None and not self.case.control_repeats:
            return self.case.updated({"controller": {"name": "replay", "file": waveform}, "time.step": self.interval})
        return playing(self.case, drive)

    def period(self, replayed: Result) -> float | None:
        """The shortest period at which the drive can repeat: the surface has settled, and the drive has ended."""
        settled = replayed.settling_time
        pulses = replayed.details.get("pulses")
        if self.case.control_repeats and pulses:
            settled = pulses[0]["settling_time_s"]
            settled = None if settled is None else settled + pulses[0]["time_s"]
        return self.period_after(settled)

    def period_after(self, settled: float | None) -> float | None:
        """The same, for a head that settles at this time."""
        if settled is None:
            return None
        period = max(settled, float(self.drive[-1, 0]))
        grid = self.case.actuator.time_grid
        return float(polyline.rounded(math.ceil(period / grid - 1e-9) * grid)) if grid else period


def as_design(
    case: Case, control: Control, interval: float, corners: int | None, notes: list[str], summary: Mapping[str, Any]
) -> Design:
    requests = control.requests
    if requests is None or case.control_repeats:
        train = case.inlet.repeat if case.control_repeats else None
        played = polyline.tiled(control.corners, train.period, train.count) if train else [control.corners]
        requests = polyline.means(polyline.added(*played), interval)
        requests = requests[int(case.actuator.delay / interval + 1e-9) :]
    held = np.concatenate([[0.0], np.trim_zeros(requests, "b"), [0.0]])
    return Design(
        time=np.array([float(f"{k * interval:.15g}") for k in range(len(held))]),
        control=held,
        interval=interval,
        notes=[*notes, *_off_grid(case)],
        summary=DesignSummary(summary),
        case=case,
        drive=whole_drive(case, control.corners),
        corners=corners,
        played=control,
    )


def replay_details(found: Design, replayed: Result) -> dict[str, Any]:
    """The design's part of its replay's summary. The replay takes other steps, and so shows if small errors matter."""
    if learning := found.summary.learning:
        period = found.period_after(learning.get("expected_settling_time_s"))
        warnings = [*replayed.details.get("warnings", ()), _NOT_THE_HEAD]
        return {"design": {**found.summary, "period_s": period, "notes": found.notes}, "warnings": warnings}
    period = found.period(replayed)
    expected = found.period_after(found.summary.expected_settling_time_s)
    notes = list(found.notes)
    is_comparable = replayed.status == "finished" and not found.case.control_repeats
    if expected and is_comparable and (period or math.inf) > _AS_EXPECTED * expected:
        notes.append(
            f"The design expected the surface to be still by {quantity(expected, 's')}, and in its replay it is not. "
            "This ringing turns on small errors, as it does when a piece falls back, so a fixed waveform cannot be "
            "timed to it. Change the pulse, or widen settling.band."
        )
    return {"design": {**found.summary, "period_s": period, "notes": notes}}


def _off_grid(case: Case) -> Iterator[str]:
    """The case's own pulse is left as it is, since rounding it would change the drop."""
    pulse = drive_pulse(case)
    if pulse is None:
        return
    for key, values, grid in zip(
        ["time_grid", "level_grid"], pulse, [case.actuator.time_grid, case.level_step], strict=True
    ):
        if grid and np.abs(values / grid - np.round(values / grid)).max() > 1e-6:
            yield f"The case's own pulse is not on actuator.{key}. It is in the drive as it was given."
