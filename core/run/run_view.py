"""The `Run` that plugins hold."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from menisca.core.run.actuator import ActuatorModel
from menisca.core.run.headroom import Headroom
from menisca.core.values import Array, Fields, Snapshot

if TYPE_CHECKING:
    from menisca.core.linear.model import LinearModel
    from menisca.core.output.entries import Pulse
    from menisca.core.run.engine import Engine
    from menisca.core.run.sensor import SensorModel
    from menisca.core.run.setup import Setup


class RunView:
    """It shows a run to plugins, and gives them no way to step it. `views.Run` says what each member means."""

    def __init__(
        self,
        setup: Setup,
        plant: Callable[[], Engine],
        rows: Callable[[], Sequence[Sequence[float]]],
        snapshot: Callable[[], Snapshot],
        chosen: dict[str, Any],
        sensor: SensorModel | None,
        trial: Callable[[Any], Pulse],
    ) -> None:
        self._plant = plant
        self._rows = rows
        self._snapshot = snapshot
        self._chosen = chosen
        self._sensor = sensor
        self._trial = trial
        self.case = setup.case
        self.interval = setup.interval
        self.rest = setup.plant.rest
        self.band = setup.plant.band
        domain = setup.plant.domain
        units = setup.plant.units
        self.inlet_area = domain.inlet_area * units.area
        self.inlet_points = domain.grid.points[domain.inlet_nodes] * units.length
        is_field = self.case.actuator.shape == "field"
        self.inlet_weights = domain.inlet_weights[:, None] * units.area if is_field else None

    def __reduce__(self) -> tuple[type[None], tuple[()]]:
        """A copy of a plugin, for another nozzle, is started anew. It does not take an earlier run along."""
        return type(None), ()

    @property
    def rows(self) -> Sequence[Sequence[float]]:
        return self._rows()

    def report(self, **chosen: float | str | bool) -> None:
        for key, value in chosen.items():
            self._chosen[key] = value if isinstance(value, str | bool | int) else float(value)

    def linear_model(self) -> LinearModel:
        return self._plant().linear_model(self.interval)

    def model_state(self) -> Array:
        if self._sensor:
            return self._sensor.estimate()
        return self._plant().model_state(self.interval)

    def trial(self, drive: Any) -> Pulse:
        return self._trial(drive)

    def spare_actuator(self) -> ActuatorModel:
        settings = self.case.actuator.model_copy(update={"delay": 0.0})
        return ActuatorModel(settings, self.interval, headroom=Headroom.of(self.case))

    def fields(self) -> Fields:
        return self._plant().fields()

    def snapshot(self) -> Snapshot:
        return self._snapshot()
