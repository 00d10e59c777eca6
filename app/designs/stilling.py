"""The control that stills the surface after one pulse, as a staircase or as a line."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from menisca.core.case import Case, Repeat
from menisca.core.errors import CaseError
from menisca.core.fem.communicators import has_room_for
from menisca.core.geometry.layout import Layout
from menisca.core.output.quantities import quantity
from menisca.core.physics.intervals import delay_taps, first_interval, in_intervals
from menisca.core.values import Array
from menisca.designs import basis as bases
from menisca.designs import polyline, steering
from menisca.designs.control import Control, gain_ratio
from menisca.designs.course import Course
from menisca.designs.rival import Rival
from menisca.designs.soonest import Search
from menisca.designs.steering import Attempt, coasting, settled_from

_MOST_LOOKS = 16  # steps in one control interval
_QUIET = 0.9  # a run has settled only if its last tenth is inside the band
_BEYOND = 0.6  # a staircase may go on past its goal by this share of the way there, to keep the surface still
_FURTHEST_BEYOND = 30  # steps
_FEW_CORNERS = 8  # so few are also tried later than they could begin
_LATE_STARTS = (0.15, 0.3, 0.45)
_PASSING_RUNS = 3  # that are alive for a while beside the courses' own
_DOUBTFUL = 0.6  # of the time without control, as the model has it; the engine is then asked
_HELPS = 0.9


class Stilling:
    """The design for one pulse of a case, and of its variations. In a `train`, the control ends within the period."""

    _most_levels: int | None = None

    def __init__(self, cases: list[Case], corners: int | None, train: Repeat | None) -> None:
        self._case = case = cases[0]
        self._corners = corners
        self._train = train
        self._deadline = deadline = train.period if train else None
        assert case.actuator.limit is not None
        self._limit = case.actuator.limit
        natural = Layout.with_defaults(case.updated({"actuator.time_grid": None})).control_interval()
        self.interval = case.time.step or Layout.with_defaults(case).control_interval()
        # The surface could leave the band and come back within a long interval.
        self._looks = min(max(math.ceil(self.interval / natural - 0.3), 1), _MOST_LOOKS)
        if corners and not (case.chamber or case.duct):
            self._looks *= 2  # the line is tried as a staircase, whose steps must be short beside its sides
        if case.numerics.scheme == "paper":
            self._looks = 1
        self._step = self.interval / self._looks
        self._lag = delay_taps(case.actuator.delay, self.interval)
        grid = case.actuator.time_grid
        self._limits = bases.Limits(
            rate=(case.actuator.rate or math.inf) * self._step / self._limit,
            level=case.level_step and case.level_step / self._limit,
            # Without a grid, corners still get round times.
            time=(grid or 10 ** math.floor(math.log10(self._step) - 1)) / self._step,
        )
        self.courses = [self._course(each) for each in cases]
        self._start = self._first_step(max(course.now for course in self.courses))
        self._latest = math.ceil(_QUIET * self.courses[0].steps) - 1
        if deadline is not None:
            self._latest = min(self._latest, in_intervals(deadline, self.interval)[0] * self._looks)
        if self._start + len(self._lag) * self._looks > self._latest:
            raise CaseError(self._no_time())
        for course in self.courses:
            course.begin_at(int(self._start))

    def control(
        self, progress: Callable[[str], None], *, nominal_only: bool = False, rival: Rival | None = None
    ) -> Control:
        """The control of the `rival` is taken if it is the better."""
        courses = self.courses[:1] if nominal_only else self.courses
        for course in courses:
            course.forget_from(0)
        free = np.array([coasting(course) for course in courses]).max(axis=0)
        unaided = courses[0].now + settled_from(free, 1.0)
        if unaided <= courses[0].now:
            note = "The surface has settled before the actuator starts, so the waveform has nothing to do."
            return Control(np.zeros((0, 2)), None if self._corners else np.zeros(0), unaided * self._step, (note,))

        def show(goal: int, attempt: Attempt) -> None:
            left = attempt.left_from(goal)
            outcome = f"{left:.2g} bands are left" if left < math.inf else "the control is too violent"
            progress(f"Aiming at {quantity(goal * self._step, 's')}: {outcome}.")

        search = Search(courses, self._bases, self._score, self._limits.level)
        best = search.run(self._latest, show, partial(self._to_beat, rival, progress) if rival else None)
        if best is None:
            raise CaseError(self._no_time())
        ours = replace(self._as_control(best), departures=courses[0].departures, finer_cell=best.finer_cell)
        theirs = rival.beating(ours) if rival else None
        settled = theirs.settles / self._step if theirs else best.settled
        if settled > self._latest and not theirs:
            return replace(ours, notes=(self._not_found(best),))
        enough = self._start + (settled - self._start) / _HELPS
        if self._start + _DOUBTFUL * (unaided - self._start) < settled:
            unaided = steering.unaided(courses, enough)
        return replace(theirs or ours, notes=() if unaided >= enough else (self._little_help(settled, unaided),))

    def _to_beat(self, rival: Rival, progress: Callable[[str], None]) -> float:
        """The step at which the rival has settled. The forecast learns from its path."""
        control = rival.control()
        if control is None:
            return math.inf
        progress(f"mpc settles at {quantity(control.settles - self.interval, 's')}. Looking for a sooner waveform.")
        settled = round(control.settles / self._step)
        stresses = polyline.means(polyline.added(control.corners), self._step)
        steering.learn_from(self.courses[0], stresses / self._limit, settled)
        return settled

    def _course(self, case: Case) -> Course:
        """MPI allows only so many engines to be alive. Past those, a variation borrows one after each attempt."""
        course = Course(case, self._step, self._limit * gain_ratio(case, self._case), self._train)
        course.pass_drop()
        if not has_room_for(_PASSING_RUNS):
            course.drop_engine()
        return course

    def _first_step(self, clear: int) -> float:
        """Control waits for `actuator.start`, and for the drop. A line also waits for the pulse to end."""
        actuator = self._case.actuator
        if self._corners:
            pulse_end = self.courses[0].pulse_end
            return max((actuator.start + actuator.delay) / self._step, pulse_end / self._step, clear)
        whole_delay = in_intervals(actuator.delay, self.interval)[0]
        first = max(first_interval(actuator.start, self.interval), math.ceil(clear / self._looks) - whole_delay)
        self._first_request = first
        return (first + whole_delay) * self._looks

    def _bases(self, goal: int) -> list[bases.Basis]:
        if self._corners:
            delays = (0.0, *_LATE_STARTS) if self._corners <= _FEW_CORNERS else (0.0,)
            starts = [self._start + delay * (goal - self._start) for delay in delays]
            lines = [bases.line(start, goal, self._corners, self._limits) for start in starts]
            return [line for line in lines if line is not None]
        way = goal - self._start
        count = math.ceil((way + min(_BEYOND * way, _FURTHEST_BEYOND)) / self._looks) + 6
        room = (self._latest if self._deadline else self.courses[0].steps) - self._start
        count = min(count, int(room) // self._looks - bool(self._lag[-1]))
        first = self._first_request
        if count <= 0:
            return []
        return [bases.staircase(first, first + count, self._looks, self._lag, self._limits, self._most_levels)]

    def _score(self, attempt: Attempt) -> float:
        """A line is to be repeated, so it counts until it has ended too."""
        return max(attempt.settled, attempt.basis.end) if self._corners else attempt.settled

    def _as_control(self, best: Attempt) -> Control:
        settles = best.settled * self._step if best.settled <= self._latest else math.inf
        return self._control_of(best.basis, best.levels * (not best.broke_down), settles)

    def _control_of(self, basis: bases.Basis, shares: Array, settles: float) -> Control:
        levels = shares * self._limit
        if basis.corners is not None:
            corners = np.column_stack([basis.corners * self._step, np.pad(levels, 1)])
            return Control(polyline.rounded(corners), None, settles)
        assert basis.requests is not None
        return Control.from_requests(self._case, basis.requests @ levels, self.interval, settles)

    def _not_found(self, best: Attempt) -> str:
        band = self.courses[0].band
        end, remedy = ("time.end", "time.end") if self._deadline is None else ("the next pulse", "the period")
        more = ", allow more corners" if self._corners else ""
        limit = f"actuator.limit = {quantity(self._limit, 'Pa')}"
        if best.broke_down:
            return (
                f"Every waveform that was tried within {limit} threw liquid or broke the run, so there is none. "
                "Lower the limit, or set a later actuator.start."
            )
        left = quantity(best.left_from(self._latest) * band, "m")
        return (
            f"No waveform was found within {limit} that settles the surface before {end}. "
            f"The best leaves it {left} from rest, where the band is {quantity(band, 'm')}. "
            f"Raise the limit{more}, or lengthen {remedy}."
        )

    def _little_help(self, settled: float, unaided: int) -> str:
        ours, theirs = (quantity((step - 1) * self._step, "s") for step in (settled, unaided))
        return (
            f"actuator.limit = {quantity(self._limit, 'Pa')} is too small to help much: at best the surface settles "
            f"at about {ours}, against about {theirs} without control. Raise the limit."
        )

    def _no_time(self) -> str:
        begins = quantity(self._start * self._step, "s")
        remedy = "time.end" if self._deadline is None else "inlet.repeat.period"
        cause = "the drop leaves" if self.courses[0].departures else f"actuator.start = {self._case.actuator.start}"
        return f"{cause}: no time is left to act after {begins}. Lengthen {remedy}."
