"""Reshaping a case's pulse, so that it throws a drop of a given volume and speed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from menisca.core.case import Case
from menisca.core.case.waveform import drive_pulse
from menisca.core.errors import CaseError
from menisca.core.output.quantities import counted, litres, metres_per_second, quantity
from menisca.core.values import Array
from menisca.designs.pulse_shapes import DELAY, HEIGHT, WIDTH, PulseShapes
from menisca.studies.executor import StudyExecutor
from menisca.studies.least_squares import BudgetSpentError, LeastSquares, SearchResult, Slopes
from menisca.studies.measure import measure_warnings, measure_words, measured_drop
from menisca.studies.shot import drive_span, fire

MOST_FIRINGS = 40
_KEPT_FOR_GRIDS = 8  # firings
_REACHED = 0.02
_AIM = 0.007  # well inside what is promised, and above the scatter that meshing anew gives a drop's speed
_RADIUS = np.array([0.2, 0.2, 0.4, 0.1])  # of the first step: how far each part of a shape moves, for the same cost
_STARTS = (0.0, 0.2, 0.4, -0.2, 0.7, -0.4, 1.0)  # heights to try, until a pulse throws a drop


@dataclass(frozen=True)
class Thrown:
    """What one pulse threw. `fault` says why that is no drop, or is empty."""

    volume: float = 0.0
    speed: float = 0.0
    satellites: int = 0
    fault: str = ""
    warnings: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.fault or f"{_drop(self.volume, self.speed)}, with {counted(self.satellites, 'satellite')}"


@dataclass(frozen=True)
class Trial:
    """A shape that threw a drop."""

    shape: Array
    on_grids: bool
    thrown: Thrown
    misses: Array
    """The logarithm of what it gave over what is wanted, for each goal."""

    @property
    def reached(self) -> bool:
        return bool(np.abs(np.expm1(self.misses)).max() <= _REACHED)

    @property
    def rank(self) -> tuple[float, ...]:
        """What the actuator can play comes first, then the drop, and then its satellites."""
        return -self.on_grids, self.thrown.satellites if self.reached else math.inf, float(np.abs(self.misses).max())


class PulseSearch:
    """Changes the pulse's height, width and echo to throw this drop, in m³ and m/s. None keeps what it gives now."""

    def __init__(self, case: Case, volume: float | None, speed: float | None, executor: StudyExecutor) -> None:
        drive_span(case)  # refuses a case without a pulse
        self._case = case
        self._asked = self._goal = (volume, speed)
        self._executor = executor
        self._shapes = PulseShapes(case)
        self._alone = case.updated(
            {"controller": {"name": "none"}, "actuator": {}, "inlet.repeat": None, "time.step": None}
        )
        self._has_grids = bool(case.actuator.time_grid or case.level_step)
        self._allowed = MOST_FIRINGS - _KEPT_FOR_GRIDS * self._has_grids
        self._fired: dict[str, Thrown] = {}
        self.best: Trial | None = None
        self.is_over = False

    def run(self) -> Case:
        """Gives the case with the best pulse. The actuator's grids hide the slopes, so they come last."""
        (own,) = self._fire([self._alone])
        if not own.fault:
            self._goal = (self._asked[0] or own.volume, self._asked[1] or own.speed)
        starts = (height * np.eye(len(_RADIUS))[HEIGHT] for height in np.minimum(_STARTS, self._shapes.upper[HEIGHT]))
        start = next((shape for shape in starts if self._misses([shape])[0] is not None), None)
        if start is not None:
            found = self._descend(start)
            self._detour(found)
            if self._has_grids:
                self._onto_grids(found)
        if self.best is None or self.best.on_grids != self._has_grids:
            raise CaseError(
                f"No pulse that was tried throws a drop, up to a height of {quantity(self._shapes.highest, 'Pa', 3)}. "
                f"The case's own gives {own}. Start from a pulse that fires, or check the actuator's limit and grids."
            )
        self.is_over = True
        return self.best_case()

    def best_case(self) -> Case:
        assert self.best is not None
        return self._case.updated(self._shapes.as_keys(self._shapes.corners(self.best.shape, self.best.on_grids)))

    def summary(self) -> dict[str, Any]:
        assert self.best is not None
        volume, speed = self._asked
        return {"volume_m3": volume, "speed_m_per_s": speed, "reached": self.best.reached, "firings": len(self._fired)}

    def notes(self) -> list[str]:
        best = self.best
        assert best is not None
        notes = [f"{self._shapes.changes(best.shape)} It throws {best.thrown}."]
        if self.is_over and not best.reached:
            limits = self._shapes.limits_met(best.shape) or [
                "no limit is met, but no other height, width or echo comes nearer, so start from another pulse"
            ]
            if best.on_grids:
                limits.append("finer grids of the actuator may come nearer")
            notes.append(f"That is the nearest to a drop of {_drop(*self._goal)} that was found: {'; '.join(limits)}.")
        elif self.is_over and best.thrown.satellites:
            notes.append("No pulse that was tried throws that drop with fewer satellites.")
        measured = best.thrown.warnings or [f"Volumes and speeds are of {measure_words(self._case)}."]
        return [*notes, *self._shapes.height_warning(best.shape, best.on_grids), *measured]

    def _descend(self, start: Array, slopes: Slopes | None = None, **settings: Any) -> SearchResult:
        search = LeastSquares(
            residuals=self._misses,
            radius=_RADIUS,
            step=0.3 * _RADIUS,
            lower=self._shapes.lower,
            upper=self._shapes.upper,
            most_radii=2,
            broyden=True,
            goal=_AIM,
            least_gain=_AIM / 3,
        )
        return replace(search, **settings).solve(start, slopes)

    def _detour(self, found: SearchResult) -> None:
        """Height, width and echo leave a line of shapes. Further along it, the drop may be nearer or cleaner."""
        if found.slopes is None:
            return
        along = np.append(np.linalg.svd((found.slopes.matrix * _RADIUS)[:, :DELAY])[2][-1], 0.0) * _RADIUS
        for radii in (0.75, -0.75):
            assert self.best is not None
            if self.best.reached and not self.best.thrown.satellites:
                return
            self._descend(found.point + radii * along, found.slopes, budget=5 if self.best.reached else MOST_FIRINGS)

    def _onto_grids(self, found: SearchResult) -> None:
        """Rounding moves the drop. A width then changes only by leaps, so the levels make up for it first."""
        self._allowed = MOST_FIRINGS
        for holds_width in (bool(self._case.actuator.time_grid), False):
            assert self.best is not None
            if self.best.on_grids and self.best.reached:
                return
            shape = self.best.shape
            is_held = holds_width & (np.arange(len(shape)) == WIDTH)
            lower, upper = np.where(is_held, shape, [self._shapes.lower, self._shapes.upper])
            self._descend(shape, found.slopes, residuals=partial(self._misses, on_grids=True), lower=lower, upper=upper)

    def _misses(self, shapes: Sequence[Array], on_grids: bool = False) -> list[Array | None]:
        train = self._case.inlet.repeat
        pulses = [self._shapes.corners(shape, on_grids) for shape in shapes]
        fitting = [
            (number, self._alone.updated(self._shapes.as_keys(rows)))
            for number, rows in enumerate(pulses)
            if rows[:, 1].any() and 0 < np.ptp(rows[:, 0]) <= (train.period if train else math.inf)
        ]
        found: list[Array | None] = [None] * len(shapes)
        for (number, _), thrown in zip(fitting, self._fire([case for _, case in fitting]), strict=True):
            if not thrown.fault:
                pairs = zip((thrown.volume, thrown.speed), self._goal, strict=True)
                found[number] = misses = np.log([given / goal for given, goal in pairs if goal])
                trial = Trial(shapes[number], on_grids, thrown, misses)
                self.best = min(self.best or trial, trial, key=lambda each: each.rank)
        return found

    def _fire(self, cases: list[Case]) -> list[Thrown]:
        """Side by side, and never the same pulse twice."""
        keys = [" ".join(f"{value + 0.0:.7g}" for value in np.ravel(drive_pulse(case) or ())) for case in cases]
        new = {key: case for key, case in zip(keys, cases, strict=True) if key not in self._fired}
        if len(self._fired) + len(new) > self._allowed:
            raise BudgetSpentError
        tasks = {key: partial(_thrown, case) for key, case in new.items()}
        self._executor.complete(tasks, self._fired, lambda status, message: Thrown(fault=message or status))
        for number, key in enumerate(new, len(self._fired) - len(new) + 1):
            self._executor.say(f"Firing {number} of at most {MOST_FIRINGS}: {self._fired[key]}.")
        return [self._fired[key] for key in keys]


def _thrown(case: Case) -> Thrown:
    shot = fire(case)
    if shot.status != "finished":
        return Thrown(fault=f"the status {shot.status}")
    # An echo may throw a drop of its own. At the exit both count, so that the residuals do not jump when it does.
    volume, speed = measured_drop(shot.pulses, case.flight.measure)
    if not speed or speed <= 0:
        return Thrown(fault="no drop")
    satellites = sum(1 + (pulse["satellites"] or 0) for pulse in shot.pulses if pulse["volume_m3"]) - 1
    return Thrown(volume, speed, satellites, warnings=tuple(measure_warnings(case, shot.pulses)))


def _drop(volume: float | None, speed: float | None) -> str:
    if volume and speed:
        return f"{litres(volume)} at {metres_per_second(speed)}"
    return litres(volume) if volume else metres_per_second(speed)
