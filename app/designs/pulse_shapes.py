"""The pulses that a case's own can be turned into, by its height, its width, and an echo and its delay."""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np

from menisca.core.case import Case
from menisca.core.case.waveform import idle_of, pulse_of
from menisca.core.inputs.signals.levels import pulse_span
from menisca.core.output.quantities import percent, quantity
from menisca.core.physics.conversion import problem_of
from menisca.core.physics.polyline import corners
from menisca.core.physics.scales import Scales
from menisca.core.run.headroom import Headroom
from menisca.core.values import Array

HEIGHT, WIDTH, ECHO, DELAY = range(4)
"""The places in a shape. The first two are logarithms of factors, and all are 0 for the case's own pulse."""

_HEADROOM = 1.5  # over the case's own peak and steepest slope
_LOWEST = 0.3  # of the case's own height
_MOST_STRETCH = 3.0
_FAINTEST_ECHO = 0.1  # of the peak; anything less is an overshoot or noise
_ADDED_ECHO = 0.5  # of the main part, at most
# Periods of the resonance. Here an echo acts on the jet's tail, and changes the volume but hardly the speed.
# A whole period later it would add to the ringing, and throw a second jet.
_ECHO_DELAY = 0.75
_MOST_SHIFT = 0.35  # of that delay, in periods. An earlier echo cuts the jet shorter
_MOST_OWN_ECHO = 2.5  # times its height in the case
_FEW_KNOTS = 32  # up to here, a waveform was drawn and not sampled
_BINS = 100  # over which a sampled pulse's noise is averaged out
_DETAIL = 0.015  # of the peak, that a sampled pulse's corners keep
_DIGITS = 10


class PulseShapes:
    """Makes the pulse of a shape, within the limits on height and slope. It works in s and Pa."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._times, self._levels, self._begins = _own_corners(case)
        self.own_peak = float(np.abs(self._levels).max())
        allowed = max(case.actuator.limit or 0.0, _HEADROOM * self.own_peak)
        self._bounds = np.clip(Headroom(case).at_idle, -allowed, allowed)
        self._steepest = max(case.actuator.rate or 0.0, _HEADROOM * _steepest(self._times, self._levels))

        peak = int(np.abs(self._levels).argmax())
        along = self._levels * np.sign(self._levels[peak])
        opposite, room = np.abs(self._bounds if self._levels[peak] > 0 else self._bounds[::-1])
        self.highest = max(float(room), self.own_peak)
        self._raised_by = "actuator.range" if room in np.abs(Headroom(case).at_idle) else "actuator.limit"
        self._own_echo = (np.arange(len(along)) > peak) & (along < 0)
        self.has_own_echo = bool((along[self._own_echo] < -_FAINTEST_ECHO * self.own_peak).any())
        outside = np.flatnonzero(along <= 0)
        self._main = slice(outside[outside < peak][-1], outside[outside > peak][0] + 1)
        self._resonance = _resonance_period(case)

        added = (-min(_ADDED_ECHO, opposite / self.own_peak), _ADDED_ECHO)
        echo = (-1.0, _MOST_OWN_ECHO - 1) if self.has_own_echo else added
        shift = _MOST_SHIFT if self._resonance and not self.has_own_echo else 0.0
        self.lower = np.array([math.log(_LOWEST), -math.log(_MOST_STRETCH), echo[0], -shift])
        self.upper = np.array([math.log(self.highest / self.own_peak), math.log(_MOST_STRETCH), echo[1], shift])

    def corners(self, shape: Array, on_grids: bool) -> Array:
        """Rows of (s, Pa) above the idle level."""
        onset = self._times[0]
        times = onset + (self._times - onset) * math.exp(shape[WIDTH])
        levels = self._levels * math.exp(shape[HEIGHT])
        if self.has_own_echo:
            levels = np.where(self._own_echo, levels * (1 + shape[ECHO]), levels)
        elif shape[ECHO]:
            times, levels = self._with_echo(times, levels, shape[ECHO], _ECHO_DELAY + shape[DELAY])

        time_grid = self._case.actuator.time_grid if on_grids else None
        level_step = self._case.level_step if on_grids else None
        bounds = self._bounds
        if level_step:
            levels = np.round(levels / level_step) * level_step
            bounds = np.trunc(bounds / level_step * (1 + 1e-9)) * level_step
        levels = np.clip(levels, bounds[0], bounds[1])
        times = self._slowed(times, levels, time_grid)
        begins = round(self._begins / time_grid) * time_grid if time_grid else self._begins
        rows = np.column_stack([[begins, *times], [0.0, *levels]])
        is_new = np.append(True, np.abs(np.diff(rows, axis=0)).sum(axis=1) > 0)
        return np.asarray(rows[is_new])

    def as_keys(self, rows: Array) -> dict[str, Any]:
        """The changes that make these corners the case's inline waveform, in its own unit."""
        gain = self._case.inlet.pascal_per_volt or 1.0
        idle = idle_of(self._case)
        waveform = [[_tidy(time), _tidy(level / gain) + idle] for time, level in rows]
        return {"inlet.waveform": waveform, "inlet.idle": idle or None, "inlet.shift": None, "inlet.scale": None}

    def changes(self, shape: Array) -> str:
        height, width = np.exp(shape[[HEIGHT, WIDTH]])
        echo = f"an echo of {percent(shape[ECHO], signed=True)} is added" if shape[ECHO] else "no echo is added"
        if self.has_own_echo:
            echo = f"its echo by a further {1 + shape[ECHO]:.3g}"
        return f"The pulse's height is scaled by {height:.3g}, its width by {width:.3g}, and {echo}."

    def limits_met(self, shape: Array) -> list[str]:
        """Each bound that this shape is on, with what lifts it."""
        highest = f"the pulse is at its highest, {quantity(self.highest, 'Pa', 3)}, which {self._raised_by} can raise"
        low = ["the pulse is at its lowest", "the pulse is at its narrowest", "the echo is at its limit"]
        high = [highest, "the pulse is at its widest", "the echo is at its limit"]
        is_met = np.concatenate([(shape - self.lower)[:DELAY], (self.upper - shape)[:DELAY]]) < 0.01
        met = list(itertools.compress([*low, *high], is_met))
        if _steepest(*self.corners(shape, False).T) > 0.999 * self._steepest:
            met.append(f"its edges are at their steepest, {self._steepest:.3g} Pa/s, which actuator.rate can raise")
        return met

    def height_warning(self, shape: Array, on_grids: bool) -> list[str]:
        peak = float(np.abs(self.corners(shape, on_grids)[:, 1]).max())
        gain = self._case.inlet.pascal_per_volt
        now, before = (quantity(level / abs(gain or 1), "V" if gain else "Pa", 3) for level in (peak, self.own_peak))
        if peak <= self.own_peak or now == before:
            return []
        return [f"The pulse is higher than before: {now}, where it was {before}. Check that the head can take that."]

    def _with_echo(self, times: Array, levels: Array, share: float, periods: float) -> tuple[Array, Array]:
        """A copy of the main part follows it by so many periods of the resonance, or as soon as the pulse has ended."""
        main_times = times[self._main]
        echo_levels = share * levels[self._main]
        echo_levels[[0, -1]] = 0.0
        delay = max(periods * self._resonance, times[-1] - main_times[0])
        echo_times = np.maximum(main_times + delay, times[-1])
        return np.append(times, echo_times), np.append(levels, echo_levels)

    def _slowed(self, times: Array, levels: Array, grid: float | None) -> Array:
        """The times, with each ramp that is too steep made longer."""
        needed = np.abs(np.diff(levels)) / self._steepest
        times = times[0] + np.append(0.0, np.cumsum(np.maximum(np.diff(times), needed)))
        if not grid:
            return np.asarray(times)
        ticks = np.round(times / grid)
        for knot, least in enumerate(np.ceil(needed / grid - 1e-9), start=1):
            ticks[knot] = max(ticks[knot], ticks[knot - 1] + least)
        return np.asarray(ticks * grid)


def _own_corners(case: Case) -> tuple[Array, Array, float]:
    """The case's pulse from zero to zero, as few corners, and the time at which its waveform begins."""
    pulse = pulse_of(case)
    assert pulse is not None
    times = pulse.times
    levels = pulse.pressures
    begins = max(float(times[0]), 0.0)
    if times[0] < 0:  # what comes before t = 0 is not played
        levels = np.append(np.interp(0.0, times, levels), levels[times > 0])
        times = np.append(0.0, times[times > 0])
    if len(times) > _FEW_KNOTS:
        first, last = pulse_span(levels)
        times, levels = _simplified(times[first : last + 1], levels[first : last + 1])
    times = np.concatenate([times[:1], times, times[-1:]])
    levels = np.concatenate([[0.0], levels, [0.0]])
    active = np.flatnonzero(levels)
    span = slice(active[0] - 1, active[-1] + 2)
    return times[span], levels[span], begins


def _simplified(times: Array, levels: Array) -> tuple[Array, Array]:
    if len(times) > 2 * _BINS:
        impulses = np.append(0.0, np.cumsum(np.diff(times) * (levels[1:] + levels[:-1]) / 2))
        edges = np.linspace(times[0], times[-1], _BINS + 1)
        means = np.diff(np.interp(edges, times, impulses)) / np.diff(edges)
        times = np.concatenate([edges[:1], (edges[1:] + edges[:-1]) / 2, edges[-1:]])
        levels = np.concatenate([[0.0], means, [0.0]])
    detail = _DETAIL * np.abs(levels).max()
    kept = corners(times, levels, detail)
    return times[kept], np.where(np.abs(levels[kept]) > detail, levels[kept], 0.0)


def _steepest(times: Array, levels: Array) -> float:
    """Infinite for a pulse that jumps."""
    rises = np.abs(np.diff(levels))
    with np.errstate(divide="ignore"):
        return float((rises[rises > 0] / np.diff(times)[rises > 0]).max())


def _resonance_period(case: Case) -> float:
    """The chamber's or the duct's. A bare nozzle rings so slowly that a late echo would find the drop gone."""
    problem = problem_of(case)
    if not problem.supply.size:
        return 0.0
    scales = Scales.of(problem)
    resonance = scales.resonances[0] if scales.resonances else scales.fastest
    rings = resonance > scales.rate * (1 + 1e-6)
    return 2 * math.pi / resonance * problem.units.time if rings else 0.0


def _tidy(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}") + 0.0
