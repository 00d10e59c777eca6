"""Array types, and the plain values that the liquid is described by. The values are in SI."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

type Array = NDArray[np.float64]
type Indices = NDArray[np.int64]
type Stress = float | Array
"""Pa along +z, or under `actuator.shape = "field"` one vector for each inlet node."""
type Signal = Literal["apex", "apex-speed", "chamber-pressure", "piezo-current"]
"""What an instrument can measure."""
type Expression = Any
"""A UFL expression."""
type Snapshot = dict[str, Any]
"""Nested dicts with string keys, whose leaves are JSON values or NumPy arrays."""


@dataclass(frozen=True, slots=True)
class State:
    """The liquid at one instant."""

    time: float
    """Since the start of the run, in s."""
    z_apex: float
    """The surface's height on the axis, above the inlet, in m. In a jet it is the tip's."""
    z_contact: float
    """The contact line's height above the inlet, in m."""
    inlet_speed: float
    """Mean over the inlet, positive upwards."""
    kinetic_energy: float
    """Of the liquid on the nozzle, in J, or in J/m for a channel."""
    deviation: float
    """The surface's largest distance from its rest shape, along z."""
    volume: float
    """Of the liquid on the nozzle. What has broken off is not in it."""
    jetting: bool = False
    """Whether the surface is not one height over each point of the bore."""
    firing: bool = False
    """Whether a drop is still to leave: from a pulse that is strong enough to throw one, until its jet is gone."""
    measured: float | None = None
    """The latest sample of the case's sensor, late and noisy. None without a sensor."""


@dataclass(frozen=True, slots=True)
class Drop:
    """Liquid as it breaks off the nozzle."""

    time: float
    """When it broke off, in s since the start of the run."""
    volume: float
    """In m³."""
    speed: float
    """Its momentum over its mass, positive away from the nozzle."""


@dataclass(frozen=True, slots=True)
class WatchedDrop:
    """A drop as it reaches `flight.distance`."""

    time: float
    """When it arrives, in s since the start of the run."""
    volume: float
    speed: float
    slot: int
    """The slot of a print, or the pulse of a train, that threw it."""
    level: int


@dataclass(frozen=True, slots=True, eq=False)
class Slot:
    """A slot of a print, or a pulse of a train, that is about to begin."""

    number: int
    """Counted from 0."""
    time: float
    """When it begins, in s since the start of the run."""
    level: int
    """0 rests. Each pulse of a train is level 1."""
    time_to_next: float
    """Until the next slot that plays, in s. Infinite if none does."""
    corners: Array
    """What the level plays, as rows of [t, level]: t from `time`, in V with `inlet.pascal_per_volt` and else in Pa."""
    nozzle: int
    state: State
    """The liquid now. With `time.step` that may be up to one interval before `time`."""
    _later: str = field(repr=False)

    @property
    def coming(self) -> tuple[int, ...]:
        """The levels of the later slots."""
        return tuple(map(int, self._later))


@dataclass(frozen=True, slots=True)
class Rest:
    """Where the surface comes to rest without control."""

    z_apex: float
    z_contact: float


@dataclass(frozen=True, slots=True)
class Fields:
    """The flow on the moving mesh. The last coordinate is z."""

    points: Array
    cells: Indices
    """Node numbers in Basix's order."""
    cell_type: str
    """`triangle`, `quadrilateral`, `tetrahedron` or `hexahedron`."""
    degree: int
    velocity: Array
    pressure: Array
    carried: Mapping[str, Array] = field(default_factory=dict)
    """What the ink carries, by name, with a row for each node."""


@dataclass(frozen=True, slots=True)
class Flow:
    """The flow as UFL expressions. Vectors have three components, and the last is along z."""

    velocity: Expression
    """In m/s."""
    velocity_gradient: Expression
    """A 3 × 3 matrix, in 1/s."""
    normal: Expression
    """Out of the liquid; on the surface only."""
    deviation: Expression
    """The surface's height above its rest shape; on the surface only."""
    constant: Any
    """Wraps a number, so that changing it compiles nothing."""
