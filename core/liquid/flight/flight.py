"""The way of all pieces from the nozzle to where they are reported: they break up, slow down and merge."""

from __future__ import annotations

import math
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from menisca.core.liquid.flight.fragment import Fragment
from menisca.core.liquid.flight.piece import Course, Piece
from menisca.core.values import Array, Snapshot

SIZEABLE = 0.03  # in cubed radii; a smaller piece is swallowed without changing the shape of what it meets
_COMPARABLE = 0.1  # and so is one with less than this share of the other's volume
_LOOKS = np.linspace(0, 1, 65)
_ZOOMS = 4

type Join = Callable[[Piece, Piece, float], Fragment]
"""What becomes of a lower and an upper piece that touch at a time."""


class Arrival(NamedTuple):
    """A drop as its centre reaches the goal."""

    onset: int
    time: float
    volume: float
    speed: float


class Merger(NamedTuple):
    """A piece of the onset `smaller` runs into one of the onset `larger`, which may be the same."""

    smaller: int
    larger: int
    time: float


class Flight:
    """Goes from event to event: a piece arrives, strays, breaks, or meets its neighbour."""

    def __init__(self, course: Course, join: Join | None = None) -> None:
        self.course = course
        self.join = join
        """Without it, pieces that merge go on changing shape as the larger did."""
        self.pieces: list[Piece] = []
        """From the nozzle outwards."""
        self.past: list[Piece] = []
        """Those that are gone, for pictures."""
        self.arrivals: list[Arrival] = []
        self.mergers: list[Merger] = []
        self.strays: list[tuple[int, float]] = []
        """The onset and the volume of each piece that stalled in the air or fell back."""
        self.in_doubt = False
        self._time = 0.0
        """Of the last event."""
        self._meetings: dict[tuple[Piece, Piece], float] = {}
        self._quiet_until = 0.0

    def advance(self, until: float) -> None:
        while self.pieces and self._quiet_until <= until:
            known = self._meetings
            self._meetings = {pair: known.get(pair) or _meeting(*pair) for pair in pairwise(self.pieces)}
            events = [(time, place, True) for place, time in enumerate(self._meetings.values())]
            events += [(float(piece.path.times[-1]), place, False) for place, piece in enumerate(self.pieces)]
            self._quiet_until, place, is_meeting = min(events)
            if self._quiet_until <= until:
                self._time = max(self._time, self._quiet_until)
                (self._merge if is_meeting else self._end)(place)

    def admit(self, piece: Piece) -> None:
        self.advance(piece.born)
        self.pieces.insert(0, piece)
        self._time = self._quiet_until = piece.born

    def caught(self, time: float, tip: float, tip_speed: float) -> Piece | None:
        """Take out the nearest sizeable piece if this tip has run into it, along with the specks behind it."""
        self.advance(time)
        place = next((place for place, piece in enumerate(self.pieces) if piece.volume >= SIZEABLE), None)
        if place is None:
            return None
        piece = self.pieces[place]
        z, speed = piece.at(time)
        if z + piece.reach(time)[0] > tip or speed >= tip_speed:
            return None
        for speck in self.pieces[:place]:
            piece = _merged(speck, piece, time)
        self._time = self._quiet_until = time
        self._replace(0, place + 1, [])
        return piece

    def finished(self) -> Flight:
        """A copy in which all that is in the air has flown to its end."""
        flight = copy(self)
        flight.pieces = list(self.pieces)
        flight.past = list(self.past)
        flight.arrivals = list(self.arrivals)
        flight.mergers = list(self.mergers)
        flight.strays = list(self.strays)
        flight.advance(math.inf)
        return flight

    def pictures(self, times: list[float]) -> list[tuple[int, Array]]:
        """Outlines, each with the number of its time. The times rise, and have been flown through."""
        return [
            (number, piece.outline(times[number]))
            for piece in [*self.past, *self.pieces]
            for number in range(*np.searchsorted(times, [piece.born, piece.gone]))
        ]

    def snapshot(self) -> Snapshot:
        return {
            "pieces": [piece.snapshot() for piece in self.pieces],
            "past": [piece.snapshot() for piece in self.past],
            "arrivals": list(self.arrivals),
            "mergers": list(self.mergers),
            "strays": list(self.strays),
            "in_doubt": self.in_doubt,
            "time": self._time,
        }

    def restore(self, saved: Snapshot) -> None:
        self.pieces = [Piece.restored(self.course, piece) for piece in saved["pieces"]]
        self.past = [Piece.restored(self.course, piece) for piece in saved["past"]]
        self.arrivals = [Arrival(*arrival) for arrival in saved["arrivals"]]
        self.mergers = [Merger(*merger) for merger in saved["mergers"]]
        self.strays = [(onset, volume) for onset, volume in saved["strays"]]
        self.in_doubt = saved["in_doubt"]
        self._time = self._quiet_until = saved["time"]

    def _end(self, place: int) -> None:
        piece = self.pieces[place]
        fate = piece.path.fate
        if fate == "arrives":
            self.arrivals.append(Arrival(piece.onset, self._time, piece.volume, float(piece.path.speeds[-1])))
        elif fate == "strays":
            self.strays.append((piece.onset, piece.volume))
        self._replace(place, 1, piece.parts() if fate == "breaks" else [])

    def _merge(self, place: int) -> None:
        lower, upper = self.pieces[place : place + 2]
        smaller, larger = sorted([lower, upper], key=lambda piece: piece.volume)
        self.mergers.append(Merger(smaller.onset, larger.onset, self._time))
        merged = _merged(smaller, larger, self._time)
        if self.join and smaller.volume >= max(SIZEABLE, _COMPARABLE * larger.volume):
            merged.fragment = self.join(lower, upper, self._time)
        self._replace(place, 2, [merged])

    def _replace(self, place: int, count: int, pieces: list[Piece]) -> None:
        for piece in self.pieces[place : place + count]:
            self.in_doubt |= piece.fragment.in_doubt and piece.fragment.ended <= self._time
            self.past.append(replace(piece, gone=self._time, fragment=piece.fragment.as_seen()))
        self.pieces[place : place + count] = pieces


def _meeting(lower: Piece, upper: Piece) -> float:
    """When they first touch while closing, if nothing else happens to either."""
    first = max(lower.born, upper.born)
    last = min(lower.path.times[-1], upper.path.times[-1])
    if last < first:
        return math.inf
    steps = [lower.path.times, upper.path.times, lower.fragment.track[:, 0], upper.fragment.track[:, 0]]
    times = np.unique(np.concatenate([first + _LOOKS * (last - first), *steps]).clip(first, last))
    for _ in range(_ZOOMS):
        found = np.flatnonzero(_collide(lower, upper, times))
        if not len(found):
            return math.inf
        before, met = times[max(found[0] - 1, 0)], times[found[0]]
        times = met - _LOOKS[::-1] * (met - before)
    return float(met)


def _collide(lower: Piece, upper: Piece, times: Array) -> Array:
    """Pieces of one thread part with their ends touching, but those retract. So they meet as spheres."""
    (below, chasing), (above, chased) = lower.at(times), upper.at(times)
    is_one_thread = lower.onset == upper.onset
    reach = lower.radius + upper.radius if is_one_thread else lower.reach(times)[1] - upper.reach(times)[0]
    return np.asarray((below >= above) | ((above - below <= reach) & (chasing > chased)))


def _merged(smaller: Piece, larger: Piece, time: float) -> Piece:
    volume = smaller.volume + larger.volume
    z, speed = np.average([smaller.at(time), larger.at(time)], axis=0, weights=[smaller.volume, larger.volume])
    carried = {name: amount + smaller.carried[name] for name, amount in larger.carried.items()}
    return replace(larger, born=time, volume=volume, z=float(z), speed=float(speed), carried=carried)
