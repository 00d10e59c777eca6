"""The files that hold a designed drive, and the case that plays one."""

import math
from pathlib import Path

import numpy as np

from menisca.core.case import Case
from menisca.core.case.waveform import drive_pulse, idle_of
from menisca.core.errors import CaseError
from menisca.core.inputs.signals.signal_file import load_signal
from menisca.core.inputs.signals.table_columns import Wanted
from menisca.core.output.files import CASE
from menisca.core.physics.intervals import delay_taps
from menisca.core.run.actuator import ActuatorModel
from menisca.core.run.headroom import Headroom
from menisca.core.values import Array
from menisca.studies import polyline

DRIVE = "drive.csv"
"""One period of the whole drive, as corners."""
WAVEFORM = "waveform.csv"
"""The control alone, as the `replay` controller reads it."""
PLAIN = "plain-pulse"
"""The folder in which a design for a frequency prints its pattern with the case's own pulse."""


def drive_names(levels: int) -> list[str]:
    """The files of a design for a frequency."""
    return [DRIVE] if levels == 1 else [f"drive-{level}.csv" for level in range(1, levels + 1)]


def case_file_of(path: Path) -> Path:
    """A design's or a run's folder stands for its case."""
    if not path.is_dir():
        return path
    if not (path / CASE).is_file():
        raise CaseError(f"{path} is a folder without {CASE}. Name a case file, or the folder of a design.")
    return path / CASE


def playing(case: Case, drive: Path | Array) -> Case:
    """The case with this file or these corners as its whole drive, and no controller."""
    changes = {
        "controller": {"name": "none"},
        "inlet.waveform": None if isinstance(drive, Path) else drive.tolist(),
        "inlet.waveform_file": drive if isinstance(drive, Path) else None,
        "inlet.scale": None,
        "inlet.column": None,
        "inlet.window": None,
        "inlet.idle": idle_of(case),
    }
    return case.updated(changes if case.control_repeats else {**changes, "inlet.repeat": None})


def whole_drive(case: Case, control: Array) -> Array:
    """The pulse and a control in Pa, about the idle level. A control for a whole train has all its pulses."""
    pulse = drive_pulse(case)
    pulses = [] if pulse is None else [np.column_stack(pulse)]
    train = case.inlet.repeat
    if train and not case.control_repeats:
        pulses = polyline.tiled(pulses[0], train.period, train.count)
    drive = polyline.added(control, *pulses)
    if len(drive) < 2:
        drive = np.array([[0.0, 0.0], [case.time.end, 0.0]])
    drive[:, 1] = polyline.rounded(drive[:, 1] / (case.inlet.pascal_per_volt or 1.0) + idle_of(case))
    return drive


def acting(case: Case, requests: Array, interval: float) -> Array:
    """The corners of what the actuator makes of these requests, in Pa, one for each interval from t = 0."""
    actuator = ActuatorModel(case.actuator, interval, case.level_step, headroom=Headroom.of(case))
    lag = len(delay_taps(case.actuator.delay, interval))
    ramp = math.ceil(np.abs(requests).max(initial=0.0) / (case.actuator.rate or math.inf) / interval)
    asked = np.pad(requests, (0, lag + ramp)).tolist()
    applied = np.array([actuator.respond(request, index)[1] for index, request in enumerate(asked)])
    return polyline.from_steps(applied, interval)


def saved_requests(folder: Path) -> tuple[Array, float]:
    """The requests in a design's waveform.csv, and their interval. Format 1 has no other file of its drive."""
    found = load_signal(folder / WAVEFORM, Wanted())
    return found.values[1:], float(found.times[1])
