"""A run that the caller's own loop steps."""

from __future__ import annotations

import copy
import math
import numbers
from typing import TYPE_CHECKING, Any

import numpy as np
import threadpoolctl

from menisca.core.case import Case
from menisca.core.errors import BreakdownError, CaseError, MeniscaError
from menisca.core.run.hooks import Controller, hookimpl
from menisca.plugins.registry import plugins_for

if TYPE_CHECKING:
    from menisca.core.liquid.plant import Plant
    from menisca.core.output.result import Result
    from menisca.core.run.loop import Saved
    from menisca.core.run.views import Run, Step
    from menisca.core.values import Array, State, Stress


class ByHand(Controller):
    """Stands for the caller in a result's case, which must not claim that the run had no control."""

    request: Stress = 0.0

    @hookimpl
    def before_step(self) -> Stress:
        return self.request


class Simulation:
    """A case, advanced one control interval at a time in this process. It starts at t = 0.

    The caller takes the place of the case's controller and observers. Its actuator and objectives apply.
    A copy, or a pickled one, goes on from the same instant on its own.
    """

    _broken: Result | None

    def __init__(self, case: Case) -> None:
        if not isinstance(case, Case):
            raise CaseError(
                f"Simulation() takes a Case, not {type(case).__name__}. Read a file with menisca.load_case."
            )
        if case.print and len(case.print.nozzles) > 1:
            raise CaseError("Simulation() steps one nozzle. Give print.pattern one row, or choose print.nozzle.")
        from menisca.core.run.simulate import piloted

        self._build(piloted(case.updated({"observers": None})))

    def __getstate__(self) -> dict[str, Any]:
        """Meshes and kernels cannot be copied. A copy builds its own, and goes on as from a checkpoint."""
        return {
            "case": self._case,
            "saved": copy.deepcopy((self._loop.snapshot(), self.run.rows)),
            "broken": self._broken,
            "within_step": self._within_step,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._build(state["case"], state["saved"])
        self._broken = state["broken"]
        self._within_step = state["within_step"]

    def _build(self, case: Case, saved: Saved | None = None) -> None:
        from menisca.core.run.loop import TimeLoop

        self._case = case
        self._caller = ByHand()
        self._loop = TimeLoop(*plugins_for(case, self._caller), by_hand=True)
        self._loop.start(saved)
        self._blas = threadpoolctl.ThreadpoolController().select(user_api="blas")
        self._broken = None
        self._within_step = False

    @property
    def run(self) -> Run:
        """What a plugin would see: `interval`, `rest`, `band`, `fields()`, `linear_model()` and so on."""
        return self._loop.view

    @property
    def state(self) -> State:
        """The liquid at the end of the last step."""
        return self._loop.state

    @property
    def done(self) -> bool:
        """Whether the run has reached `time.end`, or broken down."""
        return self._loop.done or self._broken is not None

    def reset(self, seed: int | None = None) -> State:
        """Go back to t = 0. Nothing is built or compiled again. `seed` replaces `sensor.seed` for this run."""
        if self._loop.sensor:
            seeded = self._case if seed is None else self._case.updated({"sensor.seed": seed})
            assert seeded.sensor is not None
            self._loop.sensor.seed = seeded.sensor.seed
        self._loop.rewind()
        self._broken = None
        self._within_step = False
        return self.state

    def step(self, stress: Stress = 0.0) -> Step:
        """Ask the actuator for `stress`, in Pa, during the next control interval.

        Raises `BreakdownError` if the flow leaves the model. `result()` then holds the history up to there.
        """
        if self.done:
            raise MeniscaError(f"The run ended at t = {self.state.time:.6g} s. Call reset() to start again.")
        if self._within_step:
            raise MeniscaError("The last step was cut short, so the run cannot go on. Call reset().")
        self._caller.request = self._checked(stress)
        self._within_step = True
        try:
            with self._blas.limit(limits=1):  # threads only slow small matrices down
                step = self._loop.advance()
        except BreakdownError as breakdown:
            self._broken = self._loop.stopped_by(breakdown)
            breakdown.cause = self._broken.message
            raise
        self._within_step = False
        return step

    def result(self) -> Result:
        """The run since the last reset. Before `time.end` it is `interrupted`, but may still go on."""
        if self._broken:
            return self._broken
        if self.done:
            return self._loop.finish()
        return self._loop.finish("interrupted", f"Stepped as far as t = {self.state.time:.6g} s.")

    @property
    def _plant(self) -> Plant:
        return self._loop.plant

    def _outlines(self) -> tuple[Array, list[Array]]:
        return self._loop.outlines()

    def _checked(self, stress: object) -> Stress:
        if isinstance(stress, np.ndarray) and stress.size == 1:
            stress = stress.item()
        if isinstance(stress, numbers.Real) and not isinstance(stress, bool) and math.isfinite(stress):
            return float(stress)
        wanted = "a finite number of Pa"
        weights = self._loop.view.inlet_weights
        if weights is not None:
            shape = (len(weights), self._loop.case.geometry.dimensions)
            wanted += f", or such an array of shape {shape}"
            if isinstance(stress, np.ndarray) and stress.shape == shape and stress.dtype.kind in "fi":
                field = stress.astype(float)
                if np.isfinite(field).all():
                    return field
        given = f"an array of shape {stress.shape}" if isinstance(stress, np.ndarray) else repr(stress)[:80]
        raise CaseError(f"step() was given {given}. It takes {wanted}.")
