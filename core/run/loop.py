"""The time loop: hooks, the actuator and the plant, one control interval after another."""

from __future__ import annotations

import copy
import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple

from menisca.core.case import Case
from menisca.core.errors import BreakdownError, Interrupted, Status
from menisca.core.output.result import Result
from menisca.core.run import printing, refinement
from menisca.core.run.actuator import ActuatorModel
from menisca.core.run.faults import PluginError
from menisca.core.run.firings import Firings
from menisca.core.run.headroom import Headroom
from menisca.core.run.player import Player
from menisca.core.run.plugin_set import PluginSet
from menisca.core.run.record import RunRecord
from menisca.core.run.run_view import RunView
from menisca.core.run.sensor import SensorModel
from menisca.core.run.setup import Setup
from menisca.core.run.slots import Slots
from menisca.core.run.step import FinishedStep
from menisca.core.run.views import Step
from menisca.core.values import Array, Snapshot, Stress

if TYPE_CHECKING:
    from menisca.core.liquid.plant import Observation
    from menisca.core.output.entries import Entry, Pulse

log = logging.getLogger("menisca")
_JUDGED_AGAIN = 1.3  # the mesh is judged each time that the run has grown by this

type Saved = tuple[Snapshot, Sequence[Sequence[float]]]


class Request(NamedTuple):
    """The stress of one interval: as it was asked for, as the actuator accepted it, and as it acts."""

    asked: Stress
    accepted: Stress
    applied: Stress


class TimeLoop:
    """One run. `by_hand` steps by the interval even without a controller."""

    def __init__(self, case: Case, plugins: PluginSet, *, by_hand: bool = False, comm: Any = None) -> None:
        setup = Setup(case, plugins, by_hand=by_hand, comm=comm)
        self.case = setup.case
        self.interval = setup.interval
        self.plant = setup.plant
        self._chosen: dict[str, Any] = {}
        self.sensor = SensorModel(self.case, self.interval, lambda: self.plant) if self.case.sensor else None
        self.view = RunView(
            setup, lambda: self.plant, lambda: self._record.rows, self.snapshot, self._chosen, self.sensor, self._trial
        )
        """What plugins see."""
        self._field_shape = None if self.view.inlet_weights is None else self.view.inlet_points.shape
        self._plugins = plugins
        self._own_steps = self.case.time.step is None
        self._least = self.case.end
        self._end = self.plant.last_chance(self._least) if case.print else self._least
        self._intervals = max(1, math.ceil(self._end / self.interval - 1e-9))
        self.slots = Slots(self.case, lambda: self.plant, plugins)
        self.other_nozzles: printing.OtherNozzles | None = lambda _: {}
        """None if this is itself one of a print's other nozzles."""
        self._onlookers = [named for named in plugins if named.has("before_step") and named is not plugins.controller]
        self._reviewers = [named for named in plugins if named.has("after_step")]
        self._beginning = self.plant.snapshot()
        self._clear()
        setup.add_objectives(self.view)

    @property
    def done(self) -> bool:
        """A print goes on until its last drop has left."""
        time = self.state.time
        return time >= self._end or (time >= self._least and self.plant.has_thrown_all())

    def surface_deviations(self) -> Array:
        """Each surface node's height above its rest shape, as the linear model's outputs have it."""
        return (self.plant.as_meniscus().heights - self.plant.meniscus.datum) * self.plant.units.length

    def outlines(self) -> tuple[Array, list[Array]]:
        """The present surface and the pieces in flight, each as rows of (x, z) in m."""
        length = self.plant.units.length
        flying = Firings(self.plant, [self.state.time]).pictures
        return self.plant.regime.outline() * length, [outline * length for _, outline in flying]

    def snapshot(self) -> Snapshot:
        return {
            "plant": self.plant.snapshot(),
            "actuator": self._actuator.snapshot(),
            "control_repeats": self.case.actuator.repeat,
            "record": self._record.snapshot(),
            "slots": self.slots.snapshot(),
            "plugins": {key: named.call("save_state") for key, named in self._plugins.by_role()},
            "stepping_s": self._stepping,
            "sensor": self.sensor and self.sensor.snapshot(),
        }

    def start(self, resume: Saved | None = None) -> None:
        """Call `start_run`, at t = 0 or where `resume` left off. Controllers choose their settings at t = 0."""
        self._note(self.plant.observe(0.0), 0.0, 0.0)
        self._started = [*self._plugins.objectives, self._plugins.controller]
        self._plugins.controller.call("start_run", run=self.view)
        if resume:
            saved, rows = resume
            self.slots.restore(saved.get("slots"), rows[-1][0])
            self.plant.restore(saved["plant"])
            self._actuator.restore(saved["actuator"])
            self._record.restore(saved["record"], rows)
            self.state = self.plant.observe(self._record.rows[-1][0]).state
            if self.sensor:
                self.sensor.restore(saved["sensor"])
                self.state = replace(self.state, measured=self.sensor.measured)
            self._stepping = saved["stepping_s"]
        for observer in self._plugins.observers:
            observer.call("start_run", run=self.view)
            self._started.append(observer)
        if resume:
            for key, named in self._plugins.by_role():
                remembered = saved["plugins"].get(key)
                if remembered is not None:
                    named.call("load_state", saved=remembered)

    def rewind(self) -> None:
        """Go back to t = 0 without building anything again."""
        self.slots.clear()
        self.plant.restore(copy.deepcopy(self._beginning))
        self._clear()
        self.start()

    def advance(self, stress: Stress | None = None) -> Step:
        """One control interval, under this request or else the controller's."""
        self.slots.replace({slot: [knots] for slot, knots in self.ask_slots().items()})
        return self.take(self.request(stress))

    def ask_slots(self) -> dict[int, Array]:
        """Tell the plugins of the slots that begin in the coming interval. Gives the controller's knots."""
        return self.slots.ask(self.state, self.state.time if self._own_steps else self._interval_end())

    def request(self, stress: Stress | None = None) -> Request:
        began = perf_counter()
        plugins = self._plugins
        for named in self._onlookers:
            named.call("before_step", state=self.state)
        if stress is None:
            asked = plugins.controller.call("before_step", state=self.state) if plugins.controlled else 0.0
            stress = plugins.stress_from(asked, self._field_shape)
        self._stepping += perf_counter() - began
        return Request(stress, *self._actuator.respond(stress, len(self._record.rows) - 1))

    def take(self, request: Request) -> Step:
        began = perf_counter() - self.plant.ledger.flight_s
        plugins = self._plugins
        stress, accepted, applied = request
        seen = self.plant.advance(applied, self._interval_end(), self._own_steps)
        self._note(seen, applied, stress)
        for drop in seen.drops:
            for named in plugins:
                named.call("break_off", drop=drop)
        self.slots.tell_arrivals()
        step = FinishedStep(
            self.state, applied, accepted, self.plant, seen.cost, self.plant.solver_steps, self._field_shape
        )
        for named in self._reviewers:
            named.call("after_step", step=step)
        self._stepping += perf_counter() - self.plant.ledger.flight_s - began
        return step

    def finish(self, status: Status = "finished", message: str = "", details: dict[str, Any] | None = None) -> Result:
        """Make the result and call `finish_run` on every plugin, whichever of them fail."""
        complete = status == "finished" and self.done
        frames, found = self._record.outcome(complete=complete, hanging=complete and self.plant.has_hanging_jet())
        too_coarse = refinement.warning(self.plant, self.case)
        if too_coarse:
            found["warnings"] = [*found.get("warnings", []), too_coarse]
        if chosen := self.slots.chosen():
            found["slot_corners"] = chosen
        result = Result(
            case=self.case,
            status=status,
            message=message,
            history=self._record.history(),
            settling_time=self._record.settling_time() if complete else None,
            band=self.plant.band,
            rest=self.plant.rest,
            frames=frames,
            unknowns=self.plant.meniscus.unknowns,
            solver_steps=self.plant.solver_steps,
            stepping_s=self._stepping,
            chosen=dict(self._chosen),
            details={**found, **(details or {})},
        )
        if self.case.print:
            result = printing.labelled(result)
        if self.case.print and self.other_nozzles:
            same = printing.same_as(self.case, self._plugins)
            others = self.other_nozzles(status not in printing.UNDONE)
            result = printing.gathered(result, others, same, self._fired_alone)
        for warning in result.details.get("warnings", []) if self.other_nozzles else ():
            log.warning(warning)
        fault: PluginError | None = None
        for named in self._started:
            try:
                named.call("finish_run", result=result)
                named.flush_files()
            except PluginError as error:
                if fault is None and status != "failed":
                    fault = error
                    result = replace(result, status="failed", message=str(error))
        if fault:
            fault.result = result
            raise fault
        return result

    def run(self, resume: Saved | None, should_stop: Callable[[], bool] | None, *, refines: bool) -> Result:
        """With `refines`, a mesh that proves too coarse raises `TooCoarseError`, and nothing is finished."""
        judged_from = refinement.judged_from(self.plant) if refines else math.inf
        try:
            self.start(resume)
            while not self.done:
                if should_stop and should_stop():
                    return self.finish("interrupted", f"Interrupted at t = {self.state.time:.6g} s.")
                self.advance()
                if self.state.time >= judged_from or (refines and self.done):
                    judged_from = _JUDGED_AGAIN * self.state.time
                    if cell := refinement.finer_cell(self.plant, self.case):
                        raise refinement.TooCoarseError(cell)
            self.tell_last_arrivals()
        except BreakdownError as breakdown:
            return self.stopped_by(breakdown)
        except PluginError as fault:
            fault.result = fault.result or self.finish("failed", str(fault))
            raise
        except KeyboardInterrupt:
            message = f"Interrupted within the step after t = {self.state.time:.6g} s."
            raise Interrupted(self.finish("failed", message)) from None
        return self.finish()

    def tell_last_arrivals(self) -> None:
        self.slots.tell_arrivals(to_the_end=True)

    def stopped_by(self, breakdown: BreakdownError) -> Result:
        time = max(self.plant.regime.time, breakdown.time) * self.plant.units.time
        message = f"Stopped at t = {time:.6g} s: {breakdown.cause}."
        blames_control = self._plugins.controlled and breakdown.status != "failed"
        if blames_control and "alpha" in self.case.controller.settings:
            message += " The control may be too strong: try a smaller α (controller.alpha), or set actuator.limit."
        elif blames_control:
            message += " If the control caused this, set actuator.limit or a smaller one."
        elif breakdown.status == "emptied":
            gently = ", or pull more gently" if self.plant.drive.count else ""
            message += f" Raise inlet.pressure or geometry.height{gently}."
        details: dict[str, Any] = {"stopped_at_s": time}
        if breakdown.status == "ejected":
            details["ejection"] = {"time_s": time, **breakdown.details}
        return self.finish(breakdown.status, message, details)

    def _interval_end(self) -> float:
        """When the coming interval ends, in s, without the rounding that a product would show in the history."""
        if self._own_steps:
            return min(self._end, self.slots.next_choice)
        count = len(self._record.rows)
        return self._end if count >= self._intervals else float(f"{count * self.interval:.15g}")

    @cached_property
    def _player(self) -> Player:
        return Player(self.case, stops_at_slots=self.slots.are_chosen)

    def _fired_alone(self) -> list[Entry]:
        return printing.fired_alone(self.case, self.slots.are_chosen) if self.plant.can_jet else []

    def _trial(self, drive: Any) -> Pulse:
        return self._player.trial(self.plant, self.slots, drive)

    def _clear(self) -> None:
        case = self.case
        restarts = self.plant.control_restarts
        self._actuator = ActuatorModel(case.actuator, self.interval, case.level_step, restarts, Headroom.of(case))
        self._record = RunRecord(self.plant, case.end)
        self._stepping = 0.0
        if self.sensor:
            self.sensor.clear()
        self._started = list(self._plugins.objectives)

    def _note(self, seen: Observation, applied: Stress, requested: Stress) -> None:
        self.state = seen.state
        if self.sensor:
            measured = self.sensor.read(self._record.mean(applied), seen.state.firing)
            self.state = replace(seen.state, measured=measured)
        if not math.isfinite(seen.cost):
            names = " or ".join(repr(named.name) for named in self._plugins.objectives)
            densities = "in volume_density or surface_density"
            raise PluginError(f"The plugin {names}, {densities}, gave a cost of {seen.cost}.")
        self._record.add(seen, applied, requested)
