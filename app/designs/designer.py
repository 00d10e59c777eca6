"""The stages of a design, and the best that they have found so far."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping

import numpy as np

from menisca.core.case import Case
from menisca.core.output.quantities import quantity
from menisca.core.physics.ripples import FINEST_CELL
from menisca.core.run import refinement
from menisca.core.run.simulate import piloted
from menisca.designs.problem import QUIET, ControlProblem, control_interval, one_pulse
from menisca.designs.record import Control
from menisca.designs.reshape import PulseSearch
from menisca.designs.soonest import Attempt, attempts, mpc_control
from menisca.designs.surrogate import Surrogate, settled_from
from menisca.designs.waveform import Design, DesignSummary, as_design
from menisca.studies import polyline
from menisca.studies.executor import StudyExecutor
from menisca.studies.variations import variations_of

_HELPS = 0.9  # of the time without control; a design that takes longer says so
_INTERRUPTED = "The design was interrupted. This is the best drive that it had found, and a whole design may do better."


class Designer:
    """Reshapes the pulse if a drop is asked for, and then finds the control that follows it."""

    def __init__(self, case: Case, corners: int | None, executor: StudyExecutor) -> None:
        self._case = case
        self._corners = corners
        self._executor = executor
        self._pulses: PulseSearch | None = None
        self._control = Control(np.zeros((0, 2)), None if corners else np.zeros(0))
        self._notes: list[str] = []
        self._summary = DesignSummary(expected_settling_time_s=None)

    def run(self, robust: Mapping[str, float], volume: float | None, speed: float | None) -> Design | None:
        """After Ctrl-C it gives the best so far, marked as interrupted, or None if there is nothing yet."""
        try:
            if volume or speed:
                self._pulses = PulseSearch(self._case, volume, speed, self._executor)
                self._case = self._pulses.run()
            self._settle(robust)
        except KeyboardInterrupt:
            self._summary["interrupted"] = True
            self._notes = [_INTERRUPTED]
        if self._pulses and self._pulses.best:
            self._case = self._case if self._pulses.is_over else self._pulses.best_case()
            self._summary["goal"] = self._pulses.summary()
            self._notes += self._pulses.notes()
        elif self._summary.interrupted and not self._control.corners.size:
            return None
        interval = control_interval(one_pulse(self._case)[0])
        return as_design(self._case, self._control, interval, self._corners, self._notes, self._summary)

    def _settle(self, robust: Mapping[str, float]) -> None:
        """The case keeps the mesh that the control was found on. On another, it would miss the ripples."""
        say = self._executor.say
        say("Running up to where the control may begin.")
        case = self._case
        refines = refinement.may_refine(case)
        cell = piloted(one_pulse(case)[0]).numerics.surface_cell
        while True:
            case = case.updated({"numerics.surface_cell": cell})
            single, train = one_pulse(case)
            heads = [single, *map(single.updated, variations_of(single, robust))]
            problem = ControlProblem(heads, self._corners, train, self._executor.map)
            nominal = copy.copy(problem)
            nominal.surrogates = problem.surrogates[:1]
            best = self._search(case, nominal, None)
            if not (best and best.finer_cell and refines and cell != FINEST_CELL):
                break
            cell = best.finer_cell
            say(f"The control raises short ripples. Starting again with numerics.surface_cell = {cell:g}.")
        if not robust:
            return

        say(f"Now for all {len(heads)} heads.")
        for_nominal = (self._control, self._notes, self._summary["expected_settling_time_s"])
        theirs = _worst_settling(problem, self._control)
        self._search(case, problem, self._control if best else None)
        ours = _worst_settling(problem, self._control)
        if (theirs or math.inf) < (ours or math.inf):
            ours = theirs
            self._control, self._notes, self._summary["expected_settling_time_s"] = for_nominal
        self._summary.update(robust=dict(robust), worst_settling_time_s=ours, nominal_worst_settling_time_s=theirs)

    def _search(self, case: Case, problem: ControlProblem, first: Control | None) -> Attempt | None:
        """None if there is nothing to settle. Without `first`, a staircase after one pulse starts from `mpc`'s."""
        if _unaided(problem, until=0) <= problem.surrogates[0].now:
            self._case = case
            self._summary["expected_settling_time_s"] = _time(problem, problem.surrogates[0].now)
            self._notes = ["The surface has settled before the actuator starts, so the waveform has nothing to do."]
            return None
        if not (first or problem.corners or problem.train):
            first = mpc_control(problem)
        best = None
        for attempt in attempts(problem, first):
            if best is None or attempt.rank < best.rank:
                best = attempt
                if best.peaks[-1] < math.inf:
                    self._case, self._control = case, best.control
                    self._summary["expected_settling_time_s"] = _time(problem, best.settled)
            self._executor.say(_progress(problem, attempt, is_first=attempt.control is first))
        if best is None:
            raise problem.no_time()
        self._notes = [_not_found(problem, best)] if best.settled > problem.latest else _little_help(problem, best)
        return best


def _time(problem: ControlProblem, step: int) -> float | None:
    return float(polyline.rounded(step * problem.step)) if step <= problem.latest else None


def _worst_settling(problem: ControlProblem, control: Control) -> float | None:
    """Of a whole run of each head: the last time at which one is outside the band. None if one does not settle."""
    shares = problem.shares(control)
    problem.surrogates[0].play(shares)
    problem.on_variations(Surrogate.play, shares)
    outside = max(settled_from(each.peaks, 1.0) - 1 for each in problem.surrogates)
    return max(outside, 0) * problem.step if outside < QUIET * problem.surrogates[0].steps else None


def _unaided(problem: ControlProblem, until: int) -> int:
    """The step from which every head stays inside the band without control. The engines run a little past `until`."""
    problem.surrogates[0].play(np.zeros(0), until)
    problem.on_variations(Surrogate.play, np.zeros(0), until)
    return max(settled_from(each.peaks, 1.0) for each in problem.surrogates)


def _progress(problem: ControlProblem, attempt: Attempt, *, is_first: bool) -> str:
    if is_first:
        origin = "the nominal design" if len(problem.surrogates) > 1 else "the control of mpc"
        settles = _time(problem, attempt.settled)
        return f"Starting from {origin}, which {f'takes {quantity(settles, "s")}' if settles else 'does not settle'}."
    left = attempt.left_from(attempt.goal)
    outcome = f"{left:.2g} bands are left" if left < math.inf else "the control is too violent"
    return f"Aiming at {quantity(attempt.goal * problem.step, 's')}: {outcome}."


def _not_found(problem: ControlProblem, best: Attempt) -> str:
    limit = f"actuator.limit = {quantity(problem.limit, 'Pa')}"
    left = best.left_from(problem.latest)
    if left == math.inf:
        return (
            f"Every waveform that was tried within {limit} threw liquid or broke the run, so there is none. "
            "Lower the limit, or set a later actuator.start."
        )
    band = problem.surrogates[0].band
    end, remedy = ("the next pulse", "the period") if problem.train else ("time.end", "time.end")
    more = ", allow more corners" if problem.corners else ""
    return (
        f"No waveform was found within {limit} that settles the surface before {end}. "
        f"The best leaves it {quantity(left * band, 'm')} from rest, where the band is {quantity(band, 'm')}. "
        f"Raise the limit{more}, or lengthen {remedy}."
    )


def _little_help(problem: ControlProblem, best: Attempt) -> list[str]:
    enough = math.ceil(problem.start + (best.settled - problem.start) / _HELPS)
    unaided = _unaided(problem, enough)
    if unaided >= enough:
        return []
    ours, theirs = (quantity((step - 1) * problem.step, "s") for step in (best.settled, unaided))
    return [
        f"actuator.limit = {quantity(problem.limit, 'Pa')} is too small to help much: at best the surface settles "
        f"at about {ours}, against about {theirs} without control. Raise the limit."
    ]
