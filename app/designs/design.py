"""The waveform that settles the surface soonest, within the actuator's limits."""

from __future__ import annotations

import contextlib
import logging
import math
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from menisca.core.case import Case, Repeat
from menisca.core.case.waveform import drive_pulse
from menisca.core.errors import CaseError
from menisca.core.physics.ripples import FINEST_CELL
from menisca.designs import polyline
from menisca.designs.goal import read_goal
from menisca.designs.record import Played
from menisca.designs.waveform import Design, tiled, whole_drive
from menisca.studies.variations import variations_of

if TYPE_CHECKING:
    from menisca.designs.control import Control

_CORNERS = (3, 200)
_PAST_PERIOD = 1.25  # one pulse of a train is run for this many periods, to see that it stays settled


def design(
    case: Case,
    robust: Mapping[str, float] | None = None,
    *,
    corners: int | None = None,
    volume: float | str | None = None,
    speed: float | str | None = None,
    progress: bool = False,
) -> Design:
    """Find the waveform that settles the surface soonest, within `actuator.limit` and `actuator.rate`.

    It waits for a drop to leave, and in a train it follows every pulse. `corners` makes it a line through at most
    so many corners. `volume` and `speed`, in SI or with units, first reshape the pulse to throw that drop.
    `robust` maps dotted keys to fractions: one waveform then serves every mix of their extremes.

    Run `design.replay(folder)` to learn its settling time.
    """
    _refuse_unfit(case, corners)
    volume, speed = read_goal(volume, speed)
    variations_of(case, robust or {})

    from menisca.core.fem.stack import one_thread

    show = reporter(progress)
    with one_thread(), without_warnings():
        notes: list[str] = []
        summary: dict[str, Any] = {}
        if volume is not None or speed is not None:
            case, notes, summary = _reshaped(case, volume, speed, show)
        case, control, interval, worst_cases = _on_a_fine_enough_mesh(case, robust or {}, corners, show)

    played = Played(control.corners, control.requests)
    summary["expected_settling_time_s"] = float(f"{control.settles:.12g}") if control.settles < math.inf else None
    return as_design(case, played, interval, corners, [*notes, *control.notes], summary | worst_cases)


def as_design(
    case: Case, control: Played, interval: float, corners: int | None, notes: list[str], summary: dict[str, Any]
) -> Design:
    requests = control.requests
    if requests is None or case.control_repeats:
        train = case.inlet.repeat if case.control_repeats else None
        played = tiled(control.corners, train.period, train.count) if train else [control.corners]
        requests = polyline.means(polyline.added(*played), interval)
        requests = requests[int(case.actuator.delay / interval + 1e-9) :]
    held = np.concatenate([[0.0], np.trim_zeros(requests, "b"), [0.0]])
    return Design(
        time=np.array([float(f"{k * interval:.15g}") for k in range(len(held))]),
        control=held,
        interval=interval,
        notes=[*notes, *_off_grid(case)],
        summary=summary,
        case=case,
        drive=whole_drive(case, control.corners),
        corners=corners,
        played=control,
    )


def _refuse_unfit(case: Case, corners: int | None) -> None:
    if case.inlet.closed:
        raise CaseError("inlet.closed = true: there is no inlet for a waveform to act on.")
    if case.actuator.limit is None:
        raise CaseError(
            "actuator.limit is missing. With no limit there is no soonest: a stronger waveform is always faster. "
            "Set it to the most that the actuator can give, as in --set actuator.limit=15000."
        )
    fewest, most = _CORNERS
    if corners is not None and not (isinstance(corners, int) and fewest <= corners <= most):
        raise CaseError(
            f"--corners {corners}: give a whole number from {fewest} to {most}. The first and the last are at zero."
        )


def _reshaped(
    case: Case, volume: float | None, speed: float | None, show: Callable[[str], None]
) -> tuple[Case, list[str], dict[str, Any]]:
    """The case with its new pulse, what to say of that, and its part of the summary."""
    from menisca.designs.reshape import reshaped

    found = reshaped(case, volume, speed, show)
    goal = {"volume_m3": volume, "speed_m_per_s": speed, "reached": bool(found.reached), "firings": found.firings}
    return found.case, found.notes, {"goal": goal}


def _on_a_fine_enough_mesh(
    case: Case, robust: Mapping[str, float], corners: int | None, show: Callable[[str], None]
) -> tuple[Case, Control, float, dict[str, Any]]:
    """`_stilled`, after the case with the mesh that it took. On another, the waveform would miss the ripples."""
    from menisca.core.run import refinement
    from menisca.core.run.simulate import piloted

    refines = refinement.may_refine(case)
    show("Running up to where the control may begin.")
    cell = piloted(one_pulse(case)[0]).numerics.surface_cell
    while True:
        case = case.updated({"numerics.surface_cell": cell})
        try:
            return case, *_stilled(case, robust, corners, show, refines=refines and cell != FINEST_CELL)
        except refinement.TooCoarseError as error:
            (cell,) = error.args
        show(f"The control raises short ripples. Starting again with numerics.surface_cell = {cell:g}.")


def _stilled(
    case: Case, robust: Mapping[str, float], corners: int | None, show: Callable[[str], None], *, refines: bool
) -> tuple[Control, float, dict[str, Any]]:
    """The control, its interval, and a robust design's part of the summary."""
    from menisca.core.run.refinement import TooCoarseError
    from menisca.designs.replays import worst_settling
    from menisca.designs.rival import Rival
    from menisca.designs.stilling import Stilling

    single, train = one_pulse(case)
    cases = [single, *(single.updated(changes) for changes in variations_of(single, robust))]
    stilling = Stilling(cases, corners, train)
    rival = None if robust or corners or train else Rival(single, stilling.interval)
    nominal = stilling.control(show, nominal_only=True, rival=rival)
    if refines and nominal.finer_cell:
        raise TooCoarseError(nominal.finer_cell)
    if not robust:
        return nominal, stilling.interval, {}

    show(f"Now for all {len(cases)} heads.")
    control = stilling.control(show)
    theirs = worst_settling(cases, nominal, stilling.interval)
    ours = worst_settling(cases, control, stilling.interval)
    worst_cases = {
        "robust": dict(robust),
        "worst_settling_time_s": min(ours, theirs) if min(ours, theirs) < math.inf else None,
        "nominal_worst_settling_time_s": theirs if theirs < math.inf else None,
    }
    return nominal if theirs < ours else control, stilling.interval, worst_cases


def one_pulse(case: Case) -> tuple[Case, Repeat | None]:
    """The case to design on, and its train if the control is to follow each pulse."""
    case = case.updated({"observers": [], "controller": {"name": "none"}, "sensor": None})
    train = case.inlet.repeat
    pulse = drive_pulse(case)
    if not (case.control_repeats and train and pulse):
        return case, None
    changes = {
        "inlet.repeat": None,
        "time.end": max(case.time.end - (train.count - 1) * train.period, _PAST_PERIOD * train.period),
        "actuator.start": case.actuator.start + max(float(pulse[0][0]), 0.0),
    }
    return case.updated(changes), train


def _off_grid(case: Case) -> Iterator[str]:
    """The case's own pulse is left as it is, since rounding it would change the drop."""
    pulse = drive_pulse(case)
    if pulse is None:
        return
    for key, values, grid in zip(
        ["time_grid", "level_grid"], pulse, [case.actuator.time_grid, case.level_step], strict=True
    ):
        if grid and np.abs(values / grid - np.round(values / grid)).max() > 1e-6:
            yield f"The case's own pulse is not on actuator.{key}. It is in the drive as it was given."


def reporter(progress: bool) -> Callable[[str], None]:
    return _print if progress else lambda line: None


def _print(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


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
