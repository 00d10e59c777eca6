"""The search for a head: align the traces, approach them, and then descend, leaving wild points out."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from menisca.core.values import Array
from menisca.studies.identification import noise
from menisca.studies.identification.alignment import check_size, first_delays
from menisca.studies.identification.approach import RADIUS, approach
from menisca.studies.identification.comparison import Comparison, Match, Model, Prediction, Timing
from menisca.studies.least_squares import LeastSquares, SearchResult, Slopes, StopReason
from menisca.studies.traces import FEWEST_POINTS, Trace

type Whitener = Callable[[Array], Array]
"""From one series' residual to numbers whose noise has a standard deviation of 1."""

_ROBUST = 3.0  # standard deviations; on Gaussian noise this loses 1% of the precision
_WORTHWHILE = 0.05  # of one point's variance, which is a step of a fifth of a standard error
_LEAST_WORTHWHILE = 2e-5  # of the sum, for a trace of very many points
_MOST_JACOBIANS = 15
_MOST_PASSES = 6
_SAME_WEIGHT = 1.3
_LEAST_NOISE = 1e-5  # of a trace's range
_WILD_VIOLATION = 10.0  # standard deviations
_MOST_NAMED = 20  # lines, in a warning


class Identification:
    """It has a best point from the start, so that it can be stopped at any time."""

    def __init__(self, traces: Sequence[Trace], timing: Timing, model: Model, bounds: Array) -> None:
        """`bounds` says how far each coordinate of a point may go either way from 0, where it starts."""
        self.on_better: Callable[[], None] = lambda: None
        self.saves_runs = False
        """Whether a descent updates its slopes from each step, and measures them only when it must."""
        self.point = np.zeros(len(bounds))
        self._search: SearchResult | None = None
        self._timing = timing
        self._bounds = bounds
        self._traces = list(traces)
        self._wild = [noise.spikes(trace, timing.period) for trace in traces]
        self.wild_misses: list[int] = []
        self.wild_violations: list[int] = []
        self.comparison = self._comparison(model)
        """With the model on which the point was found."""

    @property
    def prediction(self) -> Prediction:
        (prediction,) = self.comparison.predictions([self.point])
        assert prediction is not None
        return prediction

    @property
    def matches(self) -> list[Match]:
        """Without the wild points."""
        return self.comparison.matches(self.prediction, self.point)

    @property
    def left_out(self) -> list[Trace]:
        """The wild points of each trace."""
        return [trace.only(wild) for trace, wild in zip(self._traces, self._wild, strict=True)]

    def check_sizes(self, factor: float) -> None:
        for trace, curve in zip(self.comparison.traces, self.prediction.curves, strict=True):
            check_size(trace, curve, self._timing, factor)

    def approach(self, cheap: Model | None = None) -> None:
        """On the `cheap` model, unless that does not help, as with a jet."""
        full = self.comparison
        own = self.point[: -len(self._traces)]
        starts = [np.append(own, delays) for delays in first_delays(full, self.prediction)]
        starts.sort(key=full.misfit)
        self.move(starts[0])
        for number, model in enumerate(filter(None, [cheap, full.model])):
            if number and full.is_close(starts[0]):
                break
            for point in approach(self._comparison(model), starts, self._bounds, persists=not number):
                self.move(point, model)
            self.move(min(starts[0], self.point, key=full.misfit), full.model)
            if (self.point != starts[0]).any():
                break
        # An early trigger moves a trace's last points past the end of the runs.
        for index, delay in enumerate(full.delays(self.point)):
            inside = self._traces[index].times - delay <= self._timing.until
            inside[:FEWEST_POINTS] = True
            self._traces[index] = self._traces[index].only(inside)
            self._wild[index] = self._wild[index][inside]
        self.comparison = self._comparison(self.comparison.model)

    def descend(
        self, step: Array | float, pull: Array | float, weigh: Callable[[], list[Whitener]], bounded: bool = False
    ) -> StopReason:
        """`weigh` judges the noise. That and the wild points are known only once they are fitted, so it goes round."""
        whiteners: list[Whitener] = []
        for number in range(_MOST_PASSES):
            has_changed = self._judge(bounded and number > 0)
            earlier, whiteners = whiteners, weigh()
            if number and not has_changed and self._weigh_alike(earlier, whiteners):
                break
            search = self.least_squares(step, whiteners, bounded)
            search.pull = pull
            search.broyden = self.saves_runs
            search.worthwhile = max(_WORTHWHILE / max(sum(map(len, self.series())), 1), _LEAST_WORTHWHILE)
            self._search = search.solve(self.point, self.slopes(search) if self._search else None)
            if self._search.status == "budget":
                break
        assert self._search is not None
        return self._search.status

    def least_squares(self, step: Array | float, whiteners: list[Whitener], bounded: bool = False) -> LeastSquares:
        """Violations count only if it is `bounded`. They steer a search, but say nothing of its precision."""
        return LeastSquares(
            residuals=partial(self.comparison.at_each, partial(self._whitened, whiteners, bounded)),
            radius=RADIUS,
            step=step,
            lower=-self._bounds,
            upper=self._bounds,
            robust=_ROBUST,
            hinges=len(self.prediction.violations) - len(self.wild_violations) if bounded else 0,
            budget=_MOST_JACOBIANS * (len(self.point) + 2),
            on_better=lambda best: self.move(best.point),
        )

    def slopes(self, search: LeastSquares) -> Slopes:
        """Under new weights. They are taken where the last descent took them, so that no new run is needed."""
        earlier = self._search.slopes if self._search else None
        point = self.point if earlier is None or earlier.measured_at is None else earlier.measured_at
        (here,) = search.residuals([point])
        assert here is not None
        return Slopes(search.differences(point, here), point)

    def series(self) -> list[Array]:
        """The residual of each trace, and then the single misses if there are any."""
        return self._series(self.prediction, self.point)

    def scatters(self) -> Array:
        """Of each series."""
        sizes = [max(noise.rms(each.residual), _LEAST_NOISE * np.ptp(each.trace.values)) for each in self.matches]
        return np.array(sizes + [noise.scatter_of(each, len(self.point)) for each in self.series()[len(sizes) :]])

    def move(self, point: Array, model: Model | None = None) -> None:
        if (point != self.point).any() or model not in (None, self.comparison.model):
            self.point, self.comparison = point, self._comparison(model) if model else self.comparison
            self.on_better()

    def _judge(self, violations_too: bool) -> bool:
        """Every point anew, so that one comes back once the model explains it. Gives whether anything has changed."""
        before = self._all_wild()
        prediction = self.prediction
        for index, (trace, match) in enumerate(zip(self._traces, self.matches, strict=True)):
            model = match.offset + match.gain * prediction.curves[index](trace.times - match.delay)
            self._wild[index] = noise.wild_points(trace, model, self._timing.period)
        if self._search and len(prediction.misses):  # at the first guess, the most telling drop may be the furthest off
            wild = np.flatnonzero(noise.wild_misses(prediction.misses, len(self.point)))
            self.wild_misses = [index for index in wild.tolist() if index not in prediction.trusted]
        if violations_too:
            self.wild_violations = np.flatnonzero(prediction.violations > _WILD_VIOLATION).tolist()
        self.comparison = self._comparison(self.comparison.model)
        return before != self._all_wild()

    def _all_wild(self) -> list[list[int]]:
        return [*(np.flatnonzero(wild).tolist() for wild in self._wild), self.wild_misses, self.wild_violations]

    def _weigh_alike(self, earlier: list[Whitener], later: list[Whitener]) -> bool:
        triples = zip(earlier, later, self.series(), strict=True)
        sizes = [(noise.rms(one(series)), noise.rms(other(series))) for one, other, series in triples]
        return all(math.isclose(*pair, rel_tol=1 - 1 / _SAME_WEIGHT) for pair in sizes)

    def _whitened(self, whiteners: list[Whitener], bounded: bool, prediction: Prediction, point: Array) -> Array:
        pairs = zip(whiteners, self._series(prediction, point), strict=True)
        violations = np.delete(prediction.violations, self.wild_violations) if bounded else np.zeros(0)
        return np.concatenate([*(whiten(series) for whiten, series in pairs), violations])

    def _series(self, prediction: Prediction, point: Array) -> list[Array]:
        series = [match.residual for match in self.comparison.matches(prediction, point)]
        return [*series, np.delete(prediction.misses, self.wild_misses)] if len(prediction.misses) else series

    def _comparison(self, model: Model) -> Comparison:
        kept = [trace.only(~wild) for trace, wild in zip(self._traces, self._wild, strict=True)]
        return Comparison(kept, model, self._timing)


def left_out_note(file: Path, lines: Sequence[int]) -> list[str]:
    """A warning that names these lines, if there are any."""
    if not lines:
        return []
    more = [f"{len(lines) - _MOST_NAMED} more"] if len(lines) > _MOST_NAMED else []
    *others, last = [*map(str, lines[:_MOST_NAMED]), *more]
    named = f"lines {', '.join(others)} and {last} were" if others else f"line {last} was"
    return [f"{file.name}: {named} left out as wild, being far from the fit to the rest. Check the data there."]
