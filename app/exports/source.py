"""The whole drive of a case: its idle level, its pulse and a designed control."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from menisca.core.case import Case
from menisca.core.case.waveform import idle_of, pulse_of
from menisca.core.errors import CaseError
from menisca.core.inputs import limits
from menisca.core.inputs.signals.levels import end_jumps, pulse_span
from menisca.core.inputs.signals.signal_file import load_signal
from menisca.core.inputs.signals.table_columns import Wanted
from menisca.core.output.quantities import quantity
from menisca.core.values import Array
from menisca.plugins.whole_drive import WholeDrive
from menisca.studies import polyline
from menisca.studies.drive_file import acting, whole_drive

_CONTROL = "control_Pa"
_FEWEST_NOISY = 8  # samples beside the pulse
_BEYOND_NOISE = 6  # standard deviations


def drives_of(case: Case, gain: float | None) -> tuple[WholeDrive, WholeDrive]:
    """The drive as the case plays it, and without the noise around a captured pulse. In V if there is a `gain`."""
    is_designed = case.controller.name == "replay"
    control = _designed_control(case) if is_designed else np.empty((0, 2))
    # A replayed control covers the whole of a train.
    case = case.updated({"actuator.repeat": False} if is_designed else {"inlet.repeat": None})
    idle = idle_of(case)
    times, levels = whole_drive(case, control).T
    if not np.ptp(levels):
        raise CaseError("The case has no drive to export. Give a [pulse.NAME], inlet.waveform or inlet.waveform_file.")
    lowest, highest = case.actuator.range or (-math.inf, math.inf)
    unit = "V" if case.inlet.pascal_per_volt else "Pa"
    exact = WholeDrive(times, levels, unit, case.actuator.time_grid, case.actuator.level_grid, (lowest, highest))

    pulse = pulse_of(case)
    clean = exact
    if pulse:
        heights = pulse.pressures / (case.inlet.pascal_per_volt or 1.0)
        noise = _noise(heights) if pulse.signal else 0.0
        ends = end_jumps(heights) if pulse.signal else (heights[0], heights[-1])
        _refuse_open_end(ends, idle, unit)
        clean = replace(exact, noise=noise)
        is_nearly_closed = not any(ends) and heights[[0, -1]].any()
        if (noise or is_nearly_closed) and not is_designed:
            clean = _trimmed(clean, *pulse.times[list(pulse_span(heights))])
    refuse_beyond_range(clean, "The drive", _BEYOND_NOISE * clean.noise)
    return (_in_volts(exact, gain), _in_volts(clean, gain)) if gain and unit == "Pa" else (exact, clean)


def refuse_beyond_range(drive: WholeDrive, name: str, noise: float = 0.0) -> None:
    lowest, highest = drive.range
    slack = noise + limits.ROUNDING * np.ptp(drive.levels)
    if drive.levels.min() < lowest - slack or drive.levels.max() > highest + slack:
        raise CaseError(
            f"{name} runs from {drive.levels.min():.4g} to {drive.levels.max():.4g} {drive.unit}, which leaves "
            f"actuator.range, {lowest:g} to {highest:g} {drive.unit}. "
            "Lessen the pulses' amplitudes or inlet.scale, change inlet.idle, or widen the range."
        )


def notes_on(case: Case, drive: WholeDrive) -> Iterator[str]:
    """What is in the file, and what is not."""
    if case.controller.name not in ("none", "replay"):
        yield (
            f"The file holds the pulse alone, without what the controller {case.controller.name} adds during a run. "
            "menisca design makes a fixed drive that includes a control."
        )
    train = case.inlet.repeat
    if train and case.controller.name != "replay":
        yield f"The file holds one pulse of the train. Play it every {quantity(train.period, 's')}."
    if case.inlet.scale != 1:
        yield f"The file has inlet.scale = {case.inlet.scale:g} in it. Set that to 1 in a case that plays the file."
    if drive.noise:
        yield f"The capture has {quantity(drive.noise, drive.unit, 2)} of noise. Only its pulse was taken."


def _designed_control(case: Case) -> Array:
    settings = case.controller.settings
    file = Path(case.folder, settings.get("file", ""))
    found = load_signal(file, Wanted(prefer=(_CONTROL,), key="controller.column"))
    step = case.time.step or float(found.times[1])
    if found.column.name != _CONTROL or not np.allclose(found.times, step * np.arange(len(found.times)), atol=0):
        raise CaseError(
            f"The replay controller plays {file.name}, which is not a design's control with a row for each time.step. "
            "Give the whole drive as inlet.waveform_file, or set controller.name=none to export the pulse alone."
        )
    return acting(case.updated({"actuator.repeat": False}), found.values[1:], step)


def _noise(heights: Array) -> float:
    """From the samples beside the pulse, if they turn back and forth as noise does."""
    first, last = pulse_span(heights)
    beside = np.concatenate([heights[:first], heights[last + 1 :]])
    steps = np.diff(beside)
    reversals = np.count_nonzero(np.diff(np.sign(steps[steps != 0])))
    return float(beside.std()) if reversals >= _FEWEST_NOISY else 0.0


def _trimmed(drive: WholeDrive, begins: float, ends: float) -> WholeDrive:
    begins, ends = polyline.rounded([max(begins, 0.0), ends])
    inside = (drive.times > begins) & (drive.times < ends)
    times = np.concatenate([[0.0, begins], drive.times[inside], [ends]])
    return drive.through(times, np.pad(drive.levels[inside], (2, 1), constant_values=drive.idle)).corners()


def _refuse_open_end(heights: tuple[float, float], idle: float, unit: str) -> None:
    first, last = heights
    if last and last != first:
        raise CaseError(
            f"The drive begins at {idle + first:.4g} {unit} and ends at {idle + last:.4g} {unit}, and electronics "
            "must end where they began. Add a point that returns, or widen inlet.window to hold the whole pulse."
        )


def _in_volts(drive: WholeDrive, gain: float) -> WholeDrive:
    lowest, highest = sorted(end / gain for end in drive.range)
    grid = drive.level_grid and drive.level_grid / abs(gain)
    levels = drive.levels / gain + 0.0
    return WholeDrive(drive.times, levels, "V", drive.time_grid, grid, (lowest, highest), drive.noise / abs(gain))
