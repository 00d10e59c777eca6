"""One round of learning, for one pulse."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from menisca.core.case import Case, Repeat
from menisca.core.errors import BreakdownError, CaseError
from menisca.core.output.quantities import quantity
from menisca.core.values import Array
from menisca.designs import basis as bases
from menisca.designs.problem import ControlProblem
from menisca.designs.record import Control, DesignRecord, Round
from menisca.designs.surrogate import Surrogate, settled_from
from menisca.learning.correction import Correction, Corrector
from menisca.learning.evidence import Evidence
from menisca.learning.head import Beyond, Head, Heads
from menisca.learning.identify import identify
from menisca.learning.rounds import is_noise, refuse_unexplained, refuse_wrong_size, round_of
from menisca.learning.twin import twin_of
from menisca.studies import polyline
from menisca.studies.traces import Trace

_MOST_ROUNDS = 4  # that are remembered: the first, and the latest others
_AS_DESIGNED = 1.15  # times as long as the design takes; a head that is no slower needs no correction
_WORTHWHILE = 0.92  # of the time that the control takes now, or of what it leaves if that never settles
_FADING = 4.0  # times as long as the design takes
_MOST_LEVELS = 200  # so that a staircase can mostly stay as it is, and change only where it must
_GOALS = 12
_TRIES = 4
_TWINS = 3
_NEAR = 0.25  # of each scale's logarithm; a twin that is no further from the head need not be made again


class Lesson:
    """What the traces under a design's control teach. It keeps to the shapes and limits that the design had."""

    def __init__(self, case: Case, train: Repeat | None, record: DesignRecord, traces: list[Trace]) -> None:
        self._problem = problem = ControlProblem([case], record.corners, train)
        self.interval = problem.interval
        self._start = problem.start
        self._latest = problem.latest
        self._record = record
        self._traces = traces
        course = self._problem.surrogates[0]
        self._origin = course.origin
        self._signals = {trace.signal for trace in traces} | {each.signal for each in record.rounds}
        self._heads = Heads(course, self._signals, self._problem.limit)
        designed = self._shares(record.rounds[0].played if record.rounds else record.played)
        own = self._heads.own
        beyond = self._heads.beyond(designed)
        deviations = own.states(designed, beyond.kicks) @ own.outputs.T + beyond.unseen
        self._designed = min(settled_from(self._peaks(deviations), problem.margin), self._latest)
        self._as_designed = self._start + _AS_DESIGNED * (self._designed - self._start)
        self.rounds = record.rounds
        self.summary: dict[str, Any] = {"changed": False}

    def learn(self, show: Callable[[str], None]) -> tuple[Control, str]:
        """The control to play next, and what to say of it."""
        played = self._record.played
        fresh = self._fresh_rounds()
        if not fresh:
            return played, (
                "The trace shows nothing but noise, so the waveform is unchanged. "
                "If it covers the pulse, check the instrument and its trigger."
            )
        earlier = self.rounds[:1] + self.rounds[1:][-max(_MOST_ROUNDS - 1 - len(fresh), 1) :]
        self.rounds = (*earlier, *(each for _, each in fresh))
        show(f"Identifying the head from {len(self.rounds)} trace{'s' * (len(self.rounds) > 1)}.")
        head, evidence = self._identified()
        for (trace, _), each in zip(fresh, evidence[len(earlier) :], strict=True):
            refuse_unexplained(trace, each, self._heads, head)
        # Of several signals, the apex says most about the surface.
        latest = min(evidence[len(earlier) :], key=lambda each: each.round.signal)
        now = self._surely(latest, head)
        self.summary |= {
            "measured_settling_time_s": self._time(now),
            "expected_settling_time_s": self._time(now),
        }
        if settled_from(now, 1.0) <= min(self._as_designed, self._latest):
            return played, "The surface is inside the band about as soon as designed, so the waveform is unchanged."
        return self._improved(head, latest, evidence[: len(earlier)])

    def _identified(self) -> tuple[Head, list[Evidence]]:
        """First on the linear model alone, and then about the engine on the head that was last found.

        After a drop the case stays as it is, since another would throw another drop.
        """
        if self._heads.after_drop:
            evidence = self._evidence(self._heads.beyond)
            return identify(self._heads, evidence), evidence
        evidence = self._evidence(lambda _: self._heads.nothing_beyond())
        head = identify(self._heads, evidence)
        case = self._problem.surrogates[0].case
        limit = self._problem.limit
        for _ in range(_TWINS):
            limit *= head.scales["drive"]
            try:
                case = twin_of(case, head.scales)
                twin = Surrogate(case, self._problem.step, limit)
                twin.begin_at(int(self._start))
            except (BreakdownError, CaseError):  # the last head must then do
                break
            self._heads = Heads(twin, self._signals, limit)
            delays = [each.delay for each in evidence]
            evidence = self._evidence(self._heads.beyond)
            for each, delay in zip(evidence, delays, strict=True):
                each.delay = delay
            head = identify(self._heads, evidence, is_near=True)
            if np.abs(np.log(list(head.scales.values()))).max() < _NEAR:
                break
        return head, evidence

    def _evidence(self, beyond: Callable[[Array], Beyond]) -> list[Evidence]:
        controls = [self._shares(each.played) for each in self.rounds]
        pairs = zip(self.rounds, controls, strict=True)
        return [Evidence(self._heads, each, control, beyond(control)) for each, control in pairs]

    def _improved(self, head: Head, latest: Evidence, earlier: list[Evidence]) -> tuple[Control, str]:
        base = latest
        peaks = self._surely(latest, head)
        for each in earlier:
            theirs = self._peaks(each.deviations(head))
            if self._is_better(theirs, peaks):
                base = each
                peaks = self._surely(each, head)
        best = self._best_correction(head, base, peaks)
        if best is not None and (self._is_better(best.peaks, peaks) or self._is_worth_a_try(best, peaks)):
            self.summary |= {"changed": True, "expected_settling_time_s": self._time(best.likely)}
            control = self._problem.control(best.basis, best.levels)
            return control, "Play the new drive.csv, and learn from its trace again."
        if base is not latest:
            self.summary |= {"changed": True, "expected_settling_time_s": self._time(peaks)}
            return base.round.played, "An earlier round's waveform did better, so this is that one again."
        more = ", or more corners" if self._problem.corners else ""
        return base.round.played, (
            "No correction is sure to settle the surface sooner, so the waveform is unchanged. "
            f"A higher actuator.limit than {quantity(self._problem.limit, 'Pa')}{more} or a cleaner trace may help."
        )

    def _fresh_rounds(self) -> list[tuple[Trace, Round]]:
        heads = self._heads
        played = self._record.played
        fresh = []
        for trace in self._traces:
            foreseen = heads.signal(trace.signal, heads.own, self._shares(played))
            found = round_of(trace, played, heads, self._problem.deadline or math.inf, foreseen)
            if not is_noise(found):
                refuse_wrong_size(trace, found, heads, foreseen)
                fresh.append((trace, found))
        return fresh

    def _best_correction(self, head: Head, base: Evidence, peaks: Array) -> Correction | None:
        """Each plan is tried on the engine, and the next allows for what the linear model left out of it."""
        seen = base.deviations(head)
        planned = self._planned(head, base, seen, peaks)
        if planned is None:
            return None
        tried: list[Correction] = []
        for _ in range(_TRIES):
            deviations = base.deviations(head, self._heads.beyond(planned.control))
            corrector = Corrector(head, self._origin, base.control, deviations, planned.basis, base.blur(head))
            tried.append(corrector.judged(planned.levels))
            if not self._is_better(planned.peaks, tried[-1].peaks):
                break
            planned = self._planned(head, base, deviations, peaks) or planned
        return min(tried, key=partial(self._rank, than=peaks))

    def _planned(self, head: Head, base: Evidence, deviations: Array, peaks: Array) -> Correction | None:
        soonest = max(self._designed - self._start, 2.0)
        latest = max(min(self._taken(peaks), self._latest - self._start), soonest)
        goals = np.minimum(np.ceil(self._start + np.geomspace(soonest, latest, _GOALS)), self._latest)
        blur = base.blur(head)
        found: list[Correction] = []
        for goal in np.unique(goals).astype(int).tolist():
            if any(settled_from(each.peaks, 1.0) <= goal for each in found):
                break
            for basis in [*self._problem.bases(goal, _MOST_LEVELS), *self._same_corners(base.round.played)]:
                corrector = Corrector(head, self._origin, base.control, deviations, basis, blur)
                found += corrector.corrections(goal)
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

    def _same_corners(self, played: Control) -> list[bases.Basis]:
        if not self._problem.corners or len(played.corners) < 3:
            return []
        return [bases.through(played.corners[:, 0] / self._problem.step, self._problem.limits)]

    def _surely(self, evidence: Evidence, head: Head) -> Array:
        """The peaks that the real surface has at least. A waveform that has been played gets the benefit of the doubt.

        That fades, since a slow, late swing is seen well, and costs much time.
        """
        peaks = self._peaks(evidence.deviations(head))
        fades = self._start + _FADING * max(self._designed - self._start, 1.0)
        doubt = np.interp(np.arange(len(peaks)), [self._designed, fades], [evidence.blur(head), 0.0])
        return np.asarray(peaks - doubt)

    def _is_better(self, peaks: Array, than: Array) -> bool:
        if self._taken(than) < math.inf:
            return self._taken(peaks) < _WORTHWHILE * self._taken(than)
        return self._left(peaks) < _WORTHWHILE * self._left(than) or self._taken(peaks) < math.inf

    def _taken(self, peaks: Array) -> float:
        """The steps from the control's start until the surface has settled. Infinite if that is too late."""
        settled = settled_from(peaks, 1.0)
        return settled - self._start if settled <= self._latest else math.inf

    def _left(self, peaks: Array) -> float:
        return float(peaks[self._latest :].max())

    def _time(self, peaks: Array) -> float | None:
        settled = settled_from(peaks, 1.0)
        return float(polyline.rounded(settled * self._problem.step)) if settled <= self._latest else None

    def _peaks(self, deviations: Array) -> Array:
        """At each step from t = 0."""
        return np.pad(np.abs(deviations).max(axis=1), (self._origin, 0), "edge")

    def _shares(self, played: Control) -> Array:
        """Of the limit, in each step from the origin."""
        steps = self._problem.surrogates[0].steps
        means = polyline.means(polyline.added(played.corners), self._problem.step) / self._problem.limit
        return np.pad(means, (0, steps))[self._origin : steps]
