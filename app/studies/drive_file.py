"""The files that hold a designed drive, and the case that plays one."""

from pathlib import Path

from menisca.core.case import Case
from menisca.core.case.waveform import idle_of

DRIVE = "drive.csv"
"""One period of the whole drive, as corners."""
WAVEFORM = "waveform.csv"
"""The control alone, as the `replay` controller reads it."""


def playing(case: Case, drive: Path) -> Case:
    """The case with this file as its whole drive, and no controller."""
    changes = {
        "controller": {"name": "none"},
        "inlet.waveform": None,
        "inlet.waveform_file": drive,
        "inlet.column": None,
        "inlet.window": None,
        "inlet.idle": idle_of(case),
    }
    return case.updated(changes if case.control_repeats else {**changes, "inlet.repeat": None})
