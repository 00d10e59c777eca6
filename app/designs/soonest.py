"""The search for the soonest step by which a control can settle the surface.

Far from rest the linear model is a poor guide, and a whole waveform that is planned on it may diverge. So each level
is fixed only as it comes to act on the engine, and the later ones take up what the earlier ones missed. What was
played is then a plain waveform, which needs no sensor. The next attempt also knows by how much the model was out.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from menisca.core.errors import BreakdownError, CaseError
from menisca.core.run.loop import TimeLoop
from menisca.core.values import Array
from menisca.designs.plan import Plan
from menisca.designs.problem import ControlProblem
from menisca.designs.record import Control
from menisca.designs.surrogate import Surrogate, settled_from
from menisca.plugins.registry import plugins_for

_ATTEMPTS = 24
_BUDGET = 1000  # steps under control, or those of a whole run if they are more; it counts once something works
_CONVERGING = 0.75  # a goal is tried again for as long as each attempt leaves this share of what the last did
_WORTH_TRYING = 1.5  # margins; the forecast is made about another control, so a goal that it misses may still be met
_CLOSE_ENOUGH = 0.025  # of the time that the control takes


@dataclass(frozen=True)
class Attempt:
    """What the engines did under one control."""

    control: Control
    goal: int
    peaks: Array
    """The largest deviation on any head at each step."""
    finer_cell: float | None
    settled: int
    """The step from which the surface keeps within the margin."""
    done: int
    """The same, but not before a line has ended, since that is to be repeated."""
    rank: tuple[float, ...]
    """The least is the best."""
    learnt: list[tuple[Array, Array]]
    """Each surrogate's `defects` and `unseen`."""

    def left_from(self, step: int) -> float:
        return float(self.peaks[step:].max())


def attempts(problem: ControlProblem, first: Control | None) -> Iterator[Attempt]:
    """Starts from the control `first`, and closes in between the latest goal that was missed and the best so far."""
    for surrogate in problem.surrogates:
        surrogate.forget()
    nominal = problem.surrogates[0]
    best = None
    if first is not None:
        shares = problem.shares(first)
        nominal.play(shares, len(shares))
        attempt = _judged(problem, first, shares, problem.latest)
        yield attempt
        best = _better(problem, best, attempt)

    missed = nominal.now
    budget = max(_BUDGET, nominal.steps)
    plan = _next_plan(problem, missed, best)
    was_left = math.inf
    for _ in range(_ATTEMPTS):
        if plan is None or (best and budget < 0):
            return
        budget -= plan.basis.end - nominal.now
        attempt = _steered(problem, plan)
        yield attempt
        best = _better(problem, best, attempt)
        left = attempt.left_from(plan.goal)
        if problem.margin <= left < _CONVERGING * was_left:
            was_left = left
            plan = _plan(problem, plan.goal)
        else:
            was_left = math.inf
            missed = plan.goal if left >= problem.margin else missed
            plan = _next_plan(problem, missed, best)


def _better(problem: ControlProblem, best: Attempt | None, attempt: Attempt) -> Attempt | None:
    """Only an attempt that settles in time counts."""
    return attempt if attempt.done <= (best.done if best else problem.latest) else best


def mpc_control(problem: ControlProblem) -> Control | None:
    """What `mpc` asks for, until it has kept the surface within the margin for a period. None if it does not."""
    case = problem.case.updated({"time.step": problem.interval})
    hold = problem.surrogates[0].period * problem.step
    last_outside = problem.start * problem.step
    requests = []
    try:
        loop = TimeLoop(*plugins_for(case, "mpc"), by_hand=True)
        loop.plant.ledger.follows_pieces = False
        loop.start()
        while not loop.done and loop.state.time < last_outside + hold:
            requests.append(loop.advance().accepted)
            if loop.state.deviation >= problem.margin * loop.view.band:
                last_outside = max(last_outside, loop.state.time)
    except (BreakdownError, CaseError):  # the intervals may be too long for it
        return None
    too_early = np.arange(len(requests)) < problem.first_request
    return problem.requested(np.where(too_early, 0.0, requests))


def _next_plan(problem: ControlProblem, missed: int, best: Attempt | None) -> Plan | None:
    """For the soonest goal that is forecast to be met, but at least halfway from one that was missed to the best."""
    start = problem.surrogates[0].now
    last = problem.latest
    if best:
        last = best.done - max(1, round(_CLOSE_ENOUGH * (best.done - start)))
        # An attempt that went astray says little of a control that is near the best.
        for surrogate, (defects, unseen) in zip(problem.surrogates, best.learnt, strict=True):
            surrogate.defects[:], surrogate.unseen[:] = defects, unseen
    if missed >= last:
        return None
    first = missed + 1 + min(last - missed - 1, missed - start) // 2
    plan_for = cache(partial(_plan, problem))

    def is_met(goal: int) -> bool:
        plan = plan_for(goal)
        return plan is not None and plan.reached < problem.margin

    stride = 1  # it doubles, since a few levels that are spread over too long a time can do little
    while first + stride <= last and not is_met(first + stride - 1):
        first += stride
        stride *= 2
    plan = plan_for(bisect.bisect_left(range(last), True, first, min(first + stride - 1, last), key=is_met))
    return None if plan and best and plan.reached > _WORTH_TRYING * problem.margin else plan


def _plan(problem: ControlProblem, goal: int) -> Plan | None:
    plans = [Plan(problem, basis, goal) for basis in problem.bases(goal)]
    return min(plans, key=lambda plan: round(plan.reached, 1), default=None)


def _steered(problem: ControlProblem, plan: Plan) -> Attempt:
    nominal = problem.surrogates[0]
    nominal.rewind()
    for number, begins in enumerate(plan.basis.begins.tolist()):
        nominal.advance(plan.shares, begins)
        plan.replan(number)
        plan.basis.put_on_grid(plan.levels, number)
    shares = np.pad(plan.shares, (0, max(plan.goal - plan.basis.end, 0)))
    nominal.finish(shares, len(shares))
    return _judged(problem, problem.control(plan.basis, plan.levels), shares, plan.goal)


def _judged(problem: ControlProblem, control: Control, shares: Array, goal: int) -> Attempt:
    """Once the nominal head has played it. A control that met its goal ranks by when it entered the band."""
    problem.on_variations(Surrogate.play, shares, len(shares))
    peaks = np.max([surrogate.peaks for surrogate in problem.surrogates], axis=0)
    settled = settled_from(peaks, problem.margin)
    ends = len(shares) if problem.corners else 0
    counts = max(settled_from(peaks, 1.0) if settled <= goal else settled, ends)
    rank = (min(counts, problem.latest + 1), float(peaks[problem.latest :].max()))
    learnt = [(surrogate.defects.copy(), surrogate.unseen.copy()) for surrogate in problem.surrogates]
    return Attempt(control, goal, peaks, problem.surrogates[0].finer_cell, settled, max(settled, ends), rank, learnt)
