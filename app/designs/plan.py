"""The gentlest levels that keep the forecast surface inside the band from a given step on."""

from __future__ import annotations

import numpy as np

from menisca.core.values import Array
from menisca.designs.basis import Basis
from menisca.designs.problem import ControlProblem
from menisca.designs.surrogate import Surrogate

_AIM = 0.55  # of the margin. The rest is room for the forecast's error
_EFFORT = 0.01  # the weight of the control's mean square, beside the squared deviation
_WATCHED = 200  # steps after the control has ended that are all watched, and as many spread over the rest
_ADDED = 40  # of the worst violations, in each round
_CARRIED = 2.0  # the weight of what earlier pulses leave behind, beside a pulse's own deviation
_PHASES = 40  # of a period, at which that is watched


class Plan:
    """Levels for one basis and goal, on every head. They can be planned again as the engine goes."""

    def __init__(self, problem: ControlProblem, basis: Basis, goal: int) -> None:
        self.basis = basis
        self.goal = goal
        self._aim = _AIM * problem.margin
        outlooks = [_Outlook(head, basis, goal, problem.train) for head in problem.surrogates]
        self._nominal = outlooks[0]
        self._effects = np.vstack([outlook.effects for outlook in outlooks])
        # Only the nominal head is steered. What surprises its forecast is taken to happen on the others too.
        free = np.array([outlook.free(np.zeros(basis.applied.shape[1])) for outlook in outlooks])
        self._differences = free - free[0]
        self._squares = basis.applied.T @ basis.applied / (basis.end - basis.begins.min())
        self._binding = np.zeros(len(self._effects), bool)
        self.levels = np.zeros(basis.applied.shape[1])
        self.replan(0)

    @property
    def shares(self) -> Array:
        return self.basis.applied @ self.levels

    def replan(self, fixed: int) -> None:
        """Choose all but the first `fixed` levels anew. Few deviations bind, so they are added as they do."""
        free = (self._nominal.free(self.levels) + self._differences).ravel()
        found = free + self._effects @ self.levels
        movable = np.abs(self._effects[:, fixed:]).sum(axis=1) > 1e-9
        self._binding &= movable & (np.abs(found) > 0.8 * self._aim)
        while bound := self._solve(free[self._binding], fixed):
            found = free + self._effects @ self.levels
            excess = np.where(movable & ~self._binding, np.abs(found) - 1.02 * bound, 0.0)
            if excess.max() <= 0:
                break
            worst = np.argpartition(-excess, min(_ADDED, len(excess) - 1))[:_ADDED]
            self._binding[worst[excess[worst] > 0]] = True
        self.reached = max(float(np.abs(found).max()), self._aim)
        """The largest deviation that is forecast, and at least the aim."""

    def _solve(self, free: Array, fixed: int) -> float | None:
        """Minimise a bound on the deviations, down to the aim, and then the control's mean square. Gives the bound."""
        effects = self._effects[self._binding]
        # In units of the largest deviation, so that a hopeless goal is as well conditioned as an easy one.
        scale = max(float(np.abs(free + effects[:, :fixed] @ self.levels[:fixed]).max(initial=0.0)) / 100, 1.0)
        count = len(self.levels)
        hessian = np.eye(count + 1)
        hessian[:count, :count] = _EFFORT / scale**2 * self._squares + 1e-9 * np.eye(count)
        rows = np.pad(np.vstack([effects, -effects, np.zeros(count)]) / scale, [(0, 0), (0, 1)], constant_values=-1)
        upper = np.concatenate([-free, free, [-self._aim]]) / scale
        solution = self.basis.best_levels(hessian, np.zeros(count + 1), self.levels[:fixed], rows, upper)
        if solution is None:
            return None
        self.levels = solution[:count]
        return float(solution[count]) * scale


class _Outlook:
    """One head's deviations from step `goal` on, and the effect of each level on them."""

    def __init__(self, head: Surrogate, basis: Basis, goal: int, train: tuple[int, int] | None) -> None:
        self._head = head
        self._basis = basis
        self._goal = goal
        self._end = min(max(basis.end, goal, head.model.driven), head.steps)
        carried = _carried_outputs(head, self._end, *train) if train else []
        self._tail = np.vstack([*_later_outputs(head, head.steps - self._end), *carried])
        applied = np.pad(basis.applied, [(0, self._end), (0, 0)])
        states = np.zeros((len(head.push), applied.shape[1]))
        watched = []
        for step in range(head.now, self._end):
            if step >= goal:
                watched.append(head.outputs @ states)
            states = head.model.step_A @ states + np.outer(head.push, applied[step])
        self.effects = np.vstack([*watched, self._tail @ states])

    def free(self, levels: Array) -> Array:
        """The forecast under these levels from where the head is now, less their effects. The past counts as zero."""
        head = self._head
        states = head.forecast(self._basis.applied @ levels, self._end)
        seen = np.zeros((self._end + 1, len(head.outputs)))
        seen[head.now + 1 :] = states[1:] @ head.outputs.T + head.unseen[head.now + 1 : self._end + 1]
        found = np.append(seen[self._goal :], self._tail[len(head.outputs) :] @ states[-1])
        return np.asarray(found - self.effects @ levels)


def _later_outputs(head: Surrogate, steps: int) -> list[Array]:
    """Rows that give the deviations now and at some later steps from a state, if nothing acts on it."""
    stride = max(steps // _WATCHED, 1)
    leap = np.linalg.matrix_power(head.model.step_A, stride)
    rows = [head.outputs]
    for matrix in [head.model.step_A] * min(steps, _WATCHED) + [leap] * ((steps - _WATCHED) // stride):
        rows.append(rows[-1] @ matrix)
    return rows


def _carried_outputs(head: Surrogate, end: int, period: int, count: int) -> list[Array]:
    """Rows that give, from the state at step `end`, what 1, 2, 4... earlier pulses of a train add during a period.

    A slow mode that is well inside the band after one pulse may build up over several.
    """
    step = head.model.step_A
    stride = np.linalg.matrix_power(step, -(-period // _PHASES))
    phases = [_CARRIED * head.outputs]
    for _ in range(min(period, _PHASES)):
        phases.append(phases[-1] @ stride)
    total = np.linalg.matrix_power(step, max(period - end, 0))
    leap = np.linalg.matrix_power(step, period)
    rows = []
    for _ in range((count - 1).bit_length()):
        rows.append(np.vstack(phases) @ total)
        total = total + leap @ total
        leap = leap @ leap
    return rows
