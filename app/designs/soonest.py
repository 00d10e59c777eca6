"""The search for the soonest step by which a control can still the surface."""

from __future__ import annotations

import math
from collections.abc import Callable

from menisca.designs.basis import Basis
from menisca.designs.course import Course
from menisca.designs.plan import Plan
from menisca.designs.steering import Attempt, steer

_ATTEMPTS = 24
_ATTEMPTS_AFTER_DROP = 10  # each then costs up to half a firing
_RUNS = 2.5  # once something works, attempts stop when they have added up to this many whole runs
_LEAST_BUDGET = 2000  # steps, which a short run can well afford
_FEASIBLE = 0.85  # of what is accepted
_NEAR_MISS = 4.0  # bands; the same goal is then tried again, with what was learnt
_HOPELESS = 50.0  # the same, once something has worked and the forecast has been learnt
_TRUST = 2.0  # after a drop, a control may be this many times as strong as the last that worked
_LEAST_REACH = 0.3  # of the limit
_CONVERGING = 0.75  # and again, for as long as what is left falls to this share
_PATIENCE = 3  # attempts that do not, where attempts are cheap
_LONG_RUN = 600  # steps
_CLOSE_ENOUGH = 0.025  # of the time that the control takes
_WORTH_TRYING = 1.5
_LATER = 0.12  # of the same; the least by which a goal that was missed is put off


class Search:
    """Closes in from both sides: the latest goal that was missed, and the best attempt so far."""

    def __init__(
        self,
        courses: list[Course],
        bases: Callable[[int], list[Basis]],
        score: Callable[[Attempt], float],
        level_grid: float | None,
    ) -> None:
        """`bases` gives the shapes to choose from for a goal, and `score` the step that an attempt counts for."""
        self._courses = courses
        self._bases = bases
        self._score = score
        self._level_grid = level_grid
        self._first = courses[0].now
        self._after_drop = bool(courses[0].departures)
        self._attempts = _ATTEMPTS_AFTER_DROP if self._after_drop else _ATTEMPTS
        self._patience = 1 if self._after_drop or courses[0].steps > _LONG_RUN else _PATIENCE
        self._reach = 1.0
        self._accepted = courses[0].accepted

    def run(
        self, latest: int, show: Callable[[int, Attempt], None], rival: Callable[[], float] | None = None
    ) -> Attempt | None:
        """The best attempt. If none settles by `latest`, the one that leaves the surface nearest to rest then.

        `rival` gives a step that another method reaches. A long run asks for it once the forecast has proved poor,
        since goals would then be put off far, and late ones are the dearest to try.
        """
        if self._after_drop or self._courses[0].steps <= _LONG_RUN:
            rival = None  # after a drop our band is narrower than its own
        to_beat = math.inf
        attempts: list[Attempt] = []
        missed = self._first
        again = None
        was_left = math.inf
        stalls = 0
        began = self._courses[0].work
        budget = max(_RUNS * self._courses[0].steps, _LEAST_BUDGET)
        for _ in range(self._attempts):
            best = min([to_beat, *map(self._score, attempts)])
            plan = self._plan(again) if again else self._next_plan(missed, best, latest, bool(attempts))
            if plan is None or (best <= latest and self._courses[0].work - began + self._work_of(plan) > budget):
                break
            attempt = steer(self._courses, plan, self._level_grid)
            attempts.append(attempt)
            show(plan.goal, attempt)
            left = attempt.left_from(plan.goal) / self._accepted
            stalls = stalls + (left > _CONVERGING * was_left) if again else 0
            is_hopeful = stalls < self._patience if again else left < (_NEAR_MISS if best > latest else _HOPELESS)
            again = plan.goal if left >= 1 and is_hopeful and left < math.inf else None
            was_left = left
            if left < 1 and self._after_drop:
                self._reach = min(1.0, max(_TRUST * float(abs(attempt.levels).max()), _LEAST_REACH))
            if left >= 1 and not again:
                missed = plan.goal
                if rival and best > latest:
                    to_beat = rival()
                    rival = None
            if best > latest >= self._score(attempt) and not self._after_drop:
                missed = self._first  # those goals were missed on a forecast that knew little
        return min(
            attempts, key=lambda each: (min(self._score(each), latest + 1), each.left_from(latest)), default=None
        )

    def _work_of(self, plan: Plan) -> int:
        return 2 * (plan.basis.end - self._first)

    def _next_plan(self, missed: int, best: float, latest: int, has_learnt: bool) -> Plan | None:
        """For the soonest goal that is forecast to be met, but well inside what is known."""
        if best <= latest:
            last = int(best) - max(1, round(_CLOSE_ENOUGH * (best - self._first)))
            first = missed + 1 + (last - missed) // (2 if self._after_drop else 3)
        else:
            last = latest
            first = min(missed + 1 + has_learnt * math.ceil(_LATER * (missed - self._first)), latest)
        if missed >= last:
            return None
        plan = self._soonest(first, last)
        if plan is None and best <= latest:
            # The forecast is made about another control, so a goal that it just misses may still be met.
            plan = self._plan(last)
            return plan if plan is not None and plan.reached < _WORTH_TRYING * self._accepted else None
        return plan or self._plan(last)

    def _soonest(self, first: int, last: int) -> Plan | None:
        """By strides that double, and then by halving."""
        found = None
        stride = 1
        while found is None:
            goal = min(first + stride - 1, last)
            found = self._feasible(goal)
            if found is None:
                if goal >= last:
                    return None
                first = goal + 1
                stride *= 2
        while first < found.goal:
            goal = (first + found.goal) // 2
            plan = self._feasible(goal)
            if plan is None:
                first = goal + 1
            else:
                found = plan
        return found

    def _feasible(self, goal: int) -> Plan | None:
        plan = self._plan(goal)
        return plan if plan is not None and plan.reached <= _FEASIBLE * self._accepted else None

    def _plan(self, goal: int) -> Plan | None:
        plans = [Plan(self._courses, basis, goal, self._reach) for basis in self._bases(goal)]
        return min(plans, key=lambda plan: round(plan.reached, 1), default=None)
