"""A designed waveform, and its files."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from menisca.core.case import Case
from menisca.core.case.waveform import drive_pulse, idle_of
from menisca.core.output.history import write_history
from menisca.core.values import Array
from menisca.designs import polyline
from menisca.designs.files import DRIVE, WAVEFORM
from menisca.designs.record import Played, Record, Round, write_record
from menisca.studies.drive_file import playing as playing

if TYPE_CHECKING:
    from menisca.core.output.result import Result


@dataclass(frozen=True)
class Design:
    """A control that stills the surface: `control[k]`, in Pa, is held until `time[k]`.

    For a line through corners these are its means over each interval, and `drive` has the line itself.
    """

    time: Array
    control: Array
    interval: float
    """The control interval, in s."""
    notes: list[str]
    """What the user should know, such as that the limit is too small to help."""
    summary: dict[str, Any]
    """The settling time that it expects, the worst ones of a robust design, and the drop of a reshaped pulse."""
    case: Case
    """The case that it was designed for, with the reshaped pulse if there is one, and a finer mesh if it took one."""
    drive: Array
    """Rows of (s, level): idle, pulse and control. Levels are in V with `inlet.pascal_per_volt`, and else in Pa."""
    corners: int | None = None
    """The most corners that the control was allowed, or None for a staircase."""
    played: Played | None = field(default=None, repr=False)
    """The control of one pulse, for `learn`."""
    rounds: tuple[Round, ...] = field(default=(), repr=False)
    """The traces that it has been corrected by."""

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
            write_record(Record(self.case, self.interval, self.corners, self.played, self.rounds), Path(folder))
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


def whole_drive(case: Case, control: Array) -> Array:
    """The pulse and a control in Pa, about the idle level. A control for a whole train has all its pulses."""
    pulse = drive_pulse(case)
    pulses = [] if pulse is None else [np.column_stack(pulse)]
    train = case.inlet.repeat
    if train and not case.control_repeats:
        pulses = tiled(pulses[0], train.period, train.count)
    drive = polyline.added(control, *pulses)
    if len(drive) < 2:
        drive = np.array([[0.0, 0.0], [case.time.end, 0.0]])
    drive[:, 1] = polyline.rounded(drive[:, 1] / (case.inlet.pascal_per_volt or 1.0) + idle_of(case))
    return drive


def tiled(corners: Array, period: float, count: int) -> list[Array]:
    return [polyline.rounded(corners + [number * period, 0.0]) for number in range(count)]
