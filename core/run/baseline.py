"""The run without control, and the drops that it throws."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from menisca.core.case import Case
from menisca.core.errors import BreakdownError
from menisca.core.liquid.flight.pulses import Pulses
from menisca.core.run.hooks import Controller
from menisca.core.run.loop import TimeLoop
from menisca.core.run.plugin_set import Named, PluginSet
from menisca.core.run.printing import with_levels

if TYPE_CHECKING:
    from menisca.core.liquid.plant import Plant
    from menisca.core.values import Array

ALLOWED = 0.02
"""The share by which a control may change the volume or the speed of the drop that is leaving."""


class Throw(NamedTuple):
    """All that one pulse threw, as it left the nozzle, in SI."""

    start: float
    volume: float = 0.0
    speed: float = 0.0
    takes: float = 0.0
    """From the start until the largest piece has left."""

    def change_from(self, other: Throw) -> Array:
        """In volume and in speed, as shares. A drop that is lost gives -1, and one from nothing 1."""
        if not other.volume:
            return np.full(2, float(self.volume > 0))
        return np.array([self.volume / other.volume - 1, self.speed / other.speed - 1])


def throws_of(plant: Plant, firings: Sequence[int] = (0,), within: float = np.inf) -> list[Throw]:
    """One for each pulse that has begun, of the pieces that left `within` this time of its start.

    `firings` are the waveform's onsets at which a pulse begins. Runs that are to be compared need the same.
    """
    units = plant.units
    drive = plant.drive
    begun = [onset for onset in range(drive.onsets_by(plant.regime.time)) if onset % drive.onsets_each in firings]
    pieces = np.array([(left.time, left.volume, left.speed) for left in plant.ledger.departures]).reshape(-1, 3)
    times, volumes, speeds = (pieces * [units.time, units.volume, units.speed]).T
    middles = np.cumsum(pieces[:, 1]) - pieces[:, 1] / 2
    pulses = np.searchsorted(begun, [plant.ledger.onset_of(middle) for middle in middles], side="right") - 1
    throws = []
    for pulse, onset in enumerate(begun):
        start = drive.onsets[onset] * units.time
        own = volumes * (pulses == pulse) * (times <= start + within)
        found = (own.sum(), own @ speeds / own.sum(), times[own.argmax()] - start) if own.any() else ()
        throws.append(Throw(start, *map(float, found)))
    return throws


def uncontrolled(case: Case) -> TimeLoop:
    """The case without plugins, started, on this process alone. It takes its own steps."""
    own_steps = {} if case.numerics.scheme == "paper" else {"time.step": None}
    loop = _without_plugins(case.updated({"actuator": {}, "sensor": None, **own_steps}))
    loop.start()
    return loop


class Baseline:
    """What a case throws without control: its waveform played once, and its train when that is asked for."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._levels = case.print.pattern[case.print.first_nozzle].replace("0", "") if case.print else "1"
        """Of each pulse of a print."""
        loops = {
            level: _without_plugins(with_levels(case, level) if case.print else case.updated({"inlet.repeat": None}))
            for level in set(self._levels)
        }
        for loop in loops.values():
            _fire(loop, 0.0)
        self.firings = Pulses(loop.plant.drive, loop.plant.ledger).onsets
        """The waveform's onsets at which a pulse begins."""
        throws = [throw for loop in loops.values() for throw in throws_of(loop.plant, self.firings)]
        self._takes = max((throw.takes for throw in throws), default=0.0)
        self._once = {level: self.thrown_in(loop) for level, loop in loops.items()}

    def alone(self, pulse: int) -> Throw | None:
        """What this pulse throws when the waveform is played once from rest. None if that run never got so far."""
        place = pulse % len(self.firings)
        once = self._once[self._levels[pulse % len(self._levels)]]
        return once[place] if place < len(once) else None

    def in_train(self, pulse: int) -> Throw | None:
        """The same in the case's train."""
        return self._train[pulse] if pulse < len(self._train) else None

    def fired(self, loop: TimeLoop, should_stop: Callable[[], bool] | None = None) -> list[Throw]:
        """What a new loop of this case throws. It is run for only as long as its drops take."""
        _fire(loop, self._takes, should_stop)
        return self.thrown_in(loop)

    def thrown_in(self, loop: TimeLoop) -> list[Throw]:
        """Of those pulses in a loop of this case that have had their time to throw."""
        throws = throws_of(loop.plant, self.firings)
        state = loop.state
        if state.firing:
            del throws[-1:]
        while throws and not throws[-1].volume and (state.firing or throws[-1].start + self._takes > state.time):
            throws.pop()
        return throws

    @cached_property
    def _train(self) -> list[Throw]:
        return self.fired(_without_plugins(self._case)) if self._case.is_train else self._once["1"]


def _without_plugins(case: Case) -> TimeLoop:
    return TimeLoop(case, PluginSet(Named("none", Controller())))


def _fire(loop: TimeLoop, takes: float, should_stop: Callable[[], bool] | None = None) -> None:
    """Until nothing more may leave, and for at least as long as a drop `takes` after the last play's start."""
    plant = loop.plant
    soonest = plant.drive.start_of(plant.drive.count - 1) * plant.units.time + takes
    loop.start()
    with contextlib.suppress(BreakdownError):
        while (loop.state.time < soonest or plant.may_yet_throw()) and not loop.done:
            if should_stop and should_stop():
                return
            loop.advance()
