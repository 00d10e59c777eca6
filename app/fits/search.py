"""The course of a fit: align the traces, approach on the linear model, descend on the full one, and judge."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from menisca.core.errors import CaseError
from menisca.core.values import Array
from menisca.fits.alignment import check_size, delay_by_likeness, delay_by_onset
from menisca.fits.approach import Approach
from menisca.fits.comparison import Comparison
from menisca.fits.descent import Descent
from menisca.fits.noise import points_per_independent_one, rms
from menisca.fits.runs import Prediction, Runs
from menisca.fits.uncertainty import Uncertainty, sharpened, uncertainty_of
from menisca.studies.traces import FEWEST_POINTS

_SAME_DELAY = 0.2  # of the fastest period
_TRACE_STEP = 5e-3  # of a difference: well above the jitter of the solver's own steps
_DROP_STEP = 0.03  # a jet's remeshing jitters more
_PULL = 0.3  # a key that has moved by a factor e weighs as much as one point that is off by this much noise
_WORTHWHILE = 0.05  # of one point's variance, which is a step of a fifth of a standard error
_LEAST_WORTHWHILE = 2e-5  # of the sum, for a trace of very many points
_MOST_JACOBIANS = 15
_REWEIGHINGS = 3
_SAME_WEIGHT = 1.3
_LEAST_NOISE = 1e-5  # of a trace's range
_LEAST_DROP_ERROR = 0.01  # the solver's own, in a drop's volume and speed


class OutOfRunsError(Exception):
    """The next runs would be more than the user allows."""


class Search:
    """It always has a best point, so that it can be stopped at any time."""

    def __init__(
        self, runs: Runs, comparison: Comparison, keys: int, most_runs: int | None, on_better: Callable[[], None]
    ) -> None:
        self.runs = runs
        self.comparison = comparison
        self._keys = keys
        self._most_runs = most_runs
        self._on_better = on_better
        self.point = np.zeros(keys + len(comparison.traces))
        self.prediction: Prediction | None = None
        self.is_linear = False
        """Whether the point was found on the linear model, and the prediction is that model's."""
        self.has_converged = False
        self.uncertainty: Uncertainty | None = None

    def run(self) -> None:
        start = self._predict(self.point)
        if start.failure:
            raise CaseError(f"The fit cannot start from this case. {start.failure}")
        if start.drops and not any(drop["volume"] for drop in start.drops):
            raise CaseError(
                "The case throws no drop in any row of the table, so the fit cannot tell which way to go. "
                "Start from a stronger drive, such as a larger inlet.pascal_per_volt."
            )
        if self.comparison.traces:
            self._approach(start)
            self._keep_within(start.end)
        self._note(self.point)
        self._descend()

    def _first_points(self, start: Prediction) -> list[Array]:
        """A delay that is a whole swing out is a trap of its own, so it is guessed in two ways."""
        traces = self.comparison.traces
        for trace in traces:
            check_size(trace, start)
        by_onset = np.array([delay_by_onset(trace, start) for trace in traces]) / self.comparison.period
        by_likeness = np.array([delay_by_likeness(trace, start, self.runs) for trace in traces])
        by_likeness /= self.comparison.period
        guesses = [by_likeness] if abs(by_onset - by_likeness).max() < _SAME_DELAY else [by_onset, by_likeness]
        return [np.concatenate([np.zeros(self._keys), delays]) for delays in guesses]

    def _approach(self, start: Prediction) -> None:
        """A jet is beyond the linear model, and a case with no rest shape has none. The full one then does this."""
        self.runs.control = start.control
        full = Approach(self.runs, self.comparison, False, self._note)
        small = Approach(self.runs, self.comparison, True, lambda point: self._note(point, linear=True))
        first = sorted(self._first_points(start), key=full.missed)
        self._note(first[0])
        found = small.best_from(first)
        if full.missed(found) < full.missed(first[0]):
            self._note(found)
            return
        self._note(first[0])
        if not (full.is_close(first[0]) or self._most_runs):
            self._note(min(first[0], full.best_from(first), key=full.missed))

    def _keep_within(self, end: float) -> None:
        """An early trigger moves a trace's last points past the end of the runs."""
        traces = []
        for trace, delay in zip(self.comparison.traces, self.point[self._keys :], strict=True):
            kept = trace.times - delay * self.comparison.period <= end
            kept[:FEWEST_POINTS] = True
            traces.append(trace.only(kept))
        self.comparison = replace(self.comparison, traces=traces)

    def _descend(self) -> None:
        """Each series counts by its own scatter, which is known only once it has been fitted."""
        steps = np.full(len(self.point), _DROP_STEP if self.comparison.drops else _TRACE_STEP)
        steps[self._keys :] = _TRACE_STEP
        pull = np.full(len(self.point), _PULL)
        worthwhile = max(_WORTHWHILE / sum(map(len, self._series())), _LEAST_WORTHWHILE)
        descent = Descent(self._residuals, steps, self.point, pull, worthwhile, _MOST_JACOBIANS, self._note)
        self._scatters = self._scatter()
        for _ in range(_REWEIGHINGS):
            descent.run(self.point)
            change = self._scatters / self._scatter()
            if not descent.has_converged or max(change.max(), 1 / change.min()) < _SAME_WEIGHT:
                break
            self._scatters = self._scatter()
            descent.reweigh(np.repeat(change, [len(each) for each in self._series()]))
        uncorrected = self.point
        if descent.has_converged and self._correct():
            descent.run(self.point)
        self.has_converged = descent.has_converged
        jacobian = descent.jacobian(self.point)
        if not self.comparison.drops:  # whose differences are long already
            jacobian = sharpened(jacobian, self._residuals, self.point)
        from_noise = uncertainty_of(jacobian * self._rescaling()[:, None])
        # How far the correction moved a key stands for the error that the solver still has.
        self.uncertainty = replace(from_noise, errors=np.hypot(from_noise.errors, self.point - uncorrected))

    def _correct(self) -> bool:
        """The solver's error can move a weakly seen key by per cents. It hardly changes nearby, so one run finds it."""
        traces = self.comparison.traces
        is_spent = self._most_runs and self.runs.counts["full"] >= self._most_runs
        finer = self.runs.finer(self.point[: self._keys]) if traces and not is_spent else None
        if finer is None or finer.failure:
            return False
        usual = self._predict(self.point)
        corrections = []
        for trace, delay in zip(traces, self.point[self._keys :] * self.comparison.period, strict=True):
            times = trace.times - delay
            corrections.append(finer.signal(trace.signal, times) - usual.signal(trace.signal, times))
        self.comparison = replace(self.comparison, corrections=corrections)
        return True

    def _rescaling(self) -> Array:
        """For each residual, from the weight that it had to the weight that is its due."""
        series = self._series()
        count = sum(map(len, series))
        fitted = len(self.point) + sum(1 + trace.has_gain for trace in self.comparison.traces)
        deviations = self._scatter() * np.sqrt(count / max(count - fitted, 1))
        for index in range(len(self.comparison.traces)):
            deviations[index] *= np.sqrt(points_per_independent_one(series[index]))
        return np.repeat(self._scatters / deviations, [len(each) for each in series])

    def _series(self) -> list[Array]:
        return self.comparison.residuals(self._predict(self.point), self.point)

    def _scatter(self) -> Array:
        least = [_LEAST_NOISE * float(np.ptp(trace.values)) for trace in self.comparison.traces]
        least += [_LEAST_DROP_ERROR] if self.comparison.drops else []
        return np.maximum([rms(each) for each in self._series()], least)

    def _residuals(self, points: Sequence[Array]) -> list[Array | None]:
        places = [point[: self._keys] for point in points]
        if self._most_runs and self.runs.counts["full"] + self.runs.needed_for(places) > self._most_runs:
            raise OutOfRunsError
        found: list[Array | None] = []
        for point, prediction in zip(points, self.runs.at(places), strict=True):
            if prediction.failure:
                found.append(None)
                continue
            series = self.comparison.residuals(prediction, point)
            found.append(np.concatenate([each / size for each, size in zip(series, self._scatters, strict=True)]))
        return found

    def _predict(self, point: Array, linear: bool = False) -> Prediction:
        return self.runs.at([point[: self._keys]], linear=linear)[0]

    def _note(self, point: Array, linear: bool = False) -> None:
        prediction = self._predict(point, linear)
        if prediction is self.prediction and (point == self.point).all():
            return
        self.prediction = prediction
        self.point = point
        self.is_linear = linear
        self._on_better()
