"""What the engine needs from a time scheme. Everything is in capillary units."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Protocol, Self

import numpy as np

from menisca.core.fem.numbering import HeightNumbering
from menisca.core.liquid.domain import Domain
from menisca.core.liquid.schemes.inlet import InletCoupling
from menisca.core.liquid.schemes.tape import Tape
from menisca.core.liquid.stepper import TimeLevel
from menisca.core.values import Array, Snapshot, Stress


@dataclass(slots=True, kw_only=True)
class Level(TimeLevel):
    """The meniscus at the end of one solver step."""

    state: Array = field(init=False)
    """The solution, the heights, the speeds and the volume. Last is a zero, for the unknowns that tables give as -1."""
    solution: Array
    heights: Array
    speeds: Array
    """The vertical speed of the surface's nodes."""
    points: Array
    """The mesh that the solution was found on."""
    held: np.ndarray
    """Which contact nodes the rim holds."""
    volume: float

    def __post_init__(self) -> None:
        self.state = np.concatenate([self.solution, self.heights, self.speeds, (self.volume, 0.0)])

    @classmethod
    def still(cls, domain: Domain, size: int, heights: Array) -> Self:
        points = domain.motion.points(heights)
        carried = {
            each.name: each.initial(points).reshape(len(points), -1)
            if each.initial
            else np.tile(each.rest, (len(points), 1))
            for each in domain.problem.fields
        }
        free = np.zeros(len(domain.grid.contact), dtype=bool)
        volume = domain.volume(heights)
        return cls(
            time=0.0,
            solution=np.zeros(size),
            heights=heights,
            speeds=0 * heights,
            points=points,
            held=free,
            volume=volume,
            carried=carried,
        )


class Scheme(Protocol):
    """A way to step a surface that is one height over each point of the bore."""

    numbering: HeightNumbering
    inlet: InletCoupling
    gravity_in_pressure: bool
    """Whether the pressure unknown includes gravity's potential."""

    @property
    def now(self) -> Level: ...

    def hold(self, stress: Stress, until: float) -> None:
        """Begin a control interval."""

    def step(self, tape: Tape) -> None:
        """Take one solver step, at most to the end of the interval."""

    def snapshot(self) -> Snapshot: ...

    def restore(self, saved: Snapshot) -> None: ...
