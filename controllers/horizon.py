"""The quadratic programme that predictive control solves at each step."""

import math

import numpy as np

import menisca
from menisca.controllers.programme import solve_programme

_GROWTH_BEYOND = 6.0  # e-foldings for which the weights go on growing past the horizon


class Horizon:
    """Minimises the mean square deviation plus (effort × stress)², with the best unconstrained cost beyond.

    Its state is the model's, then the last request. Stresses are scaled by `effort`, and so are in m.
    """

    def __init__(
        self, model: menisca.LinearModel, steps: int, effort: float, limit: float, change: float, urgency: float = 0.0
    ) -> None:
        """With `urgency`, the weights grow by that share in each step, so that a slow tail is not worth its while."""
        from scipy.linalg import solve_discrete_are

        self._model = model
        self._steps = steps
        size = len(model.step_A)
        self._unit = float(np.abs(model.C).max()) / effort  # Pa; keeps the programme's numbers near 1
        a = np.zeros((size + 1, size + 1))
        b = np.append(model.step_B * model.lag[-2] * self._unit, 1.0)
        a[:size] = np.column_stack([model.step_A, model.step_B * model.lag[-1] * self._unit])
        outputs = np.pad(model.C, [(0, 0), (0, 1)]) / np.abs(model.C).max()
        stage = outputs.T @ outputs / len(outputs)
        beyond = solve_discrete_are(a, b[:, None], stage, np.eye(1))
        for _ in range(math.ceil(_GROWTH_BEYOND / urgency) if urgency else 0):
            pull = b @ beyond @ a
            beyond = stage + (1 + urgency) * (a.T @ beyond @ a - np.outer(pull, pull) / (1 + b @ beyond @ b))
        growth = (1 + urgency) ** np.arange(steps)
        weights = [share * stage for share in growth[:-1]] + [growth[-1] * beyond]

        # effects[k] takes the plan to the state after step k; pulls[k] takes that state to the cost's gradient.
        effects = np.zeros((steps, size + 1, steps))
        for k in range(steps):
            effects[k] = a @ effects[k - 1]
            effects[k, :, k] = b
        curvatures = (effect.T @ weight @ effect for effect, weight in zip(effects, weights, strict=True))
        self._hessian = np.diag(growth) + sum(curvatures)
        self._pulls = np.zeros((steps + 1, steps, size + 1))
        for k in reversed(range(steps)):
            self._pulls[k] = effects[k].T @ weights[k] + self._pulls[k + 1] @ a
        self._from_state = self._pulls[0] @ a
        self._inverse = np.linalg.inv(self._hessian)
        self._differences = np.eye(steps) - np.eye(steps, k=-1)
        # The bounds on each request, and then on each change.
        self._reach = np.repeat([limit / self._unit, change / self._unit], steps)

    def first_move(self, state: np.ndarray, last: float, driven: range, widening: float, room: int | None) -> float:
        """The request in Pa, for a plan that begins as the `driven` intervals do. `widening` scales the bounds.

        After `room` requests the plan is zero, so that the control's own end leaves no ringing for the next pulse.
        """
        gradient = self._from_state @ np.append(state, last / self._unit)
        for k, index in enumerate(driven[: self._steps]):
            gradient += self._pulls[k, :, :-1] @ self._model.drive(index)
        centre = np.zeros(2 * self._steps)
        reach = self._reach * widening
        centre[self._steps] = np.clip(last / self._unit, -reach[0], reach[0])
        if room is not None:
            falling = abs(centre[self._steps]) - reach[self._steps] * np.arange(1, self._steps + 1)
            reach[room : self._steps] = np.maximum(falling[room:], 0.0)
        plan = -self._inverse @ gradient
        if not (np.abs(np.concatenate([plan, self._differences @ plan]) - centre) <= reach).all():
            # The size of a request: the tightest bound, or where there is none, that of the free plan.
            scale = self._reach.min() if self._reach.min() < math.inf else np.abs(plan).max()
            upper, lower = (centre + reach) / scale, (centre - reach) / scale
            solution = solve_programme(self._hessian, gradient / scale, self._differences, upper, lower)
            if solution is None:
                raise RuntimeError("the quadratic programme has no solution. Try a larger controller.effort.")
            plan = solution * scale
        return float(plan[0]) * self._unit
