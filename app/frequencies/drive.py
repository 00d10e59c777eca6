"""The case as it is fired again and again: its whole drive, and a train of it."""

from __future__ import annotations

from pathlib import Path

from menisca.core.case import Case
from menisca.core.case.waveform import idle_of
from menisca.core.errors import CaseError, argument
from menisca.core.output.files import CASE, INPUTS
from menisca.studies.drive_file import DRIVE, WAVEFORM, acting, playing, saved_requests, whole_drive


def repeatable(case: Case) -> tuple[Case, list[str]]:
    """The case with one pulse, whose control follows every pulse of a train. Also what was changed for that."""
    notes = []
    if case.controller.name == "replay" and "file" in case.controller.settings:
        drive = _drive_beside(case)
        named = drive if drive.is_file() else "the whole drive"  # a design of format 1 has only the control's file
        notes.append(f"Firing {named}, which is the pulse and the designed control in one, in place of both.")
        whole = drive if drive.is_file() else whole_drive(case, acting(case, *saved_requests(drive.parent)))
        case = playing(case, whole).updated({"inlet.shift": 0.0, "time.step": None})
    changes: dict[str, object] = {"inlet.repeat": None, "observers": []}
    if case.inlet.repeat:
        earlier = (case.inlet.repeat.count - 1) * case.inlet.repeat.period
        changes["time.end"] = max(case.time.end - earlier, min(case.inlet.repeat.period, case.time.end))
    if case.controller.name != "none" and not case.actuator.repeat:
        notes.append("actuator.repeat is false, so the controller also acts during later pulses, and may cancel them.")
    if case.inlet.waveform:
        knots = list(case.inlet.waveform)
        while len(knots) > 2 and knots[-1][1] == knots[-2][1] == idle_of(case) and knots[-2][0] > knots[0][0]:
            knots.pop()  # the next pulse need not wait for idling to end
        changes["inlet.waveform"] = knots
    return case.updated(changes), notes


def train_of(case: Case, frequency: float, pulses: int) -> Case:
    changes: dict[str, object] = {"inlet.repeat": {"period": 1 / frequency, "count": pulses}}
    if leaves_no_room(case, frequency):
        changes["controller"] = {"name": "none"}
    return case.updated(changes)


def leaves_no_room(case: Case, frequency: float) -> bool:
    """Whether each pulse comes before the control may begin. A run would count `start` from t = 0 then."""
    return case.controller.name != "none" and case.actuator.repeat and case.actuator.start >= 1 / frequency


def _drive_beside(case: Case) -> Path:
    """A design's folder has the control twice: as the case's copy under inputs/, and beside drive.csv."""
    control = Path(case.folder, case.controller.settings["file"])
    folder = control.parent.parent if control.parent.name == INPUTS else control.parent
    try:
        is_whole = (folder / DRIVE).is_file() or (folder / CASE).is_file()
        is_designed = is_whole and (folder / WAVEFORM).read_bytes() == control.read_bytes()
    except OSError:
        is_designed = False
    if not is_designed:
        raise CaseError(
            f"The replay controller plays {control.name} once, and not after every pulse, and no {DRIVE} of the "
            "same design is beside it. Run `menisca design` again, or give the whole drive as inlet.waveform_file."
        )
    if case.inlet.repeat and case.inlet.repeat.count > 1:
        raise CaseError(
            f"{folder / DRIVE} is one pulse's drive only if it was designed without inlet.repeat. "
            f"Design for one pulse, and set the length of the trains with {argument('pulses')}."
        )
    return (folder / DRIVE).absolute()
