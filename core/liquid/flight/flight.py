"""The way of all pieces from the nozzle to where they are reported: they break up, slow down and merge."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from menisca.core.liquid.flight.air import Air
from menisca.core.liquid.flight.fragment import Fragment, sphere_outline, sphere_radius
from menisca.core.liquid.flight.ledger import Departure
from menisca.core.values import Array

_SHAPE_STEP = 0.03  # capillary times, while a piece changes shape
_SHORTEST_STEP = 1e-3
_DRAG_STEP = 0.05  # of the time in which drag stops a drop
_STRIDE = 2.0  # the furthest that a drop moves in a step, over the distance that it has to go


@dataclass
class Piece:
    """Liquid in flight. `z` is its centre's."""

    pulse: int
    volume: float
    z: float
    speed: float
    fragment: Fragment | None
    """None once it is a sphere."""

    @property
    def radius(self) -> float:
        return sphere_radius(self.volume)

    def ends(self, time: float) -> tuple[float, float]:
        low, high = self.fragment.ends(time) if self.fragment else (-self.radius, self.radius)
        return self.z + low, self.z + high

    def outline(self, time: float) -> Array:
        return (self.fragment.outline(time) if self.fragment else sphere_outline(self.volume)) + [0.0, self.z]


class Arrival(NamedTuple):
    """A drop as its centre reaches the goal."""

    pulse: int
    time: float
    volume: float
    speed: float


class Merger(NamedTuple):
    """A piece of the pulse `smaller` runs into one of the pulse `larger`, which may be the same."""

    smaller: int
    larger: int
    time: float


class Flight:
    """Flies a run's departures to the height `goal`, and draws them at `picture_times`."""

    def __init__(
        self, departures: Sequence[Departure], air: Air, rim: float, goal: float, picture_times: Sequence[float]
    ) -> None:
        self._air = air
        self._rim = rim
        self._goal = goal
        self._waiting = deque(departures)
        self._frames = deque(enumerate(picture_times))
        self._pieces: list[Piece] = []
        """From the nozzle outwards."""
        self._time = 0.0
        self.arrivals: list[Arrival] = []
        self.mergers: list[Merger] = []
        self.strays: defaultdict[int, float] = defaultdict(float)
        """For each pulse, the volume that stalled in the air or fell back."""
        self.pictures: list[tuple[int, Array]] = []
        """Outlines, each with the number of its time."""
        self.in_doubt = False
        while self._waiting or self._pieces:
            self._move(self._next_time())
            self._admit()
            self._break_up()
            self._merge()
            self._draw()
            self._pieces = [piece for piece in reversed(self._pieces) if not self._leaves(piece)][::-1]

    def _next_time(self) -> float:
        """Far enough to be quick, but not past anything that happens."""
        if not self._pieces:
            return self._waiting[0].time
        step = min(map(self._step_of, self._pieces))
        for lower, upper in pairwise(self._pieces):
            closing = lower.speed - upper.speed
            if closing > 0:
                step = min(step, self._gap(lower, upper) / closing)
        events = [piece.fragment.ended for piece in self._pieces if piece.fragment]
        events += [self._waiting[0].time] if self._waiting else []
        events += [self._frames[0][1]] if self._frames else []
        return min([self._time + max(step, _SHORTEST_STEP), *events])

    def _step_of(self, piece: Piece) -> float:
        way = (self._goal if piece.speed >= 0 else self._rim) - piece.z
        fastest = math.sqrt(piece.speed**2 + 2 * abs(self._air.gravity * way))  # if it fell freely all the way
        rates = [
            (abs(piece.speed) + fastest) / 2 / max(abs(way), 1e-9),
            self._air.braking(piece.radius, piece.speed) / _DRAG_STEP,
            math.sqrt(abs(self._air.gravity) / max(abs(way), 1e-9)) * _STRIDE,
            1 / _SHAPE_STEP if piece.fragment else 1e-12,
        ]
        return 1 / max(rates)

    def _move(self, time: float) -> None:
        """By the midpoint rule, with drag implicit so that it is stable for the smallest speck."""
        step = time - self._time
        for piece in self._pieces:
            guess = piece.speed + step / 2 * self._air.acceleration(piece.radius, piece.speed)
            braking = self._air.braking(piece.radius, guess)
            middle = (piece.speed - step / 2 * self._air.gravity) / (1 + step / 2 * braking)
            piece.z += step * middle
            piece.speed = 2 * middle - piece.speed
        self._time = time

    def _admit(self) -> None:
        while self._waiting and self._waiting[0].time <= self._time:
            left = self._waiting.popleft()
            self._pieces.insert(0, Piece(left.pulse, left.volume, left.centre, left.speed, left.fragment))

    def _break_up(self) -> None:
        self._pieces = [part for piece in self._pieces for part in self._parts(piece)]

    def _parts(self, piece: Piece) -> list[Piece]:
        """The piece itself, or what it has broken into. They keep its volume and its momentum."""
        fragment = piece.fragment
        if fragment is None or fragment.ended > self._time:
            return [piece]
        self.in_doubt |= fragment.in_doubt
        if not fragment.children:
            piece.fragment = None
            return [piece]
        volumes = [child.volume for child in fragment.children]
        volumes[volumes.index(max(volumes))] += piece.volume - sum(volumes)
        shared = list(zip(volumes, fragment.children, strict=True))
        drift = sum(volume * child.kick for volume, child in shared) / piece.volume
        parts = []
        for volume, child in shared:
            part = Piece(piece.pulse, volume, piece.z + child.offset, piece.speed + child.kick - drift, child)
            parts += self._parts(part)
        return parts

    def _merge(self) -> None:
        """Pieces that touch become one, which goes on changing shape as the larger did."""
        merged: list[Piece] = []
        for piece in self._pieces:
            while merged and self._collide(merged[-1], piece):
                smaller, larger = sorted([merged.pop(), piece], key=lambda each: each.volume)
                self.mergers.append(Merger(smaller.pulse, larger.pulse, self._time))
                piece = _joined(smaller, larger)
            merged.append(piece)
        self._pieces = merged

    def _collide(self, lower: Piece, upper: Piece) -> bool:
        return lower.z >= upper.z or (self._gap(lower, upper) <= 0 and lower.speed > upper.speed)

    def _gap(self, lower: Piece, upper: Piece) -> float:
        """Pieces of one thread part with their ends touching, but those retract. So they meet as spheres."""
        if lower.pulse == upper.pulse:
            return upper.z - lower.z - upper.radius - lower.radius
        return upper.ends(self._time)[0] - lower.ends(self._time)[1]

    def _draw(self) -> None:
        while self._frames and self._frames[0][1] <= self._time:
            number, time = self._frames.popleft()
            if time == self._time:
                self.pictures += [(number, piece.outline(time)) for piece in self._pieces]

    def _leaves(self, piece: Piece) -> bool:
        if piece.z >= self._goal - 1e-9:
            self.arrivals.append(Arrival(piece.pulse, self._time, piece.volume, piece.speed))
            return True
        fell_back = piece.speed < 0 and piece.z <= self._rim + 1e-9
        if fell_back or (piece.fragment is None and self._air.has_stalled(piece.radius, piece.speed)):
            self.strays[piece.pulse] += piece.volume
            return True
        return False


def _joined(smaller: Piece, larger: Piece) -> Piece:
    volume = smaller.volume + larger.volume
    share = smaller.volume / volume
    z = larger.z + share * (smaller.z - larger.z)
    return Piece(larger.pulse, volume, z, larger.speed + share * (smaller.speed - larger.speed), larger.fragment)
