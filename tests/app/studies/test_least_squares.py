"""The search, on problems whose answers are known exactly or from SciPy's linear solver."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from menisca.core.errors import Interrupted
from menisca.studies.least_squares import BudgetSpentError, LeastSquares


def each(function, batches=None):
    def residuals(points):
        if batches is not None:
            batches.append(np.array(points))
        return [function(point) for point in points]

    return residuals


def valley(point):
    """Rosenbrock's, whose least is at (1, 1)."""
    return np.array([10 * (point[1] - point[0] ** 2), 1 - point[0]])


def drop(point):
    """Two goals and three unknowns, with the jitter of a mesh."""
    height, width, echo = point
    smooth = [1.2 * height + 0.9 * width - 0.2 * echo - width**2 + 0.1, 2.8 * height - 0.3 * width - height**2 - 0.14]
    return smooth + 1e-3 * np.sin(1e4 * point[:2])


@pytest.mark.parametrize("start", [(-1.2, 1), (0, 0), (1e-12, -1e-9)])
@pytest.mark.parametrize("broyden", [False, True])
def test_it_follows_a_curved_valley_from_any_start(start, broyden):
    found = LeastSquares(residuals=each(valley), radius=0.5, step=1e-6, broyden=broyden).solve(np.array(start))
    assert found.status in ("goal", "converged")
    assert found.point == pytest.approx([1, 1], abs=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_it_keeps_within_bounds_and_names_those_that_stop_it(seed):
    random = np.random.default_rng(seed)
    matrix, wanted, batches = random.normal(size=(9, 4)), 3 * random.normal(size=9), []
    exact = lsq_linear(matrix, wanted, (-0.5, 0.7), method="bvls")
    residuals = each(lambda point: matrix @ point - wanted, batches)
    search = LeastSquares(residuals=residuals, radius=0.3, step=1e-3, lower=-0.5, upper=0.7, worthwhile=1e-9)
    found = search.solve(np.zeros(4))
    assert found.status == "converged"
    assert found.point == pytest.approx(exact.x, abs=1e-4)
    assert found.at_lower == tuple(np.flatnonzero(exact.active_mask < 0))
    assert found.at_upper == tuple(np.flatnonzero(exact.active_mask > 0))
    assert {len(batch) for batch in batches} == {1, 4}
    assert -0.5 <= np.vstack(batches).min() <= np.vstack(batches).max() <= 0.7


def test_updates_and_a_cheap_model_each_save_runs():
    def runs(**options):
        found = LeastSquares(residuals=each(drop), radius=0.15, step=0.05, goal=0.005, **options).solve(np.zeros(3))
        assert found.status == "goal"
        assert abs(drop(found.point)).max() <= 0.005
        return found.evaluations

    assert runs(broyden=True, model=each(lambda point: 1.2 * drop(point) + 1)) < runs(broyden=True) < runs()


def test_a_misleading_model_is_given_up():
    search = LeastSquares(residuals=each(drop), radius=0.15, step=0.05, goal=0.005, model=each(lambda at: -drop(at)))
    assert search.solve(np.zeros(3)).status == "goal"


def test_equal_bounds_hold_a_coordinate_and_cost_no_run():
    batches = []
    reach = np.array([1, 0, 1])
    search = LeastSquares(residuals=each(drop, batches), radius=0.3, step=0.05, lower=-reach, upper=reach, goal=0.005)
    assert search.solve(np.zeros(3)).status == "goal"
    assert not np.vstack(batches)[:, 1].any()
    assert max(map(len, batches)) == 2


@pytest.mark.parametrize("failure", [None, np.array([np.nan])])
def test_failed_runs_block_it_at_their_edge(failure):
    search = LeastSquares(residuals=each(lambda at: at - 2 if at[0] < 1 else failure), radius=0.3, step=0.01)
    found = search.solve(np.zeros(1))
    assert found.status == "blocked"
    assert 0.99 < found.point[0] < 1
    assert search.solve(np.ones(1)).status == "failed"
    search.residuals = each(lambda at: failure if at[0] else at - 2)
    assert search.solve(np.zeros(1)).status == "blocked"


def test_a_jump_stalls_it():
    found = LeastSquares(residuals=each(lambda at: at - 2 - 5 * (at > 1)), radius=0.3, step=1e-4).solve(np.zeros(1))
    assert found.status == "stalled"
    assert 0.99 < found.point[0] <= 1


def test_a_robust_loss_ignores_wild_points():
    times = np.linspace(0, 1, 30)
    values = 2 * times + 1
    values[[3, 28]] = [40, -25]
    residuals = each(lambda line: line[0] * times + line[1] - values)
    found = LeastSquares(residuals=residuals, radius=1, step=1e-4, robust=0.05, worthwhile=1e-6).solve(np.zeros(2))
    assert found.point == pytest.approx([2, 1], abs=1e-3)


def test_the_pull_holds_what_the_residuals_leave_free():
    search = LeastSquares(residuals=each(lambda at: at[:1] - 1), radius=1, step=1e-3, pull=0.5, anchor=3)
    assert search.solve(np.zeros(2)).point == pytest.approx([(1 + 3 / 4) / (1 + 1 / 4), 3], abs=0.02)


def test_the_best_point_outlives_the_budget_and_an_interruption():
    def stopping(error):
        def function(point):
            if len(costs) == 3:
                raise error
            return valley(point)

        costs.clear()
        return LeastSquares(residuals=each(function), radius=0.2, step=1e-6, on_better=lambda at: costs.append(at.cost))

    costs = []
    with pytest.raises(Interrupted) as stop:
        stopping(KeyboardInterrupt).solve(np.zeros(2))
    assert (stop.value.result.status, stop.value.result.cost) == ("interrupted", min(costs))
    spent = stopping(BudgetSpentError).solve(np.zeros(2))
    assert (spent.status, spent.cost) == ("budget", min(costs))
    limited = LeastSquares(residuals=each(valley), radius=0.2, step=1e-6, budget=8).solve(np.zeros(2))
    assert limited.status == "budget"
    assert limited.evaluations <= 8
