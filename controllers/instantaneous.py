"""The paper's algorithm, tuned by the case itself."""

from typing import Any

import numpy as np

import menisca
from menisca.controllers.delay import DelayLine
from menisca.controllers.descent import TunedDescent, as_field, upwards
from menisca.controllers.tuning import lasting_sensor, present_sensor, tune

# Every pair of these is rehearsed.
_FORGETTING = np.array([0.03, 0.08, 0.15, 0.3, 0.45, 0.6, 0.8, 1.0, 1.2, 1.4, 1.6])
_GAINS = np.geomspace(2e-4, 4, 44)
_FIELD_GAIN = 0.4  # stable below 2; much more than this only makes the inlet act as a wall


class Instantaneous(TunedDescent):
    """The paper's gradient step, with α and λ chosen for the case. It switches itself off at rest."""

    def prepare(self, run: menisca.Run) -> None:
        self._delay_line = DelayLine(run.linear_model())
        self._sharpest = 0.0
        if run.inlet_weights is not None:
            self._smooth = _smooth_shapes(run.inlet_points[:, :-1], run.inlet_weights)
        super().prepare(run)

    def choose(self, after_drop: np.ndarray | None) -> None:
        run = self.run
        model = run.linear_model()
        forgetting, gain = np.meshgrid(_FORGETTING, _GAINS)
        # Behind a chamber, a push speeds the nozzle's flow up at first and slows it down soon after. One
        # step sees only the first, so there the gradient may have to include what the push costs later.
        sensors = [present_sensor(model)]
        if model.leaks:
            sensors.append(lasting_sensor(model))
        tunings = [
            tune(run, forgetting.ravel(), gain.ravel(), sensor, after_drop, foresight=True) for sensor in sensors
        ]
        best = int(np.argmin([tuning.score for tuning in tunings]))
        self._tuning = tunings[best]
        self._present = sensors[0] / run.inlet_area
        self._wanted = sensors[best] / run.inlet_area
        self._predicts = bool(best or self._delay_line.delay)
        run.report(alpha=self._tuning.alpha, penalty=self._tuning.penalty)
        if best or after_drop is not None:
            run.report(later_cost=bool(best))

    @menisca.hookimpl
    def after_step(self, step: menisca.Step) -> None:
        is_field = self.run.inlet_weights is not None
        if self._delay_line.delay:
            self._delay_line.push(self._mean(step.accepted))
        if self.waits(step.state) or self.at_rest(step.state) or not (self._tuning.alpha or is_field):
            self.stress = 0.0 * abs(self.stress)
            return
        stress, gradient = self.slope(step)
        self.stress = self._uniform_part(self._mean(stress), self._mean(gradient))
        if is_field:
            self.stress = self.stress * upwards(gradient) + self._uneven_part(step, gradient)

    @menisca.hookimpl
    def save_state(self) -> dict[str, Any]:
        return {**super().save_state(), "recent": self._delay_line.recent, "sharpest": self._sharpest}

    @menisca.hookimpl
    def load_state(self, saved: dict[str, Any]) -> None:
        super().load_state(saved)
        self._delay_line.recent = saved["recent"]
        self._sharpest = saved["sharpest"]

    def _uniform_part(self, stress: float, gradient: float) -> float:
        if not self._tuning.alpha:
            return 0.0
        if self._predicts:
            # Step along the gradient that there will be when this request comes to act.
            state = self.run.model_state()
            gradient += float(self._wanted @ self._delay_line.ahead(state) - self._present @ state)
        length = self._tuning.alpha * self.run.inlet_area
        return stress - length * (self._tuning.penalty * stress + self.density**2 * gradient)

    def _uneven_part(self, step: menisca.Step, gradient: np.ndarray) -> np.ndarray:
        """A damper on what a uniform stress cannot reach, as strong as its sharpest response so far allows."""
        up = upwards(gradient)
        amounts = self._smooth.T @ (self.run.inlet_weights * gradient)[:, -1]
        direction = (self._smooth @ amounts)[:, None] * up
        size = self.integral(direction, direction)
        if size <= 1e-12 * self.integral(gradient, gradient):
            return np.zeros_like(up)
        applied = as_field(step.stress, gradient)
        length = 1 / self._sharpest if self._sharpest else abs(step.cost()) / size
        if length:
            rise = step.cost(applied - length * direction) - step.cost() + length * size
            self._sharpest = max(self._sharpest, 2 * rise / (length**2 * size))
        lag = 1 + self.run.case.actuator.delay / self.run.interval
        return np.asarray(-direction * (_FIELD_GAIN / (lag**2 * self._sharpest) if self._sharpest else 0.0))

    def _mean(self, stress: Any) -> float:
        """A field's mean along z."""
        if not isinstance(stress, np.ndarray):
            return float(stress)
        return self.integral(stress, upwards(stress)) / self.run.inlet_area


def _smooth_shapes(points: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Orthonormal columns that span the polynomials of degree 1 and 2 across the inlet, less their means.

    Shear and sharper shapes move only a thin layer. They would limit the step length, and do nothing for the surface.
    """
    x = points / np.abs(points).max()
    shapes = np.column_stack([x, x**2, x.prod(axis=1)])
    shapes -= np.average(shapes, axis=0, weights=weights[:, 0])
    sizes, mixtures = np.linalg.eigh(shapes.T @ (weights * shapes))
    distinct = sizes > 1e-8 * sizes.max()
    return np.asarray(shapes @ mixtures[:, distinct] / np.sqrt(sizes[distinct]))
