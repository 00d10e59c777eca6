"""Firing a train of pulses at each of several frequencies."""

from __future__ import annotations

import contextlib
import json
import logging
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from menisca.api import load_case
from menisca.core.case import Case
from menisca.core.errors import CaseError, Interrupted, MeniscaError, argument
from menisca.core.inputs import limits
from menisca.core.output.case_copy import write_case
from menisca.core.output.files import write_atomically
from menisca.core.output.folder import claimed
from menisca.core.output.quantities import litres, metres_per_second, quantity
from menisca.core.records import Records
from menisca.core.run.hooks import Controller
from menisca.frequencies.choice import MOST_TRAINS, FrequencyRange
from menisca.frequencies.drive import leaves_no_room, repeatable, train_of
from menisca.frequencies.request import PULSES, TOLERANCE, FrequencyOptions, read_options
from menisca.frequencies.rows import last_break_off, row_of, total
from menisca.plugins.registry import plugins_for
from menisca.studies.drive_file import case_file_of
from menisca.studies.executor import StudyExecutor, with_executor
from menisca.studies.fingerprint import Fingerprinter
from menisca.studies.frequency_curve import (
    FAULTS,
    OVERLAP,
    PLOT,
    SUMMARY,
    TABLE,
    UNTRIED,
    Curve,
    FrequencyRow,
    hertz,
    in_words,
    write_curve,
)
from menisca.studies.measure import as_measured, measure_warnings, measure_words
from menisca.studies.shot import Shot, drive_span, fire

_ALONE = 0.0  # the frequency under which the drive fired alone is kept


def frequency(
    case: Case | str | os.PathLike[str],
    over: Iterable[float | str] | str | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    controller: str | Controller | None = None,
    tolerance: float | str = TOLERANCE,
    pulses: int | None = None,
    force: bool = False,
    jobs: int | None = None,
    progress: bool = False,
) -> Curve:
    """Fire a train of `pulses` at each frequency in `over`, and compare every drop with the one fired alone.

    `case` may also be a case file or a design's folder. Frequencies are in Hz, or text such as "20 kHz"; without
    `over` they are chosen. `controller`, a name or an instance, replaces the case's own. With `out`, that folder
    gets the table and a plot, and an interrupted curve in it goes on.

    Bad input, or a case that throws no drop, raises `CaseError`. Ctrl-C raises `Interrupted`, whose `result` is
    the curve so far. Under `mpiexec`, every process calls this.
    """
    options = read_options(over, tolerance, pulses)
    if isinstance(case, str | os.PathLike):
        case = load_case(case_file_of(Path(case)))
    if not isinstance(case, Case):
        raise CaseError(f"frequency() takes a Case, a case file or a design's folder, not {type(case).__name__}.")
    trains = _Trains(case.without_print(), controller, options, None if out is None else Path(out))
    return with_executor(partial(trains.run, force=force), jobs, progress)


class _Trains:
    """The trains of one case, and what each threw."""

    def __init__(
        self, case: Case, controller: str | Controller | None, options: FrequencyOptions, out: Path | None
    ) -> None:
        own = case.inlet.repeat
        self._count = options.pulses or (own.count if own and own.count > 1 else PULSES)
        self._options = options
        self._out = out
        self._case, self._notes = repeatable(plugins_for(case, controller)[0])
        self._controller = controller if isinstance(controller, Controller) else None
        self._fingerprint = f"{Fingerprinter()(self._case, self._controller)[0]}-{self._count}"
        begins, ends = drive_span(self._case)
        self._duration = ends - begins
        self._tasks: dict[float, Callable[[], Shot]] = {}
        self._shots: dict[float, Shot] = {}

    def run(self, executor: StudyExecutor, force: bool) -> Curve:
        self._executor = executor
        self._shots = {} if force else self._kept()
        files = (TABLE, PLOT, SUMMARY)
        claim = claimed(self._out, force or bool(self._shots), files) if self._out else contextlib.nullcontext()
        with claim as drop_earlier:
            for note in self._notes:
                executor.say(note)
            self._fire_alone()
            span = FrequencyRange.of(self._case, last_break_off(self._shots[_ALONE].pulses), self._duration)
            self._plan(self._options.over or span.ladder())
            if self._out and drop_earlier:
                write_case(self._case, self._out)
                self._save()
                drop_earlier()
            try:
                self._fire()
                if self._options.over is None:
                    self._refine(span)
            except KeyboardInterrupt:
                raise Interrupted(self._save(with_plot=True)) from None
            return self._save(with_plot=True, finished=True)

    def _kept(self) -> dict[float, Shot]:
        """What an interrupted curve of the same inputs had fired, if the folder holds one."""
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            saved = json.loads((self._out / SUMMARY).read_bytes()) if self._out else {}
            if saved["fingerprint"] == self._fingerprint:
                shots = {float(each): Shot(**shot) for each, shot in saved["kept"].items()}
                return {each: shot for each, shot in shots.items() if shot.status not in (*UNTRIED, *FAULTS)}
        return {}

    def _fire_alone(self) -> None:
        self._executor.say("Firing a single pulse.")
        try:
            self._executor.complete({_ALONE: self._task(self._case)}, self._shots, Shot)
        except KeyboardInterrupt:
            raise Interrupted from None
        alone = self._measured(_ALONE)
        if alone.status != "finished":
            raise MeniscaError(f"Even a single pulse ends with the status {alone.status}. {alone.message}")
        volume, speed = total(alone.pulses).values()
        if not volume or speed <= 0:
            raise CaseError(
                "The case's pulse throws no drop, so there are none to compare. Make the pulse stronger, or let "
                "`design` reshape it for a speed."
            )
        self._executor.say(f"It throws {litres(volume)} at {metres_per_second(speed)}.")
        for warning in measure_warnings(self._case, self._shots[_ALONE].pulses):
            logging.getLogger("menisca").warning(warning)
        if len(alone.pulses) > 1:
            self._note(f"The drive fires {len(alone.pulses)} times. A volume or speed is that of its drops together.")

    def _note(self, note: str) -> None:
        self._notes.append(note)
        self._executor.say(note)

    def _refine(self, span: FrequencyRange) -> None:
        while further := span.further(self._rows(), self._options.tolerance):
            room = MOST_TRAINS - len(self._tasks)
            if not room:
                self._note(f"The search stopped at {MOST_TRAINS} trains. Try those between with {argument('over')}.")
                return
            self._plan(further[:room])
            self._fire()

    def _plan(self, frequencies: list[float]) -> None:
        """Each frequency has a row from here on."""
        for each in frequencies:
            fits = self._duration * each <= 1 + limits.ROUNDING
            self._tasks[each] = self._task(train_of(self._case, each, self._count) if fits else self._case)
            if not fits:
                lasts = f"The drive lasts {quantity(self._duration, 's')}, which is longer than the period."
                self._shots[each] = Shot(OVERLAP, lasts)

    def _task(self, case: Case) -> Callable[[], Shot]:
        return partial(fire, case, controller=None if case.controller.name == "none" else self._controller)

    def _fire(self) -> None:
        def ended(each: float) -> str:
            self._save()
            return f"{hertz(each)}: {in_words(self._row(each))}"

        self._executor.complete(self._tasks, self._shots, Shot, ended)

    def _measured(self, each: float) -> Shot:
        shot = self._shots.get(each, Shot("not run", ""))
        return replace(shot, pulses=[as_measured(pulse, self._case.flight.measure) for pulse in shot.pulses])

    def _row(self, each: float) -> FrequencyRow:
        shot = self._measured(each)
        row = row_of(each, shot, self._measured(_ALONE).pulses, self._count, self._options.tolerance)
        if shot.pulses and leaves_no_room(self._case, each):
            unused = "The controller did not act: each pulse comes before actuator.start has passed."
            row["message"] = f"{row.message} {unused}".strip()
        return row

    def _rows(self) -> Records[FrequencyRow]:
        return Records(map(self._row, sorted(self._tasks)))

    def _save(self, with_plot: bool = False, finished: bool = False) -> Curve:
        """Until it is finished a curve is saved as interrupted, with what it needs to go on even after a kill."""
        volume, speed = total(self._measured(_ALONE).pulses).values()
        curve = Curve(self._rows(), self._options.tolerance, self._count, volume, speed, self._notes, not finished)
        curve = replace(curve, measure=measure_words(self._case))
        if self._out:
            kept = {} if finished else {each: vars(shot) for each, shot in self._shots.items()}
            write_curve(curve, self._out, fingerprint=self._fingerprint, kept=kept)
        if self._out and with_plot:
            from menisca.studies.frequency_plot import curves_png

            write_atomically(self._out / PLOT, curves_png({"": curve}))
        return curve
