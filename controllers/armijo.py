"""The paper's gradient, with a line search."""

import numpy as np
import pydantic

import menisca
from menisca.controllers.descent import TunedDescent, as_field
from menisca.controllers.rehearsed import Rehearsed
from menisca.controllers.tuning import present_sensor, tune

# The stress acts one step late, so a step far past the minimum would grow. This allows 1.2 times the exact one.
_SUFFICIENT = 0.4
_HALVINGS = 20
_PENALTIES = np.geomspace(0.05, 5e3, 60)  # those that are rehearsed, over the cost's curvature


class Armijo(TunedDescent):
    """The paper's gradient step, with its length from a backtracking line search on the step's cost."""

    class Settings(Rehearsed):
        """The keys of `[controller]` for `armijo`."""

        penalty: float | None = pydantic.Field(
            default=None, gt=0, description="The paper's Tikhonov weight λ; by default chosen for the case"
        )

    def choose(self, after_drop: np.ndarray | None) -> None:
        run = self.run
        # An exact search has forgetting + gain = 1.
        model = run.linear_model()
        gain = 1 / (1 + _PENALTIES)
        sensor = present_sensor(model)
        penalty = self.settings.penalty or tune(run, 1 - gain, gain, sensor, after_drop, foresight=False).penalty
        run.report(penalty=penalty, active=bool(penalty))
        self._penalty = penalty / self.density**2
        self._curvature = max(float(model.step_B @ model.Q @ model.step_B), 0.0) / run.inlet_area

    @menisca.hookimpl
    def after_step(self, step: menisca.Step) -> None:
        if self.waits(step.state) or not self._penalty or self.at_rest(step.state):
            self.stress = 0.0 * abs(self.stress)
            return
        gradient = self.slope(step)[1]
        stress = step.stress if self.run.inlet_weights is None else as_field(step.stress, gradient)
        direction = self._penalty * stress + gradient
        descent = self.integral(direction, direction)
        here = step.cost() + self._penalty * self.integral(stress, stress) / 2
        length = 1 / (self._penalty + self._curvature)  # exact near rest
        for _ in range(_HALVINGS):
            self.stress = stress - length * direction
            there = step.cost(self.stress) + self._penalty * self.integral(self.stress, self.stress) / 2
            if there <= here * (1 + 1e-12) - _SUFFICIENT * length * descent:
                return
            length /= 2
