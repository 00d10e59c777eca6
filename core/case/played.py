"""From the inlet's waveform to the pulse that is played: its window, its idle level and its start."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from menisca.core.case.inlet import Inlet, overlap
from menisca.core.case.mistakes import Mistake, MistakesError
from menisca.core.errors import CaseError
from menisca.core.inputs.signals.levels import idle_level, pulse_span

if TYPE_CHECKING:
    from menisca.core.inputs.signals.recording import Signal
    from menisca.core.values import Array


class Played(NamedTuple):
    """One pulse as it is played, and what was done to the waveform to get it."""

    times: Array
    """In s. Two equal times make a jump."""
    levels: Array
    """Above the idle level, and scaled: in V if there is a `gain`, and else in Pa."""
    gain: float | None
    """In Pa/V."""
    idle: float
    """What was taken off, in the unit of the `levels`."""
    shift: float
    """What was added to the times, in s."""
    signal: Signal | None = None
    """All that the file holds, if it came from one."""

    @property
    def pressures(self) -> Array:
        return self.levels * (self.gain or 1.0)

    @property
    def unit(self) -> str:
        return "Pa" if self.gain is None else "V"


def read_pulse(inlet: Inlet) -> Played | None:
    """A MistakesError names the inlet's keys that are to blame."""
    if inlet.waveform_file is not None:
        return _from_file(inlet, inlet.waveform_file)
    if inlet.waveform is None:
        return None
    times, values = np.array(inlet.waveform, dtype=np.float64).T.copy()
    idle = inlet.idle or 0.0
    shift = inlet.shift or 0.0
    return Played(times + shift, inlet.scale * (values - idle), inlet.pascal_per_volt, idle, shift)


def _from_file(inlet: Inlet, file: Path) -> Played:
    from menisca.core.inputs.signals.signal_file import gain_of, load_signal
    from menisca.core.inputs.signals.table_columns import Wanted

    try:
        signal = load_signal(file, Wanted(column=inlet.column))
        gain = gain_of(file, signal, inlet.pascal_per_volt)
    except CaseError as error:
        raise MistakesError([Mistake("waveform_file", str(error))]) from None
    if inlet.idle and gain is None and inlet.pascal_per_volt is not None:
        problem = f"is in volts beside pascal_per_volt, but {file.name} holds pressures; remove pascal_per_volt"
        raise MistakesError([Mistake("idle", problem, inlet.idle)])

    times, values = _windowed(signal, inlet.window)
    idle = inlet.idle
    if idle is None:
        idle = 0.0 if gain is None else idle_level(values) or 0.0
    levels = values - idle

    first, last = pulse_span(levels)
    shift = inlet.shift or 0.0
    if inlet.shift is None and (gain is not None or inlet.window):
        begins = float(times[first])
        if levels.any() and (begins < 0 or inlet.window):
            shift = 0.0 - begins
    ends = float(times[last]) + shift
    times = times + shift
    if inlet.shift is None and (gain is not None or inlet.window) and times[0] < 0 < times[-1]:
        times, levels = between(times, levels, 0.0, times[-1])  # the head only idles before then

    if inlet.repeat:
        period = inlet.repeat.period
        mistakes = list(overlap(period, ends - times[0]))
        if mistakes:
            raise MistakesError(mistakes)
        if any(overlap(period, times[-1] - times[0])):  # it idles on after the next pulse has begun
            times, levels = between(times, levels, times[0], times[0] + period)
    return Played(times, inlet.scale * levels, gain, idle, shift, signal)


def _windowed(signal: Signal, window: tuple[float, float] | None) -> tuple[Array, Array]:
    times = signal.times
    if window is None:
        return times, signal.values
    start = max(window[0], times[0])
    end = min(window[1], times[-1])
    if start >= end:
        problem = f"holds none of the file, which runs from {times[0]:g} s to {times[-1]:g} s; a plain number is in s"
        raise MistakesError([Mistake("window", problem, list(window))])
    return between(times, signal.values, start, end)


def between(times: Array, values: Array, start: float, end: float) -> tuple[Array, Array]:
    """The same line from `start` to `end`, with a point at each."""
    inside = (times >= start) & (times <= end)
    before = [] if start in times else [start]
    after = [] if end in times else [end]
    kept = np.concatenate([np.interp(before, times, values), values[inside], np.interp(after, times, values)])
    return np.concatenate([before, times[inside], after]), kept
