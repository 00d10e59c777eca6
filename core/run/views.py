"""What plugins see of a run. Everything is in SI, on every scheme, geometry and number of processes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol

from menisca.core.values import Array, Fields, Rest, State, Stress

if TYPE_CHECKING:
    from menisca.core.case import Case
    from menisca.core.linear.model import LinearModel
    from menisca.core.output.entries import Pulse
    from menisca.core.run.actuator import ActuatorModel


class Step(Protocol):
    """One control interval, just finished. It is valid until the next one begins."""

    @property
    def state(self) -> State:
        """The liquid at the end of the interval."""

    @property
    def stress(self) -> Any:
        """The `Stress` that acted during the interval: one number, unless the controller gave a field."""

    @property
    def accepted(self) -> Any:
        """This interval's request after the actuator's limits. It acts after the actuator's delay."""

    def cost(self, stress: Stress | None = None) -> float:
        """The objective at the end of the interval, had `stress` been held instead."""

    def gradient(self) -> float:
        """The derivative of `cost` at the applied stress, per Pa of uniform stress along +z."""

    def gradient_field(self) -> Array:
        """The same per unit area, as a vector at each inlet node. Needs `actuator.shape = "field"`."""


class Run(Protocol):
    """A run in progress."""

    @property
    def case(self) -> Case:
        """The case, with every default filled in."""

    @property
    def interval(self) -> float:
        """The control interval. An uncontrolled run need not step by it."""

    @property
    def rest(self) -> Rest | None:
        """None if the liquid has nowhere to rest."""

    @property
    def band(self) -> float:
        """The surface has settled while its deviation stays under this."""

    @property
    def inlet_area(self) -> float:
        """In m², or in m for a channel."""

    @property
    def inlet_points(self) -> Array:
        """Where the inlet's nodes are, a row for each."""

    @property
    def inlet_weights(self) -> Array | None:
        """For a stress field, each inlet node's share of the area, as a column; otherwise None."""

    @property
    def rows(self) -> Sequence[Sequence[float]]:
        """The history so far, in the order of `menisca.core.result.COLUMNS`."""

    def report(self, **chosen: float | str | bool) -> None:
        """Record, in the summary, settings that a plugin chose for itself."""

    def linear_model(self) -> LinearModel:
        """The case linearised about its rest shape, as `sensor.model` has it. It is built on the first call."""

    def model_state(self) -> Array:
        """The present flow and surface as a state of `linear_model()`. With a sensor, it is estimated from that."""

    def trial(self, drive: Any) -> Pulse:
        """What these corners would throw, played on a copy of the present state with nothing after them.

        They are as `before_slot` returns them, and start with its slot, or outside that hook at once.
        """

    def spare_actuator(self) -> ActuatorModel:
        """A new actuator with this run's start, limit and rate but no delay, to rehearse with."""

    def fields(self) -> Fields:
        """The present velocity and pressure."""

    def snapshot(self) -> Mapping[str, Any]:
        """A `Snapshot` from which the run can go on. It holds everything but `rows`."""
