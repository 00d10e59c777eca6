"""Model-predictive control."""

import math
from typing import Any

import numpy as np
import pydantic

import menisca
from menisca.controllers.delay import DelayLine
from menisca.controllers.horizon import Horizon
from menisca.controllers.rehearsed import Rehearsed
from menisca.controllers.scales import STRONGEST, longest_interval, natural_stress

_SHORTEST = 12  # intervals in the default horizon
_LONGEST = 60
_LONGEST_IN_TRAIN = 120  # a plan that cannot see its own end hides a slow mode, which the next pulse then meets
_RESPONSE_INTERVALS = 2  # the fewest over which a stress's effect is weighed
_RESPONSES_PER_PERIOD = 18
_EFFORT = 0.1  # of that effect
_URGENCY = 2.0  # e-foldings of the weights in each radian of ringing
_URGENCY_BY_SENSOR = 0.3  # more would chase the estimate's errors, and keep the surface ringing
_MOST_GROWTH = 14.0  # over the horizon; more would spoil the programme's conditioning
_URGENT_EFFORT = 6.0
_EFFORT_BY_SENSOR = 8.0  # a slower loop, which a late sample and a wrong model do not upset


class Predictive(menisca.Controller):
    """Plans ahead on the linear model, within the actuator's limits, from the true state or the sensor's estimate."""

    class Settings(Rehearsed):
        """The keys of `[controller]` for `mpc`."""

        horizon: int | None = pydantic.Field(
            default=None, ge=2, le=400, description="Intervals to plan for; by default about one period"
        )
        effort: float | None = pydantic.Field(
            default=None, gt=0, description="The deviation, in m, that weighs as much as 1 Pa; by default from the case"
        )

    @menisca.hookimpl
    def start_run(self, run: menisca.Run) -> None:
        self._run = run
        self._model = run.linear_model()
        model = self._model
        if run.interval > longest_interval(run):
            raise menisca.CaseError(
                f"time.step = {run.interval:g}: mpc cannot follow the surface between such long intervals. "
                f"Use at most {longest_interval(run):.2g} s, or leave time.step out."
            )
        self._plan(urgent=model.leaks)
        self._delay_line = DelayLine(model)
        self._aims_at_pulse = True

    @menisca.hookimpl
    def before_step(self, state: menisca.State) -> float:
        model = self._model
        delay = self._delay_line.delay
        index = round(state.time / self._run.interval)
        if index < model.start or state.firing:
            return 0.0
        ahead = self._delay_line.ahead(self._run.model_state())
        pushed = 0.0 * model.initial
        driven = model.driven_until(index)
        if index < driven:
            for k in range(index, index + delay):
                pushed = model.step_A @ pushed + (k < driven) * model.drive(k)
        # A column that is shorter than at rest needs less stress for the planned effect.
        mobility = max(float(model.mobility(ahead)), 1.0)
        widening = mobility if self._run.case.actuator.limit else 1.0
        last = mobility * float(self._delay_line.recent[0])
        plan_for = range(index + delay, driven)
        room = until_pulse = None
        if index < max(model.later_pulses, default=0):
            until_pulse = driven - index - delay
            room = max(until_pulse - bool(model.lag[-1]), 0)  # requests that are over before that pulse
        if room == 0:
            return 0.0
        until_pulse = until_pulse if self._aims_at_pulse else None
        return self._horizon.first_move(ahead + pushed, last, plan_for, widening, room, until_pulse) / mobility

    @menisca.hookimpl
    def after_step(self, step: menisca.Step) -> None:
        self._delay_line.push(step.accepted)

    @menisca.hookimpl
    def save_state(self) -> dict[str, Any]:
        return {"recent": self._delay_line.recent, "urgent": self._urgent, "aims_at_pulse": self._aims_at_pulse}

    @menisca.hookimpl
    def load_state(self, saved: dict[str, Any]) -> None:
        self._delay_line.recent = saved["recent"]
        # A run of an earlier release goes on as it began.
        self._aims_at_pulse = saved.get("aims_at_pulse", False)
        if self._urgent and not saved.get("urgent"):
            self._plan(urgent=False)

    def _plan(self, *, urgent: bool) -> None:
        """A chamber or a duct lets a steady stress leak away, so the cheapest plan would end in a long, slow tail.

        There the plan is `urgent`: later deviations weigh more.
        """
        run = self._run
        model = self._model
        actuator = run.case.actuator
        steps = self.settings.horizon or _period(model, _LONGEST_IN_TRAIN if model.later_pulses else _LONGEST)
        caution = _URGENT_EFFORT if urgent else 1.0
        effort = self.settings.effort or _effort(model) * (_EFFORT_BY_SENSOR if run.case.sensor else caution)
        # Unbounded, it would plan stresses far outside what a linear model can speak for.
        limit = actuator.limit or STRONGEST * natural_stress(run) or math.inf
        run.report(horizon=steps, effort=effort)
        if limit < math.inf:
            run.report(limit=limit)
        haste = _URGENCY_BY_SENSOR if run.case.sensor else _URGENCY
        urgency = min(haste * abs(model.main_rate()) * run.interval, _MOST_GROWTH / steps) if urgent else 0.0
        self._horizon = Horizon(model, steps, effort, limit, (actuator.rate or math.inf) * run.interval, urgency)
        self._urgent = urgent


def _period(model: menisca.LinearModel, longest: int = _LONGEST) -> int:
    """In intervals."""
    return int(np.clip(2 * math.pi / abs(model.main_rate()) / model.interval, _SHORTEST, longest))


def _effort(model: menisca.LinearModel) -> float:
    """A stress weighs a share of what it moves the surface in a few intervals, which sets the loop's speed."""
    state = model.step_B
    for _ in range(max(_RESPONSE_INTERVALS, _period(model) // _RESPONSES_PER_PERIOD) - 1):
        state = model.step_A @ state + model.step_B
    return _EFFORT * float(np.sqrt(np.mean((model.C @ state) ** 2)))
