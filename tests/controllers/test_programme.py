"""Quadratic programmes, whose solver reports success on NaN."""

import numpy as np
import pytest
from runs import example

import menisca
from menisca.controllers.horizon import Horizon
from menisca.controllers.programme import solve_programme


def bounded(gradient, upper):
    """½ |x|² + gradient · x, with x₀ + x₁ ≤ upper."""
    return solve_programme(np.eye(2), np.array(gradient), np.ones((1, 2)), np.array([upper]), np.array([-np.inf]))


def test_the_solution_is_the_nearest_point_that_is_allowed():
    assert bounded([-2.0, -1.0], 1.0) == pytest.approx([1.0, 0.0], abs=1e-9)


@pytest.mark.parametrize(("gradient", "upper"), [([np.nan, -1.0], 1.0), ([-2.0, -1.0], np.nan)])
def test_nan_gives_no_solution(gradient, upper):
    assert bounded(gradient, upper) is None


def test_a_plan_from_nan_is_an_error_and_not_a_request():
    model = menisca.linearise(example("nozzle"))
    horizon = Horizon(model, steps=12, effort=1e-11, limit=1e4, change=np.inf)
    with pytest.raises(RuntimeError, match="no solution"):
        horizon.first_move(np.full(len(model.A), np.nan), 0.0, range(0), 1.0, None)
