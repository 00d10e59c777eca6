"""What the plant asks of the liquid, whichever way its surface is described. All is in capillary units."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from menisca.core.liquid.schemes.tape import Tape
from menisca.core.values import Array, Fields, Stress


class Reading(NamedTuple):
    """The liquid on the nozzle at one instant."""

    apex: float
    contact: float
    flux: float
    """Through the inlet."""
    kinetic_energy: float
    volume: float
    inflow: float
    """The volume that has come through the inlet."""
    jetting: bool


class Regime(Protocol):
    """A meniscus, whose surface is a height, or a jet, whose surface is a curve. Each keeps its unknowns to itself."""

    @property
    def time(self) -> float: ...

    def hold(self, stress: Stress, until: float) -> None:
        """Begin a control interval."""

    def step(self, tape: Tape) -> None:
        """Take one solver step, at most to the end of the interval."""

    def reading(self) -> Reading: ...

    def motion(self) -> tuple[float, Array]:
        """The apex's speed, and the supply's state."""

    def offsets(self) -> Array:
        """Each surface node's height above the rest shape."""

    def outline(self) -> Array:
        """Rows of (x, z) along a section of the surface, from the axis outwards."""

    def fields(self) -> Fields: ...

    def cost_argument(self) -> Array:
        """For each node: its velocity, and then its offset if it is on the surface."""

    def cost_change(self, response: Array) -> Array:
        """The change in that argument, from the tape's change in the state."""

    def cost(self, argument: Array) -> float:
        """In SI."""

    def cost_derivative(self, argument: Array) -> Array: ...
