"""Standard errors, and the mixes of keys that the data leave open."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from menisca.core.values import Array
from menisca.studies.identification.identification import Identification
from menisca.studies.identification.noise import points_per_independent_one, rms
from menisca.studies.least_squares import Residuals

_SUSPECT = 0.03  # of what its keys do singly; a mix that does less is lost in the error of one-sided differences
_TIED = 2e-3  # the same, for a mix that does nothing but for the solver's own error
_PROBE = 0.05  # either way along a suspect mix
_OPEN = 0.25  # a standard error, in the keys' coordinates, from which a mix is not known
_UNBOUNDED = 10.0  # stands for the standard error of a mix that does nothing
_TAKES_PART = 0.15  # of the largest part in a mix
_IDLE = 1e-4  # of what the strongest key does


@dataclass(frozen=True)
class Uncertainty:
    """In the coordinates of a point."""

    errors: Array
    open_mixes: list[list[int]]
    """The coordinates in each mix that the data do not fix."""


def uncertainty_of(identification: Identification, step: Array) -> Uncertainty:
    """From the size of each series' residual, allowing for the unknowns and for neighbours that err together."""
    traces = identification.comparison.traces
    series = identification.series()
    count = sum(map(len, series))
    fitted = len(step) + sum(1 + trace.has_gain for trace in traces)
    deviations = np.maximum(identification.scatters(), list(map(rms, series))) * np.sqrt(count / max(count - fitted, 1))
    deviations[: len(traces)] *= np.sqrt([points_per_independent_one(each) for each in series[: len(traces)]])
    search = identification.least_squares(step, [partial(np.multiply, 1 / each) for each in deviations])
    jacobian = identification.slopes(search).matrix
    if traces and len(series) == len(traces):  # the drops' differences are long already
        jacobian = _sharpened(jacobian, search.residuals, identification.point)
    return _from_slopes(jacobian)


def _sharpened(jacobian: Array, residuals: Residuals, point: Array) -> Array:
    """Measure each suspect mix by a long central difference, which leaves only the square of the short ones' error."""
    sizes = _sizes(jacobian)
    _, strengths, mixes = np.linalg.svd(jacobian / sizes, full_matrices=False)
    for mix in mixes[strengths < _SUSPECT]:
        move = mix / sizes
        length = _PROBE / abs(move).max()
        ahead, behind = residuals([point + length * move, point - length * move])
        if ahead is not None and behind is not None:
            jacobian = jacobian + np.outer((ahead - behind) / (2 * length) - jacobian @ move, mix * sizes)
    return jacobian


def _from_slopes(jacobian: Array) -> Uncertainty:
    """The residuals are in units of their own standard deviation."""
    count = jacobian.shape[1]
    jacobian = np.vstack([jacobian, np.zeros((count, count))])  # there may be fewer data than keys
    sizes = _sizes(jacobian)
    _, strengths, mixes = np.linalg.svd(jacobian / sizes, full_matrices=False)
    variances = np.zeros(count)
    open_mixes: list[set[int]] = []
    for strength, mix in zip(strengths, mixes, strict=True):
        move = mix / sizes
        largest = float(abs(move).max())
        parts = abs(move) / largest
        error = _UNBOUNDED if strength < _TIED else min(largest / strength, _UNBOUNDED)
        members = parts >= _TAKES_PART
        # In a mix that does nothing, the small parts are only the error of the differences.
        variances += (error * (parts * members if strength < _TIED else parts)) ** 2
        if error > _OPEN:
            open_mixes = _joined(open_mixes, set(np.flatnonzero(members).tolist()))
    return Uncertainty(np.sqrt(variances), [sorted(mix) for mix in open_mixes])


def _sizes(jacobian: Array) -> Array:
    """What each key does by itself. Next to nothing is the solver's own error, and must not be scaled up."""
    sizes = np.linalg.norm(jacobian, axis=0)
    strongest = sizes.max() or 1.0
    return np.where(sizes < _IDLE * strongest, strongest, sizes)


def _joined(mixes: list[set[int]], new: set[int]) -> list[set[int]]:
    return [*(mix for mix in mixes if not mix & new), new.union(*(mix for mix in mixes if mix & new))]
