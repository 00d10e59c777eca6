"""The drives that a search chooses from. At zero, their numbers give the case's own pulse, or a burst of it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from menisca.core.values import Array
from menisca.designs.printing.electronics import Electronics
from menisca.designs.printing.response import Response
from menisca.studies import polyline

CORNERS = 32
"""About what head electronics hold."""
TAILS = 4
"""The height and speed of the meniscus, and of the ringing."""
_PULSE_CORNERS = 12
_LIKENESS = 0.01  # of the peak; a captured pulse is followed this closely
_LONGEST_WAIT = 0.75  # of the time that a level leaves in its slot
_SHORTEST_EDGE = 0.002  # of the pulse's length


class Knob(NamedTuple):
    """One number that the search turns."""

    radius: float
    step: float
    lower: float = -math.inf
    upper: float = math.inf
    level: int = 0
    """The level that it belongs to, or 0 for all."""
    shapes_drop: bool = True
    """Otherwise it is there for the next drop, and the level is not fired alone to find it."""


class Shapes(Protocol):
    """From the search's numbers to a drive for each level, and to changes of the head."""

    def knobs(self, period: float) -> list[Knob]: ...
    def drives(self, point: Array, period: float) -> list[Array]: ...
    def changes(self, point: Array) -> dict[str, float]: ...


@dataclass(frozen=True)
class Lobes:
    """A pulse, cut where its strongest lobe ends. Each part begins at t = 0 and level 0."""

    main: Array
    echo: Array
    """What follows, or else the main lobe's mirror image, if there are corners for it."""
    has_echo: bool

    @classmethod
    def of(cls, pulse: Array, most_corners: int) -> Lobes:
        corners = polyline.added(pulse - [pulse[0, 0], 0.0])
        corners = corners[np.flatnonzero(corners[:, 1])[0] - 1 :]
        edge = _SHORTEST_EDGE * np.ptp(corners[:, 0])
        times = np.append(0.0, np.cumsum(np.where(np.diff(corners[:, 0]) > 0, np.diff(corners[:, 0]), edge)))
        levels = corners[:, 1]
        strongest = int(abs(levels).argmax())
        past = strongest + int((levels[strongest:] * levels[strongest] <= 0).argmax())
        if levels[past]:
            share = levels[past - 1] / (levels[past - 1] - levels[past])
            times = np.insert(times, past, times[past - 1] + share * (times[past] - times[past - 1]))
            levels = np.insert(levels, past, 0.0)
        kept = {0, strongest, past, len(times) - 1}
        while True:
            misses = abs(np.interp(times, times[sorted(kept)], levels[sorted(kept)]) - levels)
            if len(kept) >= min(most_corners, _PULSE_CORNERS) or misses.max() <= _LIKENESS * abs(levels[strongest]):
                break
            kept.add(int(misses.argmax()))
        rows = np.column_stack([times, levels])[sorted(kept)]
        main, echo = rows[rows[:, 0] <= times[past]], rows[rows[:, 0] >= times[past]] - [times[past], 0.0]
        if len(echo) > 1 and len(rows) <= most_corners:
            return cls(main, echo, has_echo=True)
        return cls(main, main * [1, -1] if 2 * len(main) <= most_corners else main[:1], has_echo=False)

    @property
    def width(self) -> float:
        return float(self.main[-1, 0])

    @property
    def length(self) -> float:
        return self.width + float(self.echo[-1, 0])

    @property
    def peak(self) -> float:
        return float(abs(self.main[:, 1]).max())


@dataclass(frozen=True)
class Burst:
    """Where the search for one level begins."""

    count: int = 1
    height: float = 1.0
    """Of each lobe, over the case's own."""
    may_wait: bool = False
    """Otherwise it begins with its slot."""

    def corners(self, lobes: Lobes) -> int:
        return self.count * len(lobes.main) + len(lobes.echo) - 1 + self.may_wait


class FreeLevels:
    """Each level is a burst of the main lobe, the echo, and a tail of free corners that fills the slot."""

    def __init__(
        self, lobes: Lobes, bursts: Sequence[Burst], electronics: Electronics, response: Response, most_corners: int
    ) -> None:
        self._lobes = lobes
        self._bursts = bursts
        self._electronics = electronics
        self._response = response
        self._most_corners = most_corners
        self._spacing = max(response.ringing_period or 0.0, 1.2 * lobes.width)
        self._tails: dict[tuple[Burst, float], Array] = {}
        self._owners = [level for level, burst in enumerate(bursts, 1) for _ in self._knobs(burst, 1, 1.0)]

    def knobs(self, period: float) -> list[Knob]:
        return [knob for level, burst in enumerate(self._bursts, 1) for knob in self._knobs(burst, level, period)]

    def drives(self, point: Array, period: float) -> list[Array]:
        numbers = [point[np.equal(self._owners, level + 1)] for level in range(len(self._bursts))]
        return [self._drive(burst, own, period) for burst, own in zip(self._bursts, numbers, strict=True)]

    def changes(self, point: Array) -> dict[str, float]:
        """It changes no key of the case."""
        return {}

    def _knobs(self, burst: Burst, level: int, period: float) -> list[Knob]:
        """In the order in which `_drive` reads them. One that the drive has no use for is held by its bounds."""
        lobes, electronics = self._lobes, self._electronics
        levels = lobes.main[:, 1]
        room = min(
            electronics.lowest / levels.min() if levels.min() < 0 else math.inf,
            electronics.highest / levels.max() if levels.max() > 0 else math.inf,
        )
        level_step = electronics.level_grid / lobes.peak
        time_step = electronics.time_grid / lobes.width
        left = max(period - self._length(burst), 0.0)
        held = Knob(1.0, 1.0, 0.0, 0.0)
        height = Knob(0.1, max(0.025, level_step), min(0.2, room / 2) - burst.height, room - burst.height)
        width = Knob(0.12, max(0.04, 2 * time_step), -0.7, 0.7)
        echo = Knob(0.2, max(0.06, level_step), -2.0, 2.0) if len(lobes.echo) > 1 else held
        gap = Knob(0.12, max(0.04, time_step), lobes.width / self._spacing - 1, 1.0) if burst.count > 1 else held
        wait = Knob(2.0, max(0.4, time_step), 0.0, _LONGEST_WAIT * left / self._spacing) if burst.may_wait else held
        tail = Knob(0.25, max(0.08, level_step), -2.0, 2.0, shapes_drop=False)
        tails = [tail if place < self._tail_corners(burst, period) else held for place in range(TAILS)]
        return [knob._replace(level=level) for knob in [width, echo, gap, wait, *tails, *[height] * burst.count]]

    def _drive(self, burst: Burst, numbers: Array, period: float) -> Array:
        lobes = self._lobes
        width, echo, gap, wait = numbers[:4]
        tails, heights = numbers[4 : 4 + TAILS], numbers[4 + TAILS :]
        pause = (self._spacing * (1 + gap) - lobes.width) * math.exp(width)
        parts = []
        time = wait * self._spacing
        for height in heights:
            parts.append(lobes.main * [math.exp(width), burst.height + height] + [time, 0.0])
            time = parts[-1][-1, 0] + pause
        if len(lobes.echo) > 1:
            strength = lobes.has_echo * burst.height + echo * lobes.peak / abs(lobes.echo[:, 1]).max()
            parts.append(lobes.echo[1:] * [1.0, strength] + [parts[-1][-1, 0], 0.0])
        drive = self._electronics.slowed(np.vstack(parts))
        count = self._tail_corners(burst, period)
        if count and drive[-1, 0] < period:
            times = np.linspace(drive[-1, 0], period, count + 2)
            if (burst, period) not in self._tails:
                usual = np.linspace(self._length(burst), period, count + 2)
                self._tails[burst, period] = self._response.strongest_tails(usual, period, TAILS)
            shapes = self._tails[burst, period]
            levels = lobes.peak * tails[: len(shapes)] @ shapes
            drive = np.vstack([drive, np.column_stack([times[1:], np.append(levels, 0.0)])])
        return self._electronics.playable(drive, period)

    def _length(self, burst: Burst) -> float:
        """Of the pulses at the start."""
        return (burst.count - 1) * self._spacing + self._lobes.length

    def _tail_corners(self, burst: Burst, period: float) -> int:
        """Four to a period of the ringing, as far as the electronics have them."""
        left = period - self._length(burst)
        shortest = max(self._lobes.width / 6, self._electronics.time_grid)
        wanted = min(max(round(4 * left / self._spacing), TAILS), math.floor(left / shortest) - 1)
        return max(min(wanted, self._most_corners - burst.corners(self._lobes) - 1), 0)
