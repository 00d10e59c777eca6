"""Telling plugins of each slot and its drops, and playing a controller's corners in place of a level's own."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from menisca.core.case import Case
from menisca.core.case.played import Played, between
from menisca.core.case.waveform import idle_of, levels_of
from menisca.core.inputs import limits
from menisca.core.run.plugin_set import PluginSet
from menisca.core.values import Array, Slot, Snapshot, State, WatchedDrop

if TYPE_CHECKING:
    from menisca.core.run.engine import Engine

type Parts = Sequence[Array | None]
"""The knots, in s and Pa, that replace a nozzle's own level and each neighbour's. None keeps the level."""

_ROUNDING = 1 + limits.ROUNDING


class Corners:
    """Turns corners as a user writes them, with the idle level and perhaps in volts, into knots in Pa, and back."""

    def __init__(self, case: Case, period: float) -> None:
        levels = levels_of(case)
        self.period = period
        self._gain = case.inlet.pascal_per_volt or 1.0
        self._idle = levels[0].idle if levels else idle_of(case)
        self._range = case.actuator.range or (-math.inf, math.inf)
        self.origin = 0.0 if case.print or not levels else max(float(levels[0].times[0]), 0.0)
        """A train's slots begin with their pulses."""
        rest = np.array([[0.0, self._idle], [period, self._idle]])
        self.of_level = [rest, *map(self._of, levels)]
        for corners in self.of_level:
            corners.flags.writeable = False

    def knots(self, given: Any) -> Array:
        """A ValueError says what the corners must be."""
        try:
            corners = np.array(given, dtype=float)
        except (TypeError, ValueError):
            corners = np.empty(0)
        if corners.ndim != 2 or corners.shape[1] != 2 or len(corners) < 2 or not np.isfinite(corners).all():
            raise ValueError("must be two or more rows of [t, level], all finite")
        times, levels = corners.T
        if times[0] < 0 or times[-1] == times[0] or (np.diff(times) < 0).any():
            raise ValueError("must have times that rise from 0 or later, in s from the slot's start")
        if times[-1] > self.period * _ROUNDING:
            raise ValueError(f"last until {times[-1]:g} s, and must end within the slot of {self.period:g} s")
        lowest, highest = self._range
        slack = limits.ROUNDING * (highest - lowest)
        if levels.min() < lowest - slack or levels.max() > highest + slack:
            raise ValueError(f"run from {levels.min():.4g} to {levels.max():.4g}, and must keep to actuator.range")
        return np.column_stack([times, (levels - self._idle) * self._gain])

    def written(self, times: Array, pressures: Array) -> Array:
        return np.column_stack([times, self._idle + pressures / self._gain])

    def _of(self, level: Played) -> Array:
        times, pressures = between(level.times, level.pressures, max(level.times[0], 0.0), level.times[-1])
        return self.written(times - self.origin, pressures)


class Slots:
    """The slots of one run, as they come."""

    def __init__(self, case: Case, plant: Callable[[], Engine], plugins: PluginSet) -> None:
        self._plant = plant
        self._plugins = plugins
        self._nozzle = case.print.first_nozzle if case.print else 0
        self._listeners = [named for named in plugins if named.has("before_slot")]
        self.pattern = plant().drive.pattern
        self._playing = [slot for slot, level in enumerate(self.pattern) if level != "0"]
        repeat = case.inlet.repeat
        self.corners = Corners(case, case.print.period if case.print else repeat.period if repeat else math.inf)
        self.are_chosen = plugins.controller.has("before_slot")
        self._watchers = [named for named in plugins if named.has("drop_arrived")]
        self._arrived = 0
        self.begun = 0
        self.asking: int | None = None
        """The slot whose hook is being called."""
        self.replaced: dict[int, Parts] = {}

    def time_of(self, number: int) -> float:
        return self.corners.origin + (number * self.corners.period if number else 0.0)

    @property
    def next_choice(self) -> float:
        """Where a step must end for the controller's next choice. These go on past the pattern, whatever its length."""
        return self.time_of(self.begun) if self.are_chosen else math.inf

    def ask(self, state: State, until: float) -> dict[int, Array]:
        """Call `before_slot` for the slots that begin by now or before `until`. Gives the controller's knots."""
        chosen = {}
        for slot in self._due(state, max(state.time * _ROUNDING, until / _ROUNDING)):
            self.asking = slot.number
            for named in self._listeners:
                returned = named.call("before_slot", slot=slot)
                if returned is not None and named is self._plugins.controller:
                    try:
                        chosen[slot.number] = self.corners.knots(returned)
                    except ValueError as error:
                        raise named.fault("before_slot", f"gave slot {slot.number} corners that {error}.") from None
            self.asking = None
        return chosen

    def tell_arrivals(self, *, to_the_end: bool = False) -> None:
        """Call `drop_arrived` for the drops that have come since the last time, or for all that will."""
        if not self._watchers:
            return
        plant = self._plant()
        units = plant.units
        flight = plant.flight().finished() if to_the_end else plant.flight()
        for arrival in flight.arrivals[self._arrived :]:
            self._arrived += 1
            slot = self._playing[arrival.onset // plant.drive.onsets_each] if self._playing else 0
            level = int(self.pattern[slot]) if self._playing else 0
            drop = WatchedDrop(
                arrival.time * units.time, arrival.volume * units.volume, arrival.speed * units.speed, slot, level
            )
            for named in self._watchers:
                named.call("drop_arrived", drop=drop)

    def replace(self, changes: Mapping[int, Parts]) -> None:
        if changes:
            self._plant().replace_slots(changes, self.corners.origin)
            self.replaced |= changes

    def clear(self) -> None:
        if self.replaced:
            self._plant().replace_slots(dict.fromkeys(self.replaced, ()), self.corners.origin)
        self.replaced = {}
        self._arrived = 0
        self.begun = 0

    def chosen(self) -> list[dict[str, Any]]:
        """For the summary: each slot in which the controller's corners were played, and those corners."""
        own = {slot: parts[0] for slot, parts in self.replaced.items() if parts[0] is not None}
        return [{"slot": slot, "corners": self.corners.written(*knots.T).tolist()} for slot, knots in own.items()]

    def snapshot(self) -> Snapshot:
        replaced = [[slot, list(parts)] for slot, parts in self.replaced.items()]
        return {"begun": self.begun, "arrived": self._arrived, "replaced": replaced}

    def restore(self, saved: Snapshot | None, time: float) -> None:
        """Up to format 2, a checkpoint knew no slots."""
        begun = sum(self.time_of(number) < time for number in range(len(self.pattern)))
        self.begun = saved["begun"] if saved else begun
        self._arrived = saved.get("arrived", 0) if saved else 0
        self.replace(dict(saved["replaced"]) if saved else {})

    def _due(self, state: State, until: float) -> Iterator[Slot]:
        while self.time_of(self.begun) <= until:
            number = self.begun
            self.begun += 1
            if self._listeners and number < len(self.pattern):
                level = int(self.pattern[number])
                later = self.pattern[number + 1 :]
                rests = len(later) - len(later.lstrip("0"))
                to_next = (rests + 1) * self.corners.period if rests < len(later) else math.inf
                corners = self.corners.of_level[level]
                yield Slot(number, self.time_of(number), level, to_next, corners, self._nozzle, state, later)
