"""Mapping the jetting window: a search over the drive for each value of one key."""

from __future__ import annotations

import contextlib
import json
import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from menisca.api import load_case
from menisca.core.case import Case
from menisca.core.errors import CaseError, Interrupted
from menisca.core.output.case_copy import write_case
from menisca.core.output.case_words import shown
from menisca.core.output.files import write_atomically
from menisca.core.output.folder import claimed
from menisca.core.records import Records
from menisca.core.run.hooks import Controller
from menisca.studies.executor import StudyExecutor, with_executor
from menisca.studies.plan import Combination
from menisca.studies.shot import fire
from menisca.studies.window_table import (
    FIRINGS,
    PLOT,
    SUMMARY,
    TABLE,
    Window,
    WindowFiring,
    in_words,
    row_of,
    write_window,
)
from menisca.windows.request import peak_of, rows_for
from menisca.windows.search import further, scale_at

_MILDEST_FIRST = ("none", "drop", "satellites", "air", "flooded")

type _Place = tuple[int, int]
"""A row's number, and a rung of its ladder."""


def window(
    case: Case | str | os.PathLike[str],
    over: Mapping[str, Iterable[Any]] | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    controller: str | Controller | None = None,
    force: bool = False,
    jobs: int | None = None,
    progress: bool = False,
) -> Window:
    """Find the values of `inlet.scale` at which a drop first arrives, satellites begin and air gets in.

    `over` maps one dotted key to its values, and by default varies the first pulse's dwell. `controller`, a name or
    an instance, replaces the case's own. With `out`, that folder gets the tables after every firing and the map at
    the end, and an interrupted window in it goes on.

    Bad input raises `CaseError` before anything is fired. Ctrl-C raises `Interrupted`, whose `result` is the window
    so far. Under `mpiexec`, every process calls this.
    """
    if isinstance(case, str | os.PathLike):
        case = load_case(case)
    if not isinstance(case, Case):
        raise CaseError(f"window() takes a Case or a case file, not {type(case).__name__}.")
    notes = ["The drive is fired once, from rest: inlet.repeat is left out."] if case.inlet.repeat else []
    alone = case.without_print().updated({"inlet.repeat": None, "observers": []})
    folder = None if out is None else Path(out)

    def study(executor: StudyExecutor) -> Window:
        return _Rows(alone, rows_for(alone, over, controller), notes, folder, executor).run(force)

    return with_executor(study, jobs, progress)


def _fired(row: Combination, scale: float) -> WindowFiring:
    """A drive that fires several times has its gravest outcome, and its largest drop."""
    shot = fire(row.case.updated({"inlet.scale": scale}), row.controller)
    firing = _no_result(shot.status, " ".join(filter(None, [shot.message, *shot.warnings])))
    if shot.pulses:
        largest = max(shot.pulses, key=lambda pulse: pulse["main_volume_m3"] or 0.0)
        firing |= {key: largest[key] for key in firing if key in largest}
        # A surface that still rings when a shot has finished will throw nothing more.
        outcome = max((pulse["outcome"] or "none" for pulse in shot.pulses), key=_MILDEST_FIRST.index)
        is_known = shot.status == "finished" or outcome in ("air", "flooded")
        firing["outcome"] = outcome if is_known else None
    return firing


def _no_result(status: str, message: str) -> WindowFiring:
    return WindowFiring(dict.fromkeys(WindowFiring.__annotations__), status=status, message=message)


class _Rows:
    """The searches of all rows, and what each has fired."""

    def __init__(
        self, case: Case, rows: list[Combination], notes: list[str], out: Path | None, executor: StudyExecutor
    ) -> None:
        self._case = case
        self._rows = rows
        self._notes = notes
        self._out = out
        self._executor = executor
        self._fingerprints = [row.fingerprint for row in rows]
        (self._key,) = rows[0].values
        self._labels = [shown(self._key, row.values[self._key], row.case) for row in rows]
        peaks = {peak_of(row.case) for row in rows}
        self._peak = peaks.pop() if len(peaks) == 1 else ""
        self._tasks: dict[_Place, Callable[[], WindowFiring]] = {}
        self._firings: dict[_Place, WindowFiring] = {}

    def run(self, force: bool) -> Window:
        kept = None if force else self._kept()
        self._firings = kept or {}
        files = (TABLE, FIRINGS, PLOT, SUMMARY)
        claim = claimed(self._out, force or kept is not None, files) if self._out else contextlib.nullcontext()
        with claim as drop_earlier:
            for note in self._notes:
                self._executor.say(note)
            if self._out and drop_earlier:
                write_case(self._case, self._out)
                self._save()
                drop_earlier()
            try:
                self._plan()
                self._executor.complete(self._tasks, self._firings, _no_result, self._ended)
            except KeyboardInterrupt:
                raise Interrupted(self._save(with_plot=True)) from None
            return self._save(with_plot=True)

    def _kept(self) -> dict[_Place, WindowFiring] | None:
        """What an interrupted window of the same inputs had fired, if the folder holds one."""
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            saved = json.loads((self._out / SUMMARY).read_bytes()) if self._out else {}
            if saved["interrupted"] and saved["fingerprints"] == self._fingerprints:
                firings = zip(saved["places"], map(WindowFiring, saved["firings"]), strict=True)
                return {(number, rung): firing for (number, rung), firing in firings if not firing.is_fault}
        return None

    def _plan(self) -> None:
        """Only as many rows are open as keep the workers busy, so that the first ones are done early."""
        for number, row in enumerate(self._rows):
            busy = [place[0] for place in self._tasks if place not in self._firings]
            if len(busy) > self._executor.jobs:
                return
            for rung in () if number in busy else further(self._tried(number)):
                self._tasks[number, rung] = partial(_fired, row, scale_at(rung, row.case.inlet.scale))

    def _ended(self, place: _Place) -> str:
        self._plan()
        self._save()
        firing = self._placed(place)
        row = f"{self._rows[place[0]].label} (row {place[0] + 1} of {len(self._rows)})"
        return f"{row}, scale {firing.scale:.3g}: {in_words(firing)}"

    def _placed(self, place: _Place) -> WindowFiring:
        row = self._rows[place[0]]
        return WindowFiring(row.values | self._firings[place], scale=scale_at(place[1], row.case.inlet.scale))

    def _tried(self, number: int) -> dict[int, WindowFiring]:
        places = sorted(place for place in self._firings if place[0] == number)
        return {place[1]: self._placed(place) for place in places if self._firings[place].status != "interrupted"}

    def _save(self, with_plot: bool = False) -> Window:
        tried = [self._tried(number) for number in range(len(self._rows))]
        rows = Records(
            row_of(row.values, list(own.values()), done=not further(own))
            for row, own in zip(self._rows, tried, strict=True)
        )
        firings = Records(firing for own in tried for firing in own.values())
        found = Window(self._key, rows, firings, self._labels, self._peak, self._notes)
        if self._out:
            places = [(number, rung) for number, own in enumerate(tried) for rung in own]
            write_window(found, self._out, fingerprints=self._fingerprints, places=places)
        if self._out and with_plot:
            from menisca.studies.window_plot import window_png

            write_atomically(self._out / PLOT, window_png(found))
        return found
