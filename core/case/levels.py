"""What each level of a print plays."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from menisca.core.case.mistakes import Mistake, MistakesError
from menisca.core.case.played import Played, between, read_pulse
from menisca.core.case.printing import Driven, LevelChoice
from menisca.core.case.pulses import corners_of
from menisca.core.inputs import limits
from menisca.core.inputs.signals.levels import pulse_span


def read_levels(case: Driven) -> list[Played]:
    """From level 1 up, with times from the slot's start. A MistakesError names the keys that are to blame."""
    assert case.print
    levels = []
    mistakes = []
    for place, choice in enumerate(case.print.levels or [None]):
        key = "print.frequency" if choice is None else f"print.levels.{place}"
        try:
            level = _read(case, choice)
        except MistakesError as error:
            mistakes += [Mistake(key, each.problem) if choice else each.under("inlet") for each in error.mistakes]
            continue
        if level is None:
            continue
        if problem := _misfit(level, place + 1, case.print.period):
            mistakes.append(Mistake(key, problem))
            continue
        # A captured level may idle on beyond its slot.
        start, end = np.clip(level.times[[0, -1]], 0, case.print.period)
        times, values = between(level.times, level.levels, start, end)
        levels.append(level._replace(times=times, levels=values))
    if mistakes:
        raise MistakesError(mistakes)
    return levels


def _read(case: Driven, choice: LevelChoice | None) -> Played | None:
    inlet = case.inlet
    if choice is None and case.pulse:
        choice = tuple(case.pulse)
    if choice is None or choice == inlet.waveform_file:
        return read_pulse(inlet)
    others = {"waveform": None, "waveform_file": None, "column": None, "window": None}
    if isinstance(choice, Path):
        return read_pulse(inlet.model_copy(update=others | {"waveform_file": choice}))
    idle = inlet.idle or 0.0
    masked = {
        name: pulse if name in choice else pulse.model_copy(update={"amplitude": 0.0})
        for name, pulse in (case.pulse or {}).items()
    }
    corners = corners_of(masked, idle)
    playing = [place for place, (_, level) in enumerate(corners) if level != idle]
    if playing:
        corners = corners[playing[0] - 1 : playing[-1] + 2]
    return read_pulse(inlet.model_copy(update=others | {"waveform": corners or None}))


def _misfit(level: Played, number: int, period: float) -> str | None:
    times = level.times
    playing = np.flatnonzero(level.levels)
    if not playing.size:
        return None
    first, last = pulse_span(level.levels) if level.signal else np.clip(playing[[0, -1]] + [-1, 1], 0, len(times) - 1)
    if times[first] < 0:
        return f"level {number} begins at {times[first]:g} s, before its slot; move it with inlet.shift"
    if times[last] > period * (1 + limits.ROUNDING):
        return (
            f"level {number} lasts until {times[last]:g} s, and is longer than its slot of {period:g} s; "
            f"shorten it, or print at {1 / times[last]:.4g} Hz or less"
        )
    return None
