"""A fit's runs, spread over the cores, on one mesh, and each done once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from queue import SimpleQueue
from typing import Any

import numpy as np
from scipy.interpolate import Akima1DInterpolator

from menisca.core.case import Case
from menisca.core.errors import CaseError
from menisca.core.values import Array, Signal
from menisca.fits import responses
from menisca.fits.drop_table import DropTable
from menisca.fits.keys import Key, changes_at
from menisca.studies.traces import Trace
from menisca.sweeps.pool import Runner
from menisca.sweeps.table import Row
from menisca.sweeps.worker import Job

_PAST_THE_END = 1.02  # a run goes on a little after time.end, so that a delay can be fitted either way
_PAST_THE_TRACES = 1.25
_FINER_CELLS = 1.5
_FINER_TOLERANCE = 8  # which halves the steps


class StoppedError(Exception):
    """The user has asked the fit to stop."""


@dataclass
class Prediction:
    """What the model gives for one set of values."""

    failure: str = ""
    """Why it gives nothing."""
    curves: dict[Signal, Any] = field(default_factory=dict)
    end: float = 0.0
    control: tuple[Array, Array] | None = None
    drops: list[Row] = field(default_factory=list)
    """For each row of the table."""

    def signal(self, name: Signal, times: Array) -> Array:
        """Before t = 0 the head is as it starts."""
        return np.asarray(self.curves[name](np.clip(times, 0.0, self.end)))


def _name(point: Array, linear: bool) -> tuple[bool, tuple[float, ...]]:
    return linear, tuple(point.tolist())


class Runs:
    """Gives predictions at points, whose coordinates are those of the keys."""

    def __init__(
        self,
        case: Case,
        keys: Sequence[Key],
        traces: Sequence[Trace],
        drops: DropTable | None,
        runners: list[Runner],
        should_stop: Callable[[], bool],
    ) -> None:
        self._case = case
        self._keys = keys
        self._runners = runners
        self._should_stop = should_stop
        self._known: dict[tuple[bool, tuple[float, ...]], Prediction] = {}
        self.counts: Counter[str] = Counter()
        """Of the `full` runs and the `linear` ones."""
        self.control: tuple[Array, Array] | None = None
        """What the linear model plays in place of the case's controller."""

        fired = [case.updated(each.changes) for each in drops.firings] if drops else []
        distinct = list(dict.fromkeys(fired))
        self._place_of_row = [distinct.index(each) for each in fired]
        cases = distinct + ([case] if traces else [])
        found = self._all([Job(each, None, False, responses.numerics_of) for each in cases])
        for each in found:
            if each["status"] != "finished":
                raise CaseError(f"The case cannot be run as it stands. {each['message']}")
        held = [each.updated(numerics["held"]) for each, numerics in zip(cases, found, strict=True)]
        self._fired = held[: len(distinct)]
        self.period: float = found[-1]["period"]
        """Of the head's fastest ringing, in s."""
        self.begins: float = found[-1]["begins"]
        """When the first pulse does, in s."""
        self._interval = found[-1]["interval"]
        self._signals = tuple(dict.fromkeys(trace.signal for trace in traces))
        last = max((float(trace.times[-1]) for trace in traces), default=0.0)
        self.until = min(_PAST_THE_END * case.time.end, _PAST_THE_TRACES * last)
        self._traced = held[-1].updated({"time.end": max(case.time.end, self.until)}) if traces else None

    def needed_for(self, points: Sequence[Array]) -> int:
        """The full runs that these predictions would still take."""
        new = {_name(point, False) for point in points} - self._known.keys()
        return len(new) * (len(self._fired) + bool(self._traced))

    def at(self, points: Sequence[Array], *, linear: bool = False) -> list[Prediction]:
        """The linear model gives no drops."""
        names = [_name(point, linear) for point in points]
        planned = {}
        for name, point in zip(names, points, strict=True):
            if name not in self._known:
                try:
                    planned[name] = self._jobs(changes_at(self._keys, point), linear)
                except (CaseError, OverflowError) as error:
                    self._known[name] = Prediction(str(error))
        outcomes = iter(self._all([job for jobs in planned.values() for job in jobs]))
        for name, jobs in planned.items():
            self.counts["linear" if linear else "full"] += len(jobs)
            self._known[name] = self._prediction([next(outcomes) for _ in jobs], with_drops=not linear)
        return [self._known[name] for name in names]

    def finer(self, point: Array) -> Prediction | None:
        """The traces with finer cells and steps. None if the case itself says what they are to be."""
        assert self._traced is not None
        case = self._case
        held = self._traced.numerics
        changes: dict[str, Any] = {}
        if held.tolerance and not case.numerics.tolerance:
            changes["numerics.tolerance"] = held.tolerance / _FINER_TOLERANCE
        # In 3D a finer mesh could outgrow the machine, and the paper's slip length changes with the cells.
        may_refine = case.geometry.dimensions == 2 and held.scheme == "accurate" and not case.wall.chi
        if held.cells and may_refine and not case.numerics.cells:
            changes["numerics.cells"] = [round(_FINER_CELLS * count) for count in held.cells]
        if not changes:
            return None
        task = partial(responses.played, signals=self._signals, until=self.until)
        job = Job(self._traced.updated(changes_at(self._keys, point) | changes), None, False, task)
        self.counts["full"] += 1
        return self._prediction(self._all([job]), with_drops=False)

    def _jobs(self, changes: dict[str, float], linear: bool) -> list[Job]:
        jobs = [] if linear else [Job(each.updated(changes), None, False, responses.thrown) for each in self._fired]
        if self._traced:
            small = partial(responses.linear, interval=self._interval, control=self.control)
            task = partial(small if linear else responses.played, signals=self._signals, until=self.until)
            jobs.append(Job(self._traced.updated(changes), None, False, task))
        return jobs

    def _prediction(self, outcomes: list[Row], with_drops: bool) -> Prediction:
        for outcome in outcomes:
            if outcome["status"] != "finished":
                return Prediction(f"A run ended with the status {outcome['status']}. {outcome['message']}")
        prediction = Prediction(drops=[outcomes[place] for place in self._place_of_row] if with_drops else [])
        if self._traced:
            traced = outcomes[-1]
            times = traced["times"]
            prediction.end = float(times[-1])
            for name, values in traced["signals"].items():
                prediction.curves[name] = Akima1DInterpolator(times, values, method="makima")
            if np.any(traced.get("controls", 0)):
                prediction.control = (times, traced["controls"])
        return prediction

    def _all(self, jobs: list[Job]) -> list[Row]:
        idle: SimpleQueue[Runner] = SimpleQueue()
        for runner in self._runners:
            idle.put(runner)
        halted: list[bool] = []

        def run(job: Job) -> Row:
            if halted or self._should_stop():
                return {"status": "interrupted"}
            runner = idle.get()
            try:
                return runner(job)
            finally:
                idle.put(runner)

        with ThreadPoolExecutor(len(self._runners)) as threads:
            try:
                outcomes = list(threads.map(run, jobs))
            finally:
                halted.append(True)
        if any(outcome["status"] == "interrupted" for outcome in outcomes):
            raise StoppedError
        return outcomes
