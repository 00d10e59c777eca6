"""The one place where a quadratic programme is solved. Designs use it too."""

from typing import Any

import numpy as np

_UNBOUNDED = 1e30  # what DAQP takes for infinity


def solve_programme(
    hessian: np.ndarray, gradient: np.ndarray, rows: np.ndarray, upper: np.ndarray, lower: np.ndarray, **options: Any
) -> np.ndarray | None:
    """The x that minimises ½ x · hessian x + gradient · x with lower ≤ rows x ≤ upper, or None if none is found.

    Bounds may be infinite. If there are more of them than rows, the first are on x itself. `options` are DAQP's.
    """
    import daqp

    upper, lower = np.clip([upper, lower], -_UNBOUNDED, _UNBOUNDED)
    arrays = [np.ascontiguousarray(each, float) for each in (hessian, gradient, rows, upper, lower)]
    # DAQP reports success on NaN: with a solution of NaN, or one that ignores the bound.
    if not all(np.isfinite(each).all() for each in arrays):
        return None
    solution, _, flag, _ = daqp.solve(*arrays, **options)
    return np.asarray(solution) if flag >= 1 and np.isfinite(solution).all() else None
