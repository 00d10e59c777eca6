"""Playing a plan on the engine, and planning the rest again from where the engine has got to.

Far from rest the linear model is a poor guide, and a whole waveform that is planned on it may diverge. Here each
level is fixed only as it comes to act, so later levels take up what earlier ones missed. What was played is then
a plain waveform, which needs no sensor. The next attempt also knows by how much the model was out on this one.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from menisca.core.errors import BreakdownError
from menisca.core.values import Array
from menisca.designs.basis import Basis
from menisca.designs.course import Course
from menisca.designs.plan import Plan

_GLANCE = 0.1  # periods for which the engine goes on after the control, before the model takes over
_CONFIRMATION = 1.0  # or if all seems well, since the engine shows ripples that the model lacks


@dataclass(frozen=True)
class Attempt:
    """What the engine did under one control."""

    basis: Basis
    levels: Array
    peaks: Array
    """The largest deviation at each step. It is infinite from a breakdown or a second drop on."""
    accepted: float
    finer_cell: float | None
    """The `numerics.surface_cell` that its ripples call for, if the mesh was too coarse."""

    @property
    def broke_down(self) -> bool:
        return not np.isfinite(self.peaks[-1])

    @property
    def settled(self) -> float:
        """The first step from which the surface stays inside the band."""
        return math.inf if self.broke_down else settled_from(self.peaks, self.accepted)

    def left_from(self, step: int) -> float:
        return float(self.peaks[step:].max())


def steer(courses: list[Course], plan: Plan, level_grid: float | None) -> Attempt:
    """Play the plan on all the courses side by side, and leave them rewound."""
    first = courses[0]
    peaks = np.zeros(first.steps + 1)
    peaks[: first.now + 1] = max(course.worst for course in courses)
    period = 2 * math.pi / abs(first.model.main_rate()) / first.model.interval
    over = max(plan.basis.end, plan.goal)
    try:
        for number, begins in enumerate(plan.basis.begins.tolist()):
            _play(courses, plan, begins, peaks)
            plan.replan(number)
            put_on_grid(plan.levels, plan.basis.slopes, number, level_grid)
        for periods in (_GLANCE, _CONFIRMATION):
            _play(courses, plan, min(over + math.ceil(periods * period), first.steps), peaks)
            tails = [coasting(course)[1:] for course in courses if course.has_engine or course is first]
            peaks[first.now + 1 :] = np.max(tails, axis=0)
            if peaks[first.now :].max() >= first.accepted:
                break
        learnt = first.now
        for course in courses:
            if not course.has_engine:
                np.maximum(peaks, _replayed(course, plan, learnt), out=peaks)
    except BreakdownError:
        peaks[first.now :] = math.inf
        learnt = 0
    finer_cell = first.finer_cell if learnt else None
    for course in courses:
        course.forget_from(learnt)
        course.rewind()
    return Attempt(plan.basis, plan.levels.copy(), peaks, first.accepted, finer_cell)


def learn_from(course: Course, controls: Array, until: int) -> None:
    """Play a control, a level for each step from t = 0, so that the forecast holds near its path."""
    learnt = min(until, course.steps)
    try:
        for control in np.pad(controls, (0, learnt))[course.now : learnt].tolist():
            course.advance(control)
    except BreakdownError:
        learnt = 0
    course.forget_from(learnt)
    course.rewind()


def unaided(courses: list[Course], enough: float) -> int:
    """The step from which the engine stays inside the band without control, or the first known to be past `enough`."""
    peaks = np.zeros(courses[0].steps + 1)
    try:
        for step in range(courses[0].now, courses[0].steps):
            for course in courses:
                course.advance(0.0)
            peaks[step + 1] = max(course.worst for course in courses)
            if step >= enough and peaks[step + 1] >= 1:
                break
    except BreakdownError:
        peaks[-1] = math.inf
    for course in courses:
        course.rewind()
    return settled_from(peaks, 1.0)


def coasting(course: Course) -> Array:
    """The largest deviation at each step from now on, without control."""
    return np.asarray(np.abs(course.forecast(np.empty(0), course.steps) @ course.outputs.T).max(axis=1))


def settled_from(peaks: Array, within: float) -> int:
    return int(np.flatnonzero(peaks >= within).max(initial=-1)) + 1


def _replayed(course: Course, plan: Plan, until: int) -> Array:
    """The deviations of a course that went by its model, once an engine has played what was chosen."""
    peaks = np.zeros(course.steps + 1)
    with course.engine():
        _play([course], plan, until, peaks)
        peaks[until:] = coasting(course)
    return peaks


def _play(courses: list[Course], plan: Plan, until: int, peaks: Array) -> None:
    """Step the engines up to `until`, and note their deviations in `peaks`."""
    for step in range(courses[0].now, until):
        control = float(plan.basis.applied[step] @ plan.levels) if step < plan.basis.end else 0.0
        for course in courses:
            course.advance(control)
            if course.has_thrown_more:
                raise BreakdownError("ejected", "the control threw a drop")
        peaks[step + 1] = max(course.worst for course in courses)
        if any(course.was_outside for course in courses):
            peaks[step] = max(peaks[step], 1.0)


def put_on_grid(levels: Array, slopes: Array, number: int, grid: float | None) -> None:
    """The nearest level, unless that breaks the limit or a rate that later levels cannot mend."""
    if not grid:
        return
    decided = slopes[~slopes[:, number + 1 :].any(axis=1)]
    wanted = levels[number] / grid
    for ticks in sorted([math.floor(wanted), math.ceil(wanted), math.trunc(wanted)], key=lambda t: abs(t - wanted)):
        levels[number] = ticks * grid
        if abs(levels[number]) <= 1 + 1e-9 and np.abs(decided @ levels).max(initial=0.0) <= 1 + 1e-6:
            return
