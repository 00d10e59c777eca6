"""`menisca.design`: the waveform that settles the surface soonest, within the actuator's limits."""

from __future__ import annotations

import contextlib
import logging
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypedDict, Unpack, overload

from menisca.api import load_case
from menisca.core.case import Case
from menisca.core.case.waveform import beyond_range
from menisca.core.errors import CaseError, Interrupted, argument
from menisca.core.output.files import SUMMARY
from menisca.core.output.folder import claimed
from menisca.core.output.load import load_result
from menisca.core.output.result import Result
from menisca.core.run.headroom import Headroom
from menisca.designs.amounts import read_speed, read_volume
from menisca.designs.files import ALL
from menisca.designs.printing.design import begin
from menisca.designs.printing.outcome import PrintDesign
from menisca.designs.printing.request import read_request, refuse_without_frequency
from menisca.designs.record import read_record
from menisca.designs.waveform import Design, as_design, replay_details
from menisca.studies.executor import StudyExecutor, with_executor
from menisca.studies.variations import variations_of

_CORNERS = (3, 200)


class _Common(TypedDict, total=False):
    corners: int | None
    volume: float | str | None
    speed: float | str | None
    out: str | os.PathLike[str] | None
    force: bool
    jobs: int | None
    progress: bool


@overload
def design(
    case: Case | str | os.PathLike[str], robust: Mapping[str, float] | None = None, **common: Unpack[_Common]
) -> Design: ...
@overload
def design(
    case: Case | str | os.PathLike[str],
    robust: Mapping[str, float] | None = None,
    *,
    frequency: float | str,
    levels: Sequence[float | str] | str | None = None,
    vary: Mapping[str, Sequence[float | str]] | None = None,
    tolerance: float | str | None = None,
    max_firings: int | None = None,
    **common: Unpack[_Common],
) -> PrintDesign: ...
def design(
    case: Case | str | os.PathLike[str],
    robust: Mapping[str, float] | None = None,
    *,
    corners: int | None = None,
    volume: float | str | None = None,
    speed: float | str | None = None,
    frequency: float | str | None = None,
    levels: Sequence[float | str] | str | None = None,
    vary: Mapping[str, Sequence[float | str]] | None = None,
    tolerance: float | str | None = None,
    max_firings: int | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    jobs: int | None = None,
    progress: bool = False,
) -> Design | PrintDesign:
    """Find the waveform that settles the surface soonest, within the actuator's `limit`, `range` and `rate`.

    It waits for a drop to leave, and in a train it follows every pulse. `corners` makes it a line through at most
    so many corners. `volume` and `speed`, in SI or with units, first reshape the pulse to throw that drop.
    `robust` maps dotted keys to fractions: one waveform then serves every mix of their extremes. Those firings
    and heads run on `jobs` processes.

    With `frequency`, in Hz or "max", it shapes a whole slot instead, so that each drop of any pattern is within
    `tolerance`, by default 0.02, of the one asked for. `levels` has the volumes of grey levels, and `vary` maps keys
    of the head or the ink to their lowest and highest values. The result's `met` says whether the checks held.

    `out` gets the folder that the command writes. Without it, run `design.replay(folder)` to learn the settling
    time. Ctrl-C raises `Interrupted`, whose `result` is the best design so far.
    """
    subject = case if isinstance(case, Case) else load_case(case)
    subject = _within_range(subject.without_print())
    for_prints: dict[str, Any] = {"levels": levels, "vary": vary, "tolerance": tolerance, "max_firings": max_firings}
    if frequency is not None:
        request = read_request(
            subject, frequency, volume=volume, speed=speed, corners=corners, robust=robust, **for_prints
        )
        return with_executor(partial(begin, subject, request, Path(out) if out else None, force), jobs, progress)
    refuse_without_frequency(for_prints)
    subject = subject.without_print()
    _refuse_unfit(subject, corners)
    goal = None if volume is None else read_volume(volume), None if speed is None else read_speed(speed)
    variations_of(subject, robust or {})

    def study(executor: StudyExecutor) -> Design:
        from menisca.core.fem.stack import one_thread
        from menisca.designs.designer import Designer

        with claimed(Path(out), force, ALL) if out else contextlib.nullcontext() as drop_earlier:
            with one_thread(), without_warnings():
                found = Designer(subject, corners, executor).run(robust or {}, *goal)
            try:
                if found and out and drop_earlier:
                    write_folder(found, Path(out), drop_earlier)
            except KeyboardInterrupt:
                raise Interrupted(found) from None
        if found is None or found.summary.interrupted:
            raise Interrupted(found)
        return found

    return with_executor(study, jobs, progress)


def write_folder(found: Design, folder: Path, drop_earlier: Callable[[], None]) -> None:
    """The design's files and its replay, in a folder that is claimed. An interrupted one leaves that to `resume`."""
    from menisca.core.run.simulate import simulate
    from menisca.plugins.recorder import Recorder
    from menisca.plugins.registry import plugins_for

    recorder = Recorder(folder, math.inf, on_start=drop_earlier)
    case, recorder.plugins = plugins_for(found.replay(folder), observers=[recorder])
    result = simulate(case, recorder.plugins, alone=True, should_stop=lambda: bool(found.summary.interrupted))
    result.details.update(replay_details(found, result))
    recorder.close(result)


def resumed_details(folder: Path) -> Callable[[Result], dict[str, Any]] | None:
    """For a design's folder, what its replay adds to the summary. Call it before the run replaces that."""
    try:
        record = read_record(folder)
        earlier = load_result(folder).details.get("design", {}) if (folder / SUMMARY).is_file() else {}
    except CaseError:  # the run can go on without it
        return None
    found = as_design(record.case, record.played, record.interval, record.corners, [], earlier)
    return partial(replay_details, replace(found, notes=earlier.get("notes", [])))


def _within_range(case: Case) -> Case:
    """Without a limit, the control may use all of `actuator.range`."""
    if problem := beyond_range(case):
        raise CaseError(problem)
    if case.actuator.range is None or case.actuator.limit is not None:
        return case
    return case.updated({"actuator.limit": max(map(abs, Headroom(case).at_idle))})


def _refuse_unfit(case: Case, corners: int | None) -> None:
    if case.inlet.closed:
        raise CaseError("inlet.closed = true: there is no inlet for a waveform to act on.")
    if case.actuator.limit is None:
        raise CaseError(
            "actuator.limit is missing. With no limit there is no soonest: a stronger waveform is always faster. "
            "Set it to the most that the actuator can give, as in actuator.limit = 15000, or give actuator.range."
        )
    fewest, most = _CORNERS
    if corners is not None and not (isinstance(corners, int) and fewest <= corners <= most):
        raise CaseError(
            f"{argument('corners')} {corners}: give a whole number from {fewest} to {most}. "
            "The first and the last are at zero."
        )


@contextlib.contextmanager
def without_warnings() -> Iterator[None]:
    """Each trial would repeat them. The design's replay gives them once."""
    log = logging.getLogger("menisca")

    def is_no_warning(record: logging.LogRecord) -> bool:
        return record.levelno != logging.WARNING

    log.addFilter(is_no_warning)
    try:
        yield
    finally:
        log.removeFilter(is_no_warning)
