"""The hooks, and the classes that plugins derive from."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import pluggy
import pydantic

from menisca.core.errors import CaseError

if TYPE_CHECKING:
    from pathlib import Path

    from menisca.core.case import Case
    from menisca.core.output.result import Result
    from menisca.core.run.views import Run, Step
    from menisca.core.values import Drop, Expression, Flow, Slot, Snapshot, State, Stress, WatchedDrop

hookspec = pluggy.HookspecMarker("menisca")
hookimpl = pluggy.HookimplMarker("menisca")
"""Marks a plugin's method as a hook: write `@menisca.hookimpl` above it."""


class Settings(pydantic.BaseModel):
    """A plugin's settings. An unknown key is an error."""

    model_config = pydantic.ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Plugin:
    """A class with settings and hooks. Keyword arguments fill in its `Settings`."""

    Settings: ClassVar[type[pydantic.BaseModel]] = Settings

    def __init__(self, **settings: Any) -> None:
        try:
            self.settings: Any = self.Settings(**settings)
        except pydantic.ValidationError as error:
            mistakes = [f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors()]
            raise CaseError(f"{type(self).__name__} has bad settings. " + "; ".join(mistakes)) from error


class Controller(Plugin):
    """Chooses the stress on the inlet. One with neither `before_step` nor `before_slot` leaves it alone."""


class Objective(Plugin):
    """Says what a controller should make small."""


class Observer(Plugin):
    """Watches a run without changing it."""

    folder: Path | None = None
    """The run's folder under the command line; None from Python."""


class Hooks:
    """Every hook. A plugin implements those that it needs, with the arguments that it needs."""

    @hookspec
    def control_interval(self, case: Case) -> float | None:
        """A controller's own choice of interval, for a case without `time.step`."""

    @hookspec
    def start_run(self, run: Run) -> None:
        """Once, before the first step; also before the first step of a resumed run."""

    @hookspec
    def before_slot(self, slot: Slot) -> Any:
        """Before each slot of a print, or pulse of a train. The controller may return corners to play in its place."""

    @hookspec
    def before_step(self, state: State) -> Stress | None:
        """The controller returns the stress that it asks for in the coming interval."""

    @hookspec
    def after_step(self, step: Step) -> None:
        """After each interval: the controller first, then the objectives, then the observers."""

    @hookspec
    def break_off(self, drop: Drop) -> None:
        """For each piece of liquid that left the nozzle in an interval, just before `after_step`."""

    @hookspec
    def drop_arrived(self, drop: WatchedDrop) -> None:
        """For each drop that reached `flight.distance` in an interval; for those in the air, when the run ends."""

    @hookspec
    def finish_run(self, result: Result) -> None:
        """Once, also after a failure."""

    @hookspec
    def volume_density(self, flow: Flow) -> Expression:
        """An objective's cost per unit volume."""

    @hookspec
    def surface_density(self, flow: Flow) -> Expression:
        """An objective's cost per unit area of the free surface."""

    @hookspec
    def save_state(self) -> Snapshot | None:
        """What the plugin must remember to go on from a checkpoint."""

    @hookspec
    def load_state(self, saved: Snapshot) -> None:
        """Take back what `save_state` returned. Called after `start_run`."""
