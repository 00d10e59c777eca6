"""A fit's runs: on one mesh, through the executor, and each done once, even across an interruption."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import Akima1DInterpolator

from menisca.core.case import Case
from menisca.core.errors import CaseError
from menisca.core.output.files import writing
from menisca.core.values import Array
from menisca.fits import responses
from menisca.fits.drop_table import DropTable
from menisca.fits.drops import Thrown, drop_misses, outcome_misses
from menisca.fits.keys import Key, changes_at
from menisca.fits.responses import Response
from menisca.studies.executor import StudyExecutor
from menisca.studies.identification.comparison import Curve, Prediction, Timing
from menisca.studies.least_squares import BudgetSpentError
from menisca.studies.traces import Trace

type _Task = Callable[[Case], Response]
type _Batch = Sequence[tuple[_Task, Case]]

_PAST_THE_END = 1.02  # a run goes on a little after time.end, so that a delay can be fitted either way
_PAST_THE_TRACES = 1.25
_LONGEST_DELAY = 0.3  # of the run, either way
_FINER_CELLS = 1.5
_FINER_TOLERANCE = 8  # which halves the steps


class FitRuns:
    """Its `full` and `linear` are models whose coordinates are those of the keys."""

    def __init__(
        self,
        case: Case,
        keys: Sequence[Key],
        traces: Sequence[Trace],
        table: DropTable | None,
        executor: StudyExecutor,
        log: Path | None,
    ) -> None:
        """`log` gets a line for each run, and those that it has already are not done again."""
        self._case = case
        self._keys = keys
        self._table = table
        self._executor = executor
        self._log = log
        self._kept = _read_log(log) if log and log.exists() else {}
        self._corrections: list[tuple[Curve, Curve]] = []
        self._mended: set[int] = set()
        self.counts: Counter[str] = Counter()
        self.most: int | None = None
        """Of the full runs."""

        rows = [(case.updated(each.changes), each.play) for each in table.firings] if table else []
        fired = list(dict.fromkeys(rows))
        self._place_of_row = [fired.index(each) for each in rows]
        cases = [each for each, _ in fired] + ([case] if traces else [])
        (found,) = self._do("numerics", [(responses.numerics_of, each) for each in cases], [{}])
        if failure := _failure(found):
            raise CaseError(f"The case cannot be run as it stands. {failure}")
        held = [each.updated(numerics["held"]) for each, numerics in zip(cases, found, strict=True)]
        last = max((float(trace.times[-1]) for trace in traces), default=0.0)
        until = min(_PAST_THE_END * case.time.end, _PAST_THE_TRACES * last)
        self.timing = Timing(found[-1]["period"], found[-1]["begins"], until, _LONGEST_DELAY * until)
        self._traced = held[-1].updated({"time.end": max(case.time.end, until)})
        self._played = partial(responses.played, signals=[trace.signal for trace in traces], until=until)
        self._batch: _Batch = [
            (partial(responses.thrown, play=play), each) for (_, play), each in zip(fired, held, strict=False)
        ]
        self._batch += [(self._played, self._traced)] if traces else []

        (start,) = self._do("full", self._batch, [changes_at(keys, np.zeros(len(keys)))])
        if failure := _failure(start):
            raise CaseError(f"The fit cannot start from this case. {failure}")
        self._start = [start[place] for place in self._place_of_row]
        if table and any(each.measured for each in table.firings) and not any(drop["volume"] for drop in self._start):
            raise CaseError(
                "The case throws no drop in any row of the table, so the fit cannot tell which way to go. "
                "Start from a stronger drive, such as a larger inlet.pascal_per_volt."
            )
        self._linear = partial(
            responses.linear, **self._played.keywords, interval=found[-1]["interval"], like=start[-1]
        )

    def full(self, points: Sequence[Array]) -> list[Prediction | None]:
        found = self._do("full", self._batch, [changes_at(self._keys, point) for point in points])
        return [None if _failure(each) else self._prediction(each) for each in found]

    def linear(self, points: Sequence[Array]) -> list[Prediction | None]:
        """It gives no drops."""
        found = self._do("linear", [(self._linear, self._traced)], [changes_at(self._keys, point) for point in points])
        return [None if _failure(each) else Prediction(_curves(each[0])) for each in found]

    def thrown(self, point: Array) -> Thrown:
        (found,) = self._do("full", self._batch, [changes_at(self._keys, point)])
        return [found[place] for place in self._place_of_row]

    @contextmanager
    def mending(self, rows: Iterable[int]) -> Iterator[None]:
        """Meanwhile, a drop that splits in these rows counts with its satellites, if that is nearer to the measured."""
        self._mended = set(rows)
        try:
            yield
        finally:
            self._mended = set()

    def correct(self, point: Array) -> bool:
        """From now on, add what finer cells and steps add to the traces here. Not if the case itself sets them."""
        case = self._case
        held = self._traced.numerics
        finer: dict[str, Any] = {}
        if held.tolerance and not case.numerics.tolerance:
            finer["numerics.tolerance"] = held.tolerance / _FINER_TOLERANCE
        # In 3D a finer mesh could outgrow the machine, and the paper's slip length changes with the cells.
        may_refine = case.geometry.dimensions == 2 and held.scheme == "accurate" and not case.wall.chi
        if held.cells and may_refine and not case.numerics.cells:
            finer["numerics.cells"] = [round(_FINER_CELLS * count) for count in held.cells]
        if not finer or self.counts["full"] == self.most:
            return False
        changes = changes_at(self._keys, point)
        (fine,) = self._do("full", [(self._played, self._traced)], [changes | finer])
        if not _failure(fine):
            (usual,) = self._do("full", self._batch, [changes])
            self._corrections = list(zip(_curves(fine[0]), _curves(usual[-1]), strict=True))
        return bool(self._corrections)

    def _prediction(self, found: list[Response]) -> Prediction:
        curves = _curves(found[-1]) if "signals" in found[-1] else []
        if self._corrections:
            curves = [partial(_corrected, curve, *pair) for curve, pair in zip(curves, self._corrections, strict=True)]
        if self._table is None:
            return Prediction(curves)
        thrown = [found[place] for place in self._place_of_row]
        misses, trusted = drop_misses(self._table, thrown, self._mended)
        return Prediction(curves, misses, trusted, outcome_misses(self._table, thrown, self._start))

    def _do(self, kind: str, batch: _Batch, changes: Sequence[Mapping[str, Any]]) -> list[list[Response]]:
        """The whole batch under each set of changes."""
        names = [[json.dumps([kind, place, each]) for place in range(len(batch))] for each in changes]
        tasks = {
            name: partial(_changed, task, case, each)
            for each, row in zip(changes, names, strict=True)
            for name, (task, case) in zip(row, batch, strict=True)
            if name not in self._kept
        }
        if tasks and kind == "full" and self.most and self.counts[kind] + len(tasks) > self.most:
            raise BudgetSpentError
        try:
            self._executor.complete(tasks, self._kept, lambda status, message: {"status": status, "message": message})
        finally:
            done = [name for name in tasks if self._kept.get(name, {}).get("status") == "finished"]
            self.counts[kind] += sum(name in self._kept for name in tasks)
            if self._log and done:
                with writing(self._log), self._log.open("a") as file:
                    file.writelines("\n" + json.dumps([name, self._kept[name]]) for name in done)
        return [[self._kept[name] for name in row] for row in names]


def _changed(task: _Task, case: Case, changes: Mapping[str, Any]) -> Response:
    """In the worker, so that values which the case refuses count as a run that failed."""
    return task(case.updated(changes))


def _read_log(file: Path) -> dict[str, Response]:
    kept: dict[str, Response] = {}
    for line in file.read_bytes().splitlines():
        with suppress(ValueError):  # a fit that was killed may have left half a line
            kept.update([json.loads(line)])
    return kept


def _failure(found: Sequence[Response]) -> str:
    failed = (each for each in found if each["status"] != "finished")
    return next((f"A run ended with the status {each['status']}: {each['message']}" for each in failed), "")


def _curves(response: Response) -> list[Curve]:
    """Before t = 0 the head is as it starts."""
    times = response["times"]
    splines = [Akima1DInterpolator(times, values, method="makima") for values in response["signals"]]
    return [partial(_held, spline, times[-1]) for spline in splines]


def _held(curve: Curve, end: float, times: Array) -> Array:
    return curve(np.clip(times, 0.0, end))


def _corrected(curve: Curve, fine: Curve, usual: Curve, times: Array) -> Array:
    return curve(times) + fine(times) - usual(times)
