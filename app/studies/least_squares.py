"""The least-squares search of every study: Gauss-Newton steps within bounds and a trust region.

SciPy's own cannot serve: it asks for one point at a time, ends at a failed run, and takes its first radius from the
size of the start, so that from nearly zero it stops unmoved.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy.optimize import brentq, lsq_linear

from menisca.core.errors import Interrupted
from menisca.core.values import Array

type Residuals = Callable[[Sequence[Array]], Sequence[Array | None]]
"""The residuals at each of several points, which may be run side by side. None stands for a run that failed."""
type StopReason = Literal["goal", "converged", "stalled", "blocked", "budget", "failed", "interrupted", "running"]

_POOR = 0.25  # of the promised gain; below this the trust region shrinks
_GOOD = 0.75  # and above this it grows
_SHORTEST = 0.02  # of a difference's step; a shorter step would only chase the solver's own error
_JITTER = 0.15  # of a difference's step; a secant shorter than this says more about the meshes than the slopes
_JUMP = 2.0  # times the foreseen change; so large a surprise is another kind of flow, and no slope
_MOST_MISSES = 2  # poor steps on estimated slopes, before they are measured
_DAMPINGS = (-14.0, 14.0)  # logarithms, over the largest slope. The least picks the shortest of equal steps


class BudgetSpentError(Exception):
    """Residuals that count their own runs raise this to end the search."""


@dataclass(frozen=True)
class Slopes:
    """A Jacobian, with a row for each residual."""

    matrix: Array
    measured_at: Array | None = None
    """Where differences of the real residuals gave it. None if it is only an estimate, such as a model's."""


@dataclass(frozen=True)
class SearchResult:
    """The best point that was evaluated."""

    point: Array
    residuals: Array
    cost: float
    """The sum of their squares, with the robust loss and the pull."""
    status: StopReason = "running"
    """`goal`: every residual is within it. `converged`: no step within the bounds promises enough. `stalled`: steps
    fall short of their promise, as in noise or at a jump. `blocked`: the runs fail further on. `budget`: it is spent.
    `failed`: the start itself did."""
    at_lower: tuple[int, ...] = ()
    at_upper: tuple[int, ...] = ()
    """The coordinates that lie on their bound."""
    slopes: Slopes | None = None
    evaluations: int = 0


@dataclass(kw_only=True)
class LeastSquares:
    """A problem, and how hard to try. An `Array | float` is for each coordinate, or for all alike."""

    residuals: Residuals
    radius: Array | float
    """How far the first step may go. It is also the unit in which steps are measured."""
    step: Array | float
    """Of the differences: well above the jitter of a run."""
    lower: Array | float = -math.inf
    upper: Array | float = math.inf
    """Equal bounds hold a coordinate."""
    most_radii: float = 4.0
    """The longest step."""
    pull: Array | float = 0.0
    """The weight of a further residual, the distance from `anchor`, which holds what the others leave free."""
    anchor: Array | float = 0.0
    robust: float | None = None
    """The size beyond which a residual counts less and less, by Cauchy's loss."""
    hinges: int = 0
    """How many of the last residuals are 0 wherever a bound holds. They have no slope there, however near its edge."""
    broyden: bool = False
    """Update the slopes from each step, and measure them again only when they mislead."""
    model: Residuals | None = None
    """A cheap likeness of the residuals, whose slopes are used until they mislead."""
    goal: float = 0.0
    worthwhile: float = 1e-3
    """The share of the cost that a step must promise to remove."""
    least_gain: float = 0.0
    """And how much of the cost's root."""
    budget: float = 200
    """The most points at which `residuals` is evaluated."""
    on_better: Callable[[SearchResult], None] = lambda best: None
    _count: int = field(init=False, default=0)
    _is_walled_in: bool = field(init=False, default=False)

    def solve(self, start: Array, slopes: Slopes | None = None) -> SearchResult:
        """`slopes` are those of an earlier search. Ctrl-C raises `Interrupted`, whose `result` is the best so far."""
        self._count = 0
        self._slopes = slopes
        self._best = SearchResult(np.clip(start, self.lower, self.upper).astype(float), np.zeros(0), math.inf)
        try:
            return self._result(self._descend())
        except BudgetSpentError:
            return self._result("budget")
        except KeyboardInterrupt:
            raise Interrupted(self._result("interrupted")) from None

    def differences(self, point: Array, here: Array, residuals: Residuals | None = None) -> Array:
        """All in one batch. Where a run fails or a bound is near, the other side is tried. If both fail, it is 0."""
        steps = np.where(self.upper - point >= np.minimum(self.step, point - self.lower), 1, -1) * self.step
        matrix = np.zeros((len(here), len(point)))
        missing = list(range(len(point)))
        tried = []
        for moves in (np.diag(steps), -np.diag(steps)):
            others = np.clip(point + moves, self.lower, self.upper)
            wanted = [index for index in missing if others[index, index] != point[index]]
            tried += wanted
            for index, there in zip(wanted, self._evaluate(list(others[wanted]), residuals), strict=True):
                if there is not None:
                    matrix[:, index] = (there - here) / (others[index, index] - point[index])
                    missing.remove(index)
        matrix[(here == 0) & (np.arange(len(here)) >= len(here) - self.hinges)] = 0.0
        self._is_walled_in = any(index in missing for index in tried)
        return matrix

    def _descend(self) -> StopReason:
        if self._try(self._best.point) is None:
            return "failed"
        model = self.model
        reach = 1.0
        misses = 0
        is_blocked = False
        while abs(self._best.residuals).max() > self.goal:
            here = self._best
            slopes = self._slopes = self._slopes or self._slopes_at(here, model)
            is_measured = self._is_measured_near(here.point)
            ending = self._ending(here, slopes.matrix, reach)
            if not is_measured and (ending or misses >= _MOST_MISSES):
                model = self._slopes = None
                reach = 1.0 if ending else min(4 * reach, 1.0)
                misses = 0
                continue
            if ending:
                return "blocked" if self._is_walled_in or (is_blocked and ending == "stalled") else ending
            move, promised = self._move(here, slopes.matrix, reach)
            trial = self._try(np.clip(here.point + move, self.lower, self.upper))
            is_blocked = trial is None or (is_blocked and reach < 1)
            achieved = 0.0 if trial is None else (here.cost - trial.cost) / promised
            length = float(np.linalg.norm(move / self.radius))
            if achieved < _POOR:
                reach = length / 2 if self.broyden or trial is None else length / 4
                misses += trial is not None and not is_measured
            elif achieved > _GOOD:
                reach = min(max(reach, 2 * length), self.most_radii)
            if trial is not None and self.broyden:
                self._update(slopes, here, trial)
            elif self._best is not here and not self._is_measured_near(self._best.point):
                self._slopes = None
        return "goal"

    def _ending(self, here: SearchResult, matrix: Array, reach: float) -> StopReason | None:
        """Convergence is judged on a step of any length, so that a small region is never taken for it."""
        least = max(self.worthwhile * here.cost, 2 * self.least_gain * math.sqrt(here.cost))
        move, promised = self._move(here, matrix, math.inf)
        if promised <= least or (abs(move) < _SHORTEST * self.step).all():
            return "converged"
        move, promised = self._move(here, matrix, reach)
        return "stalled" if reach < 1 and (promised <= least or (abs(move) < _SHORTEST * self.step).all()) else None

    def _move(self, here: SearchResult, matrix: Array, reach: float) -> tuple[Array, float]:
        """Levenberg and Marquardt's step within the bounds, of at most `reach` radii, and the gain that it promises."""
        ones = np.ones(len(here.point))
        weights = np.ones(len(matrix)) if self.robust is None else 1 / np.hypot(1, here.residuals / self.robust)
        system = np.vstack([weights[:, None] * matrix, np.diag(self.pull * ones)]) * self.radius
        values = np.append(weights * here.residuals, self.pull * (here.point - self.anchor))
        lowest, highest = ((bound - here.point) / self.radius for bound in (self.lower, self.upper))
        free = (lowest < highest) & system.any(axis=0)
        move = np.zeros(len(ones))
        if not free.any():
            return move, 0.0
        basis, triangle = np.linalg.qr(system[:, free])
        size = np.linalg.norm(triangle, 2)
        wanted = np.pad(-basis.T @ values / size, (0, len(triangle)))

        def excess(log_damping: float) -> float:
            damped = np.vstack([triangle / size, math.exp(log_damping) * np.eye(len(triangle))])
            move[free] = lsq_linear(damped, wanted, (lowest[free], highest[free]), method="bvls").x
            return float(np.linalg.norm(move)) - reach

        if excess(_DAMPINGS[0]) > 0:
            excess(brentq(excess, *_DAMPINGS, xtol=0.01))
        change = system @ move
        return move * self.radius, float(-change @ (2 * values + change))

    def _slopes_at(self, here: SearchResult, model: Residuals | None) -> Slopes:
        modelled = None if model is None else self._evaluate([here.point], model)[0]
        if modelled is not None:
            return Slopes(self.differences(here.point, modelled, model))
        return Slopes(self.differences(here.point, here.residuals), here.point)

    def _is_measured_near(self, point: Array) -> bool:
        """Differences are no better than their step, so they serve that far."""
        measured_at = self._slopes.measured_at if self._slopes else None
        return measured_at is not None and bool((abs(point - measured_at) <= self.step).all())

    def _update(self, slopes: Slopes, before: SearchResult, after: SearchResult) -> None:
        """Broyden's: the least change that agrees with the step."""
        move = after.point - before.point
        foreseen = slopes.matrix @ move
        surprise = after.residuals - before.residuals - foreseen
        if after.cost < before.cost or np.linalg.norm(surprise) <= _JUMP * np.linalg.norm(foreseen):
            scaled = move / self.radius
            square = scaled @ scaled + np.min(_JITTER * self.step / self.radius) ** 2
            self._slopes = replace(slopes, matrix=slopes.matrix + np.outer(surprise, scaled / self.radius) / square)

    def _try(self, point: Array) -> SearchResult | None:
        (found,) = self._evaluate([point])
        if found is None:
            return None
        squares = found**2 if self.robust is None else self.robust**2 * np.log1p((found / self.robust) ** 2)
        trial = SearchResult(point, found, float(squares.sum() + ((self.pull * (point - self.anchor)) ** 2).sum()))
        if trial.cost < self._best.cost:
            self._best = trial
            self.on_better(self._result("running"))
        return trial

    def _evaluate(self, points: list[Array], residuals: Residuals | None = None) -> list[Array | None]:
        """Only the real residuals are counted. One that is not finite is a failure."""
        if residuals is None:
            if self._count + len(points) > self.budget:
                raise BudgetSpentError
            self._count += len(points)
        found = (residuals or self.residuals)(points) if points else []
        return [each if each is not None and np.isfinite(each).all() else None for each in found]

    def _result(self, status: StopReason) -> SearchResult:
        near = _SHORTEST * self.step
        point = self._best.point
        return replace(
            self._best,
            status=status,
            at_lower=tuple(np.flatnonzero(point - self.lower < near).tolist()),
            at_upper=tuple(np.flatnonzero(self.upper - point < near).tolist()),
            slopes=self._slopes,
            evaluations=self._count,
        )
