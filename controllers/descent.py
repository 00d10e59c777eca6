"""What the gradient controllers share: the stress that they carry from one step to the next."""

import logging
import math
from typing import Any

import numpy as np

import menisca
from menisca.controllers.rehearsed import Rehearsed

_AT_REST = 0.04  # of the band
_SOON = 3  # intervals


class Descent(menisca.Controller):
    """Asks in each step for the stress that the last one left in `stress`."""

    @menisca.hookimpl
    def start_run(self, run: menisca.Run) -> None:
        self.run = run
        if run.case.sensor:
            logging.getLogger("menisca").warning(
                "The controller %s takes its gradient from the true state, whatever [sensor] says. "
                "Use mpc to control from the sensor alone.",
                run.case.controller.name,
            )
        self.density = run.case.fluid.density
        self.stress: Any = 0.0
        self.prepare(run)

    def prepare(self, run: menisca.Run) -> None:
        """A subclass's own start."""

    @menisca.hookimpl
    def before_step(self, state: menisca.State) -> Any:
        return self.stress

    @menisca.hookimpl
    def save_state(self) -> dict[str, Any]:
        return {"stress": self.stress}

    @menisca.hookimpl
    def load_state(self, saved: dict[str, Any]) -> None:
        self.stress = saved["stress"]

    def slope(self, step: menisca.Step) -> tuple[Any, Any]:
        """The accepted stress, and the cost's gradient per unit area: both numbers, or both fields."""
        if self.run.inlet_weights is None:
            return step.accepted, step.gradient() / self.run.inlet_area
        gradient = step.gradient_field()
        return as_field(step.accepted, gradient), gradient

    def integral(self, a: Any, b: Any) -> float:
        """∫ a · b over the inlet."""
        weights = self.run.inlet_weights
        return float(self.run.inlet_area * a * b if weights is None else np.sum(weights * a * b))


class TunedDescent(Descent):
    """One that has tuned itself on the linear model, and so holds back where that model has nothing to say."""

    Settings = Rehearsed

    def prepare(self, run: menisca.Run) -> None:
        rests_on_rim = run.rest is not None and not run.linear_model().lengthening.any()
        self._rim = run.rest.z_contact * (1 - 1e-6) if run.rest and rests_on_rim else 0.0
        self._has_fired = False
        self._after_drop: np.ndarray | None = None
        self.choose(None)

    def choose(self, after_drop: np.ndarray | None) -> None:
        """A subclass's tuning: for the run from its start, or for the state that its first drop has left."""

    def waits(self, state: menisca.State) -> bool:
        """Whether a drop is still to leave. Once the first has, the controller is tuned for what it left."""
        if self._has_fired and not state.firing and self._after_drop is None:
            self._after_drop = self.run.model_state()
            self.choose(self._after_drop)
        self._has_fired |= state.firing
        return state.firing

    @menisca.hookimpl
    def save_state(self) -> dict[str, Any]:
        return {**super().save_state(), "has_fired": self._has_fired, "after_drop": self._after_drop}

    @menisca.hookimpl
    def load_state(self, saved: dict[str, Any]) -> None:
        super().load_state(saved)
        self._has_fired = saved.get("has_fired", False)
        self._after_drop = saved.get("after_drop")
        if self._after_drop is not None:
            self.choose(self._after_drop)

    @menisca.hookimpl
    def before_step(self, state: menisca.State) -> Any:
        if state.firing:
            return 0.0
        if state.z_contact < self._rim:
            # Until the contact line is back on the rim nothing rings, and braking would only slow the refill.
            push = np.maximum(self.stress, 0.0)
            return push * upwards(push) if isinstance(self.stress, np.ndarray) else push
        return self.stress

    def at_rest(self, state: menisca.State) -> bool:
        """Whether the surface is far inside the band, and too slow to leave it soon."""
        speed = math.sqrt(2 * state.kinetic_energy / (self.density * state.volume))
        return state.deviation + _SOON * self.run.interval * speed < _AT_REST * self.run.band


def upwards(field: np.ndarray) -> np.ndarray:
    """A uniform field of 1 along z, in the shape of this one."""
    unit = np.zeros_like(field)
    unit[:, -1] = 1.0
    return unit


def as_field(stress: Any, like: np.ndarray) -> np.ndarray:
    return stress if isinstance(stress, np.ndarray) else np.asarray(stress * upwards(like))
