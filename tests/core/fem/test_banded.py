"""Our banded LU against LAPACK's dense one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from menisca.core.errors import BreakdownError
from menisca.core.fem.banded import BandedSolver
from menisca.core.fem.bordered import BorderedSolver


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6), st.integers(1, 90), st.integers(1, 30), st.floats(0.3, 1), st.booleans())
def test_solves_and_transposed_solves(seed, size, width, fill, zero_diagonal):
    random = np.random.default_rng(seed)
    distance = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    present = (distance <= 1) | ((distance <= width) & (random.random((size, size)) < fill))
    matrix = random.standard_normal((size, size)) * present
    if zero_diagonal and size % 2 == 0:
        np.fill_diagonal(matrix, 0.0)
    rows, columns = np.nonzero(matrix)
    # Each entry comes in two halves, and one more is to be dropped.
    entries = np.r_[rows, rows, -1], np.r_[columns, columns, 0]
    factor = BandedSolver(entries, size).factorise(np.r_[np.tile(matrix[rows, columns] / 2, 2), 7.0])
    load = random.standard_normal(size)
    for transposed, system in [(False, matrix), (True, matrix.T)]:
        exact = np.linalg.solve(system, load)
        error = np.abs(factor.solve(load, transposed=transposed) - exact).max()
        assert error <= 1e-11 * np.linalg.cond(matrix) * np.abs(exact).max()


@pytest.mark.parametrize("border", [0, 1, 3])
def test_another_order_with_a_border(border):
    random = np.random.default_rng(border)
    size = 60
    order = border + random.permutation(size - border)
    places = np.argsort(np.r_[np.arange(border), order])
    present = np.abs(np.subtract.outer(places, places)) < 5
    present[:border] = present[:, :border] = True
    matrix = random.standard_normal((size, size)) * present + 4 * np.eye(size)
    rows, columns = np.nonzero(matrix)
    entries = np.r_[rows, rows, -1, 0], np.r_[columns, columns, 0, -1]
    factor = BorderedSolver(entries, size, order).factorise(np.r_[np.tile(matrix[rows, columns] / 2, 2), 7.0, 7.0])
    load = random.standard_normal(size)
    assert factor.solve(load) == pytest.approx(np.linalg.solve(matrix, load), abs=1e-9)
    assert factor.solve(load, transposed=True) == pytest.approx(np.linalg.solve(matrix.T, load), abs=1e-9)


@pytest.mark.parametrize("small", [1e-6, 1e-10, 1e-14, 1e-100])
def test_small_pivots_are_swapped_away(small):
    """The matrix is well conditioned, so only elimination with a small pivot can lose digits."""
    random = np.random.default_rng(0)
    size = 40
    distance = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    matrix = np.kron(np.eye(size // 2), [[0, 1], [1, 1]]) + 0.05 * random.standard_normal((size, size)) * (distance < 4)
    matrix[0, 0] = small
    rows, columns = np.nonzero(matrix)
    factor = BandedSolver((rows, columns), size).factorise(matrix[rows, columns])
    load = random.standard_normal(size)
    assert factor.solve(load) == pytest.approx(np.linalg.solve(matrix, load), abs=1e-12)
    assert factor.solve(load, transposed=True) == pytest.approx(np.linalg.solve(matrix.T, load), abs=1e-12)


def test_a_singular_matrix_is_reported():
    with pytest.raises(BreakdownError, match="singular"):
        BandedSolver((np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1])), 2).factorise(np.ones(4))
