"""One round of learning, for one pulse: identify the head, judge what was played, and correct it."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from menisca.core.output.quantities import counted, quantity
from menisca.core.values import Array
from menisca.designs import basis as bases
from menisca.designs.problem import ControlProblem
from menisca.designs.record import Control, DesignRecord, Round
from menisca.designs.surrogate import settled_from
from menisca.learning.correction import Correction, Corrector
from menisca.learning.head import ScaledHeads
from menisca.learning.identify import IdentifiedHead
from menisca.learning.rounds import as_trace, is_noise, usable_part
from menisca.learning.smoother import Smoother
from menisca.studies import polyline
from menisca.studies.identification.identification import left_out_note
from menisca.studies.traces import Trace

_MOST_ROUNDS = 4  # that are remembered: the first, and the latest others
_AS_DESIGNED = 1.15  # times as long as the design takes; a head that is no slower needs no correction
_WORTHWHILE = 0.92  # of the time that the control takes now, or of what it leaves if that never settles
_FADING = 4.0  # times as long as the design takes
_MOST_LEVELS = 200  # so that a staircase can mostly stay as it is, and change only where it must
_GOALS = 12
_TRIES = 4


class Learner:
    """It keeps to the shapes and limits that the design had. `peaks` are the largest deviation at each step."""

    def __init__(self, problem: ControlProblem, record: DesignRecord, traces: list[Trace]) -> None:
        self._problem = problem
        self._played = record.played
        self._traces = traces
        self._origin = problem.surrogates[0].origin
        self.rounds = record.rounds
        self.notes = [warning for trace in traces for warning in trace.warnings]
        self.summary: dict[str, Any] = {"changed": False}
        signals = {trace.signal for trace in traces} | {each.signal for each in record.rounds}
        self._heads = heads = ScaledHeads(problem.surrogates[0], signals, problem.limit)
        first = heads.play(self._shares(record.rounds[0].played if record.rounds else record.played))
        deviations = heads.own.states(first.control, first.kicks) @ heads.own.outputs.T + first.unseen
        self._designed = min(settled_from(self._peaks(deviations), problem.margin), problem.latest)

    def learn(self, show: Callable[[str], None]) -> tuple[Control, str]:
        """The control to play next, and what to say of it."""
        problem = self._problem
        until = problem.deadline or math.inf
        fresh = [usable_part(trace, self._heads, self._shares(self._played), until) for trace in self._traces]
        fresh = [trace for trace in fresh if not is_noise(trace, self._heads)]
        if not fresh:
            return self._played, (
                "The trace shows nothing but noise, so the waveform is unchanged. "
                "If it covers the pulse, check the instrument and its trigger."
            )
        earlier = self.rounds[:1] + self.rounds[1:][-max(_MOST_ROUNDS - 1 - len(fresh), 1) :]
        show(f"Identifying the head from {counted(len(earlier) + len(fresh), 'trace')}.")
        smoothers = self._identify(earlier, fresh)
        # Of several signals, the apex says most about the surface.
        latest = min(smoothers[len(earlier) :], key=lambda each: each.signal)
        now = self._surely(latest)
        self.summary |= dict.fromkeys(["measured_settling_time_s", "expected_settling_time_s"], self._time(now))
        if self._taken(now) <= _AS_DESIGNED * (self._designed - problem.start):
            return (
                self._played,
                "The surface is inside the band about as soon as designed, so the waveform is unchanged.",
            )
        return self._improved(latest, list(zip(earlier, smoothers, strict=False)))

    def _identify(self, earlier: tuple[Round, ...], fresh: list[Trace]) -> list[Smoother]:
        """The fresh traces become rounds, without their wild points."""
        controls = [self._shares(each.played) for each in earlier] + [self._shares(self._played)] * len(fresh)
        found = IdentifiedHead(self._heads, [*map(as_trace, earlier), *fresh], controls, int(self._problem.start))
        self._heads = found.heads
        self.rounds = earlier
        left_out = self.summary["left_out"] = {}
        for index in range(len(earlier), len(controls)):
            found.refuse_unexplained(index)
            seen = found.smoothers[index]
            self.rounds += (Round(self._played, seen.signal, seen.times, seen.values),)
            wild = found.search.left_out[index]
            left_out[seen.signal] = wild.lines.tolist()
            self.notes += left_out_note(wild.file, wild.lines.tolist())
        return found.smoothers

    def _improved(self, latest: Smoother, earlier: list[tuple[Round, Smoother]]) -> tuple[Control, str]:
        played, base = self._played, latest
        for before, each in earlier:
            if self._is_better(self._peaks(each.deviations()), self._surely(base)):
                played, base = before.played, each
        peaks = self._surely(base)
        best = self._best_correction(base, played, peaks)
        if best is not None and (self._is_better(best.peaks, peaks) or self._is_worth_a_try(best, peaks)):
            self.summary |= {"changed": True, "expected_settling_time_s": self._time(best.likely)}
            control = self._problem.control(best.basis, best.levels)
            return control, "Play the new drive.csv, and learn from its trace again."
        if base is not latest:
            self.summary |= {"changed": True, "expected_settling_time_s": self._time(peaks)}
            return played, "An earlier round's waveform did better, so this is that one again."
        more = ", or more corners" if self._problem.corners else ""
        return played, (
            "No correction is sure to settle the surface sooner, so the waveform is unchanged. "
            f"A higher actuator.limit than {quantity(self._problem.limit, 'Pa')}{more} or a cleaner trace may help."
        )

    def _best_correction(self, base: Smoother, played: Control, peaks: Array) -> Correction | None:
        """Each plan is tried on the engine, and the next allows for what the linear model left out of it."""
        planned = self._planned(base, played, base.deviations(), peaks)
        if planned is None:
            return None
        tried: list[Correction] = []
        for _ in range(_TRIES):
            deviations = base.deviations(self._heads.play(planned.control))
            tried.append(Corrector(base, self._origin, deviations, planned.basis).judged(planned.levels))
            if not self._is_better(planned.peaks, tried[-1].peaks):
                break
            planned = self._planned(base, played, deviations, peaks) or planned
        return min(tried, key=partial(self._rank, than=peaks))

    def _planned(self, base: Smoother, played: Control, deviations: Array, peaks: Array) -> Correction | None:
        problem = self._problem
        soonest = max(self._designed - problem.start, 2.0)
        latest = max(min(self._taken(peaks), problem.latest - problem.start), soonest)
        goals = np.minimum(np.ceil(problem.start + np.geomspace(soonest, latest, _GOALS)), problem.latest)
        is_line = problem.corners and len(played.corners) >= 3
        same_corners = [bases.through(played.corners[:, 0] / problem.step, problem.limits)] if is_line else []
        found: list[Correction] = []
        for goal in np.unique(goals).astype(int).tolist():
            if any(settled_from(each.peaks, 1.0) <= goal for each in found):
                break
            for basis in [*problem.bases(goal, _MOST_LEVELS), *same_corners]:
                found += Corrector(base, self._origin, deviations, basis).corrections(goal)
        return min(found, key=partial(self._rank, than=peaks), default=None)

    def _rank(self, correction: Correction, than: Array) -> tuple[bool, bool, float, float]:
        """A sure gain comes first, and then a likely one."""
        is_sure = self._is_better(correction.peaks, than)
        is_likely = not is_sure and self._is_worth_a_try(correction, than)
        peaks = correction.likely if is_likely else correction.peaks
        return not is_sure, not is_likely, self._taken(peaks), self._left(peaks)

    def _is_worth_a_try(self, correction: Correction, than: Array) -> bool:
        """It is sure to be no later, and likely to be sooner. So a swing too large for one round goes in several."""
        is_no_later = self._taken(correction.peaks) <= self._taken(than) < math.inf
        return is_no_later and self._is_better(correction.likely, than)

    def _surely(self, seen: Smoother) -> Array:
        """The peaks that the real surface has at least, so that a waveform is not given up for noise.

        The allowance fades, since a slow, late swing is seen well, and costs much time.
        """
        peaks = self._peaks(seen.deviations())
        fades = self._problem.start + _FADING * max(self._designed - self._problem.start, 1.0)
        return np.asarray(peaks - np.interp(np.arange(len(peaks)), [self._designed, fades], [seen.error, 0.0]))

    def _is_better(self, peaks: Array, than: Array) -> bool:
        if self._taken(than) < math.inf:
            return self._taken(peaks) < _WORTHWHILE * self._taken(than)
        return self._left(peaks) < _WORTHWHILE * self._left(than) or self._taken(peaks) < math.inf

    def _taken(self, peaks: Array) -> float:
        """The steps from the control's start until the surface has settled. Infinite if that is too late."""
        settled = settled_from(peaks, 1.0)
        return settled - self._problem.start if settled <= self._problem.latest else math.inf

    def _left(self, peaks: Array) -> float:
        return float(peaks[self._problem.latest :].max())

    def _time(self, peaks: Array) -> float | None:
        seconds = (self._problem.start + self._taken(peaks)) * self._problem.step
        return float(polyline.rounded(seconds)) if seconds < math.inf else None

    def _peaks(self, deviations: Array) -> Array:
        """At each step from t = 0."""
        return np.pad(np.abs(deviations).max(axis=1), (self._origin, 0), "edge")

    def _shares(self, played: Control) -> Array:
        """Of the limit, in each step from the origin."""
        steps = self._problem.surrogates[0].steps
        return np.pad(self._problem.shares(played), (0, steps))[self._origin : steps]
