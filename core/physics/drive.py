"""The waveform on the inlet, in capillary units, as a sequence of slots. A train's slots all play one level.

A step takes the waveform's exact impulse, not a sample of it, so it need not stop at every sample.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from menisca.core.case import Case
from menisca.core.case.waveform import levels_of
from menisca.core.physics.shape import Shape
from menisca.core.physics.units import Units
from menisca.core.values import Array


class Play(NamedTuple):
    """A slot in which something reaches the chamber."""

    offset: float
    """The time from which its shape counts."""
    shape: Shape
    start: float | None
    """When its own pulse starts. None if it rests, and only feels a neighbour or a controller."""


class Drive:
    """Its peak, rate, impulse and duration size meshes and steps. They are its levels', whatever the slots play."""

    def __init__(self, case: Case, units: Units, resolution: float) -> None:
        """Wiggles shorter than `resolution` are not corners that a step must end on."""
        self.resolution = resolution
        one_pulse = bool(case.inlet.one_pulse)
        self.levels = [
            Shape(level.times / units.time, level.pressures / units.stress, resolution, one_pulse)
            for level in levels_of(case)
        ]
        self.peak = max((level.peak for level in self.levels), default=0.0)
        self.rate = max((level.rate for level in self.levels), default=0.0)
        self.largest_impulse = max((level.largest_impulse for level in self.levels), default=0.0)
        self.duration = max((level.duration for level in self.levels), default=0.0)
        self.strongest_until = max((level.strongest_until for level in self.levels), default=0.0)

        # A slot of a print is one pulse, however many drops it throws.
        later = self.levels[0].later if self.levels and not case.print else []
        self._later = [onset.time - self.levels[0].start for onset in later]
        self.onsets_each = 1 + len(later)
        self.pauses = [math.inf, *(onset.pause for onset in later)]
        self.onsets: list[float] = []
        """The times at which a new firing may begin."""
        self.feed: tuple[Array, Array] | None = None
        """For a manifold that others share: times around the present, and the impulse of its pressure by each."""

        repeat = case.inlet.repeat
        seconds = case.print.period if case.print else repeat.period if repeat else math.inf
        self.period = seconds / units.time
        self.pattern = "1" * (repeat.count if repeat else len(self.levels))
        """Its own level in each slot."""
        self._neighbours: list[tuple[str, float]] = []
        if case.print:
            nozzle = case.print.first_nozzle
            self.pattern = case.print.pattern[nozzle]
            self._neighbours = [(case.print.pattern[other], share) for other, share in case.print.neighbours(nozzle)]
        self._mixtures: dict[tuple[tuple[float, Shape], ...], Shape] = {}
        self.replan([play for slot in range(len(self.pattern)) if (play := self.play_of(slot, self.parts_of(slot)))])

    def parts_of(self, slot: int) -> list[Shape | None]:
        """The pattern's levels in this slot: its own, and then each neighbour's."""
        digits = [self.pattern[slot], *(row[slot] for row, _ in self._neighbours)]
        return [None if digit == "0" else self.levels[int(digit) - 1] for digit in digits]

    def play_of(self, slot: int, parts: Sequence[Shape | None]) -> Play | None:
        """What these parts make together."""
        shares = [1.0, *(share for _, share in self._neighbours)]
        shared = tuple((share, shape) for share, shape in zip(shares, parts, strict=True) if shape)
        if not shared:
            return None
        own = parts[0]
        if shared not in self._mixtures:
            self._mixtures[shared] = own if own and len(shared) == 1 else Shape.mixed(shared, self.resolution)
        offset = self.offset_of(slot)
        return Play(offset, self._mixtures[shared], offset + own.start if own and self.pattern[slot] != "0" else None)

    def offset_of(self, slot: int) -> float:
        return slot * self.period if slot else 0.0

    def replan(self, plays: list[Play]) -> None:
        """Play these instead. Each takes over from the one before, and those that have begun must stay."""
        self.plays = plays
        self._begins = [play.offset + play.shape.first for play in plays]
        self._starts = [play.start for play in plays if play.start is not None]
        self.count = len(self._starts)
        """Of its own pulses."""
        self.end = plays[-1].offset + plays[-1].shape.last if plays else 0.0
        following = [*self._starts[1:], math.inf]
        self.onsets[:] = [
            min(start + age, until)
            for start, until in zip(self._starts, following, strict=False)
            for age in (0.0, *self._later)
        ]

    def onsets_by(self, time: float) -> int:
        """How many onsets have passed."""
        return bisect.bisect_right(self.onsets, time * (1 + 1e-9))

    def start_of(self, pulse: int) -> float:
        return self._starts[pulse] if self._starts else 0.0

    def latest_pulse(self, time: float) -> int:
        """The last pulse that has begun, or the first if none has."""
        return max(bisect.bisect_right(self._starts, time * (1 + 1e-9)) - 1, 0)

    def playing(self, time: float) -> tuple[float, Shape | None]:
        """When the shape of that pulse starts, and the shape."""
        if not self._starts:
            return 0.0, None
        play = self.plays[self._play_at(self._starts[self.latest_pulse(time)] * (1 + 1e-9))]
        return play.offset + play.shape.start, play.shape

    def next_stop(self, now: float, until: float) -> float:
        """The next time on which a step must end."""
        corner = self.next_corner(now + 1e-9 * max(now, self.duration))
        return corner if corner < until * (1 - 1e-9) else until

    def level(self, time: float) -> float:
        """The waveform just before this time."""
        if not self.plays:
            return 0.0
        before = time * (1 - 1e-12)
        offset, shape, _ = self.plays[self._play_at(before)]
        return float(np.interp(before - offset, shape.times, shape.values, 0.0, 0.0))

    def impulse(self, start: float, end: float) -> float:
        if start >= self.end:
            return 0.0
        total = 0.0
        for offset, shape, _ in self.plays[self._play_at(start) : self._play_at(end) + 1]:
            total += shape.impulse_until(end - offset) - shape.impulse_until(start - offset)
        return total

    def fed(self, start: float, end: float) -> float:
        """The impulse of the manifold's pressure."""
        return 0.0 if self.feed is None else float(np.interp(end, *self.feed) - np.interp(start, *self.feed))

    def next_corner(self, time: float) -> float:
        if time >= self.end:
            return math.inf
        place = self._play_at(time)
        offset, shape, _ = self.plays[place]
        index = bisect.bisect_right(shape.corners, time - offset)
        if index < len(shape.corners):
            return offset + shape.corners[index]
        return self._begins[place + 1] if place + 1 < len(self.plays) else math.inf

    def _play_at(self, time: float) -> int:
        return max(bisect.bisect_right(self._begins, time) - 1, 0)
