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
        self._endless = _Cost(a, b, stage, beyond, steps, urgency)
        if model.later_pulses:
            # A drop feels the flow and the chamber as much as the surface, so all that stores energy weighs alike.
            energy = np.linalg.norm(beyond, 2) * np.diag(np.append(np.ones(size), 0.0))
            self._until_pulse = _Cost(a, b, stage, energy, steps, urgency)
        self._limit = limit / self._unit
        self._change = change / self._unit

    def first_move(
        self,
        state: np.ndarray,
        last: float,
        driven: range,
        widening: float,
        room: int | None,
        until_pulse: int | None = None,
    ) -> float:
        """The request in Pa, for a plan that begins as the `driven` intervals do. `widening` scales the bounds.

        After `room` requests the plan is zero. If the next pulse is in sight, `until_pulse` intervals ahead, the plan
        ends there: one that looked past it would stir the head up now, for a calm that the pulse leaves no time for.
        """
        cost, steps = self._endless, self._steps
        if until_pulse is not None and until_pulse <= steps:
            cost, steps = self._until_pulse, until_pulse
        pushes = [self._model.drive(index) for index in driven[:steps]]
        hessian, gradient = cost.of_last(steps, np.append(state, last / self._unit), pushes)

        # The bounds on each request, and then on each change.
        differences = np.eye(steps) - np.eye(steps, k=-1)
        reach = np.repeat([self._limit, self._change], steps) * widening
        centre = np.zeros(2 * steps)
        centre[steps] = np.clip(last / self._unit, -reach[0], reach[0])
        if room is not None:
            falling = abs(centre[steps]) - reach[steps] * np.arange(1, steps + 1)
            reach[room:steps] = np.maximum(falling[room:], 0.0)
        plan = cost.unbounded(gradient)
        if not (np.abs(np.concatenate([plan, differences @ plan]) - centre) <= reach).all():
            tightest = min(self._limit, self._change)
            scale = tightest if tightest < math.inf else np.abs(plan).max()  # the size of a request
            upper, lower = (centre + reach) / scale, (centre - reach) / scale
            solution = solve_programme(hessian, gradient / scale, differences, upper, lower)
            if solution is None:
                raise RuntimeError("the quadratic programme has no solution. Try a larger controller.effort.")
            plan = solution * scale
        return float(plan[0]) * self._unit


class _Cost:
    """A plan's cost as a quadratic in its requests. Each step's state weighs `stage`, and the last one's `final`."""

    def __init__(
        self, a: np.ndarray, b: np.ndarray, stage: np.ndarray, final: np.ndarray, steps: int, urgency: float
    ) -> None:
        self._a = a
        self._growth = growth = (1 + urgency) ** np.arange(steps)
        weights = [share * stage for share in growth[:-1]] + [growth[-1] * final]

        # effects[k] takes the plan to the state after step k; pulls[k] takes that state to the cost's gradient.
        effects = np.zeros((steps, len(a), steps))
        for k in range(steps):
            effects[k] = a @ effects[k - 1]
            effects[k, :, k] = b
        curvatures = (effect.T @ weight @ effect for effect, weight in zip(effects, weights, strict=True))
        self._hessian = np.diag(growth) + sum(curvatures)
        self._pulls = np.zeros((steps + 1, steps, len(a)))
        for k in reversed(range(steps)):
            self._pulls[k] = effects[k].T @ weights[k] + self._pulls[k + 1] @ a
        self._inverse = np.linalg.inv(self._hessian)

    def of_last(self, steps: int, state: np.ndarray, pushes: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The Hessian and the gradient for only the last `steps`, from `state`, under the waveform's `pushes`."""
        first = len(self._growth) - steps
        gradient = self._pulls[first, first:] @ (self._a @ state)
        for k, push in enumerate(pushes, first):
            gradient += self._pulls[k, first:, :-1] @ push
        return self._hessian[first:, first:] / self._growth[first], gradient / self._growth[first]

    def unbounded(self, gradient: np.ndarray) -> np.ndarray:
        """The best plan without bounds, for a gradient from `of_last`."""
        first = len(self._growth) - len(gradient)
        if not first:
            return np.asarray(-self._inverse @ gradient)
        return np.linalg.solve(self._hessian[first:, first:] / self._growth[first], -gradient)
