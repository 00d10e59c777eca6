"""One piece in the air. Its path follows from its birth alone, so nothing that it does not touch can change it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from menisca.core.liquid.flight.air import Air
from menisca.core.liquid.flight.fragment import Fragment, sphere_outline, sphere_radius
from menisca.core.values import Array, Snapshot

_SHORTEST_STEP = 1e-3
_DRAG_STEP = 0.05  # of the time in which drag stops a drop
_STRIDE = 2.0  # the furthest that a drop moves in a step, over the distance that it has to go


class Course(NamedTuple):
    """The air, and the heights between which pieces fly."""

    air: Air
    rim: float
    goal: float


class Path(NamedTuple):
    """The steps of a piece that meets nothing."""

    times: Array
    heights: Array
    speeds: Array
    fate: Literal["arrives", "strays", "breaks"]


@dataclass(eq=False)
class Piece:
    """Liquid in flight from `born` on, when its centre is at `z`."""

    course: Course
    onset: int
    born: float
    volume: float
    z: float
    speed: float
    fragment: Fragment
    carried: dict[str, Array] = field(default_factory=dict)
    """The amount of each field that the ink carries."""
    gone: float = math.inf

    @property
    def radius(self) -> float:
        return sphere_radius(self.volume)

    @cached_property
    def path(self) -> Path:
        air, rim, goal = self.course
        ended = self.fragment.ended
        breaks = ended if self.fragment.children else math.inf
        time, z, speed = self.born, self.z, self.speed
        rows = [(time, z, speed)]
        fate: Literal["arrives", "strays", "breaks"] = "breaks"
        while time < breaks:
            if z >= goal - 1e-9:
                fate = "arrives"
                break
            if (speed < 0 and z <= rim + 1e-9) or (time >= ended and air.has_stalled(self.radius, speed)):
                fate = "strays"
                break
            later = min(time + self._step(z, speed), ended if time < ended else math.inf)
            step = later - time
            # By the midpoint rule, with drag implicit so that it is stable for the smallest speck.
            braking = air.braking(self.radius, speed + step / 2 * air.acceleration(self.radius, speed))
            middle = (speed - step / 2 * air.gravity) / (1 + step / 2 * braking)
            time, z, speed = later, z + step * middle, 2 * middle - speed
            rows.append((time, z, speed))
        times, heights, speeds = np.array(rows).T
        return Path(times, heights, speeds, fate)

    def at(self, time: Array | float) -> tuple[Array, Array]:
        """Its centre's height and speed. Within a step the speed changes evenly."""
        times, heights, speeds, _ = self.path
        last = np.maximum(np.searchsorted(times, time, side="right") - 1, 0)
        speed = np.interp(time, times, speeds)
        return heights[last] + (time - times[last]) * (speeds[last] + speed) / 2, np.asarray(speed)

    def reach(self, time: Array | float) -> tuple[Array, Array]:
        """From its centre to its lower end and to its upper one."""
        times, lows, highs = self.fragment.track.T if len(self.fragment.track) else [np.array([-math.inf])] * 3
        low = np.interp(time, times, lows, right=-self.radius)
        return np.asarray(low), np.asarray(np.interp(time, times, highs, right=self.radius))

    def outline(self, time: float) -> Array:
        shape = self.fragment.outline(time) if time < self.fragment.ended else sphere_outline(self.volume)
        return shape + [0.0, float(self.at(time)[0])]

    def parts(self) -> list[Piece]:
        """What it breaks into. They keep its volume, its momentum and what it carries."""
        children = self.fragment.children
        time, z, speed = (float(column[-1]) for column in self.path[:3])
        parts = [
            Piece(self.course, self.onset, time, child.volume, z + child.offset, speed + child.kick, child)
            for child in children
        ]
        largest = max(parts, key=lambda part: part.volume)
        largest.volume += self.volume - sum(part.volume for part in parts)
        drift = sum(part.volume * part.fragment.kick for part in parts) / self.volume
        for part in parts:
            part.speed -= drift
            part.carried = dict(part.fragment.carried)
        for name, amount in self.carried.items():
            largest.carried[name] = amount - sum(part.carried[name] for part in parts if part is not largest)
        return parts

    def snapshot(self) -> Snapshot:
        saved = {each.name: getattr(self, each.name) for each in fields(self) if each.name != "course"}
        return saved | {"fragment": self.fragment.snapshot(), "gone": None if self.gone == math.inf else self.gone}

    @classmethod
    def restored(cls, course: Course, saved: Snapshot) -> Piece:
        gone = math.inf if saved["gone"] is None else saved["gone"]
        return cls(course, **{**saved, "fragment": Fragment.restored(saved["fragment"]), "gone": gone})

    def _step(self, z: float, speed: float) -> float:
        air, rim, goal = self.course
        way = max(abs((goal if speed >= 0 else rim) - z), 1e-9)
        fastest = math.sqrt(speed**2 + 2 * abs(air.gravity) * way)  # if it fell freely all the way
        rates = [
            (abs(speed) + fastest) / 2 / way,
            air.braking(self.radius, speed) / _DRAG_STEP,
            math.sqrt(abs(air.gravity) / way) * _STRIDE,
            1e-12,
        ]
        return max(1 / max(rates), _SHORTEST_STEP)
