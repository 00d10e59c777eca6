"""The course of a design for a frequency: the search, its checks, and the budget of firings that they share."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from menisca.core.case import Case
from menisca.core.errors import CaseError, Interrupted, argument
from menisca.core.output.quantities import quantity
from menisca.designs.printing import highest
from menisca.designs.printing.check import FINER, Verdict, check_pattern, drops_in, printed
from menisca.designs.printing.folder import DesignFolder
from menisca.designs.printing.head import REACH, PrintHead
from menisca.designs.printing.limits import COARSE_MESH, Limit, limit_of
from menisca.designs.printing.masks import MaskedLevels
from menisca.designs.printing.outcome import PrintDesign, PrintSummary
from menisca.designs.printing.search import Candidate, Search
from menisca.designs.printing.trials import Trial, Trials
from menisca.designs.printing.varied import WithKeys, varied_keys
from menisca.studies.executor import StudyExecutor
from menisca.studies.variations import variations_of

if TYPE_CHECKING:
    from menisca.core.output.result import Result

FIRINGS = 150
"""For one level on one head. Each further level, head and varied key, and cross-talk, gets more."""
_FOR_A_KEY = 0.5  # of that
_FOR_THE_HIGHEST = 3.5
_SETTLED = 6.0  # times the meniscus's time of recovery
_FEWEST_STEPS = 3  # for which a search is taken up again
_BACK_OFF = 0.75


class Check(NamedTuple):
    name: str
    result: Result
    verdict: Verdict

    @property
    def pattern(self) -> str:
        printing = self.result.case.print
        assert printing
        return printing.pattern[printing.first_nozzle]


class PrintDesigner:
    """It does the same again when it is resumed, and finds its firings in the folder."""

    def __init__(self, folder: DesignFolder, executor: StudyExecutor) -> None:
        self._folder = folder
        self._executor = executor
        self._request = request = folder.request
        self._head = head = PrintHead(folder.case, request)
        self._keys = varied_keys(head.playing(0.5 / head.length, head.own[0]), request.vary)
        self._trials = Trials(self._case_of, executor, folder.fired, folder.keep_firings)
        self._search: Search | None = None
        self._best: Candidate | None = None
        self._plain_frequency: float | None = None

    def run(self, plots: bool) -> PrintDesign:
        try:
            search = self._prepare()
            frequency = self._request.frequency
            best, checks = self._at(search, frequency) if frequency else self._highest(search)
            plain = self._plain(best, checks[0].pattern)
        except KeyboardInterrupt:
            found = self._best and self._design(self._best, interrupted=True)
            if found:
                self._folder.keep_drives(found)
            raise Interrupted(found) from None
        found = self._concluded(best, checks, plain)
        self._folder.finish(found, checks[0].result, plain and plain.result, plots)
        return found

    def _prepare(self) -> Search:
        head, request = self._head, self._request
        thrown = self._trials.run(head.own_trials(), math.inf)
        self._goal = goal = head.goal([each[0][0] if each else None for each in thrown])
        assert thrown[0]
        self._response = head.response({key.name: key.start for key in self._keys})
        self._levels = head.shapes(goal, thrown[0][0][0], self._response)
        self._shapes = WithKeys(self._levels, self._keys)
        heads = 1 + len(head.variations)
        self._search = Search(self._shapes, goal, self._trials, heads, bool(head.crosstalk), self._on_better)

        levels = len(goal.volumes)
        size = (levels + _FOR_A_KEY * (len(self._keys) + bool(head.crosstalk))) * heads
        self._budget = request.max_firings or round(FIRINGS * size * (1 if request.frequency else _FOR_THE_HIGHEST))
        self._for_a_check = drops_in(check_pattern(levels)) + levels
        self._for_checks = self._for_a_check * (heads + 2)
        least = self._trials.firings + self._for_checks + 2 * levels * self._search.cost_of_a_step()
        if self._budget < least:
            raise CaseError(f"{argument('max_firings')} {self._budget}: the start and the checks need {least}.")
        return self._search

    def _at(self, search: Search, frequency: float) -> tuple[Candidate, list[Check]]:
        """A history that fails the check joins the search, and the next check has another pattern."""
        most = self._budget - self._for_checks
        start = search.start(frequency)
        self._on_better(start)
        best = search.solve(start, most)
        if best.worst == math.inf:  # the liquid stopped the run, so the drive comes from a lower rate
            lower = search.solve(search.start(_BACK_OFF * frequency), (self._trials.firings + most) / 2)
            best = search.solve(Candidate(frequency, lower.point), most)
        while True:
            checks = self._checks(best, len(search.further))
            if self._limit(best, checks) in (None, COARSE_MESH) or best.worst > self._goal.tolerance:
                return best, checks
            history = max((check.verdict for check in checks), key=lambda verdict: verdict.change).worst
            needed = _FEWEST_STEPS * (search.cost_of_a_step() + drops_in(history.own))
            if self._trials.firings + needed > most:
                return best, checks
            again = search.solve(search.with_history(best, history), most)
            if again.worst == math.inf or (again.point == best.point).all():
                return best, checks
            best = again

    def _highest(self, search: Search) -> tuple[Candidate, list[Check]]:
        """The check has the last word: the highest that passes it is the result."""
        tolerance = self._goal.tolerance
        most = self._budget - self._for_checks - 2 * self._for_a_check
        top = 1 / self._head.length
        start = search.start(float(f"{1 / (self._head.length - _SETTLED / self._response.refill.real):.2g}"))
        self._on_better(start)
        slow = search.solve(start, most / 6)
        held = highest.ladder(search, slow, top, most / 2)
        if (slow.point == start.point).all() and not self._request.volumes:
            self._plain_frequency = held[-1].frequency
        search.on_better = self._say
        self._on_better(held[-1])
        rungs = len(held)
        for found in highest.climb(search, slow, held[-1], top, most):
            held.append(found)
            self._on_better(found)
        while True:
            best = held.pop()
            checks = self._checks(best, 0)
            is_alike = checks[0].verdict.change <= tolerance and slow.worst > tolerance
            is_spent = self._trials.firings + self._for_checks > self._budget
            if self._limit(best, checks) is None or is_alike or is_spent or not held:
                return best, checks
            if self._trials.firings + self._for_checks + self._for_a_check > self._budget:
                del held[rungs:]  # the last check is for the drive as it was

    def _checks(self, best: Candidate, attempt: int) -> list[Check]:
        """From the written files. The finer mesh and the other heads are tried only if the first check holds."""
        case = self._design(best, attempt).replay(self._folder.path)
        checks = self._printed({"Unseen pattern": case})
        if checks[0].verdict.holds(self._goal.tolerance):
            refinement = FINER * (checks[0].result.case.numerics.jet_refinement or 1.0)
            cases = {"On a finer mesh": case.updated({"numerics.jet_refinement": refinement})}
            for changes in variations_of(case, self._request.robust):
                name = ", ".join(f"{key} = {value:.4g}" for key, value in changes.items())
                cases[name] = case.updated({**changes, "actuator.range": None})
            checks += self._printed(cases)
        return checks

    def _plain(self, best: Candidate, pattern: str) -> Check | None:
        """The case's own pulse and head in the check's pattern, to compare with."""
        head = self._head
        if len(self._goal.volumes) > 1 or head.length * best.frequency > 1:
            return None
        case = head.playing(best.frequency, head.own[0]).updated(head.printing(pattern))
        return self._printed({"Plain pulse": case})[0]

    def _printed(self, cases: dict[str, Case]) -> list[Check]:
        self._executor.say(f"[{self._trials.firings}/{self._budget} firings] Printing: {'; '.join(cases).lower()}")
        futures = {name: self._executor.submit(printed, case) for name, case in cases.items()}
        results = {name: future.result() for name, future in futures.items()}
        self._trials.firings += self._for_a_check * len(cases)
        return [Check(name, result, Verdict.of(result, self._goal)) for name, result in results.items()]

    def _limit(self, best: Candidate, checks: list[Check]) -> Limit | None:
        """On another head, the drops must be alike, though they are not the one asked for."""
        tolerance = self._goal.tolerance
        first, *others = (check.verdict for check in checks)
        verdicts = [first, *(replace(each, miss=0.0) for each in others[1:])]
        failed = next((each for each in verdicts if not each.holds(tolerance)), None)
        if failed is None:
            return None if others[0].holds(FINER * tolerance) else COARSE_MESH
        period = 1 / best.frequency
        response = self._head.response(self._shapes.changes(best.point)) if self._keys else self._response
        return limit_of(failed, self._goal, self._head, response, self._shapes.drives(best.point, period), period)

    def _concluded(self, best: Candidate, checks: list[Check], plain: Check | None) -> PrintDesign:
        limit = self._limit(best, checks)
        figures = [
            {"name": name, "change": verdict.change, "miss": verdict.miss, "satellites": verdict.satellites}
            for name, _, verdict in [*checks, *filter(None, [plain])]
        ]
        found = self._design(best, met=limit is None, limit=limit and limit.name, checks=figures)
        if limit:
            found.notes.append(f"The goal is not met, and this is the best drive that was found. {limit.sentence}")
        if limit and best.jets_meet:
            found.notes.append("At this rate a jet runs into the tail of the drop before it. A slower drop is shorter.")
        result = checks[0].result
        return replace(found, checked=self._head.printing(checks[0].pattern), print=result.print, dots=result.dots)

    def _design(self, best: Candidate, attempt: int = 0, **figures: Any) -> PrintDesign:
        head, goal, period = self._head, self._goal, 1 / best.frequency
        drives = self._shapes.drives(best.point, period)
        changes = self._shapes.changes(best.point)
        masks = self._levels if isinstance(self._levels, MaskedLevels) else None
        notes = [f"The case has no actuator.range, so the drive keeps within {REACH:g} times its own pulse's peak."]
        summary = PrintSummary(
            frequency_Hz=best.frequency,
            met=False,
            varied=changes | (masks.keys(self._shapes.of_drives(best.point), period) if masks else {}),
            firings=self._trials.firings,
            tolerance=goal.tolerance,
            goal={"volumes_m3": list(goal.volumes), "speed_m_per_s": goal.speed if goal.holds_speed else None},
            checks=[],
            plain_frequency_Hz=self._plain_frequency,
            notes=[] if head.case.actuator.range else notes,
        )
        summary.update(figures)
        case = head.playing(best.frequency, drives[0], changes=changes)
        case = case.updated({"actuator.range": head.case.actuator.range})
        printing = head.printing(check_pattern(len(drives), attempt))
        return PrintDesign([head.written(drive) for drive in drives], summary, case, printing)

    def _case_of(self, trial: Trial) -> Case:
        """Meshes and steps are those of the largest level at the start, so that they do not change with the drive."""
        sizing = trial.drives[0]
        if self._search:
            start = self._search.start(trial.frequency).point
            sizing = self._shapes.drives(start, 1 / trial.frequency)[self._goal.largest - 1]
        return self._head.playing(trial.frequency, sizing, changes=trial.changes, head=trial.head)

    def _on_better(self, best: Candidate) -> None:
        if not self._best or best.frequency == (self._request.frequency or best.frequency):
            self._best = best
            self._folder.keep_drives(self._design(best))
        self._say(best)

    def _say(self, best: Candidate) -> None:
        if best.worst < math.inf:
            where = quantity(best.frequency, "Hz") + (", a drop alone" if best.change == math.inf else "")
            self._executor.say(f"[{self._trials.firings}/{self._budget} firings] {where}: worst error {best.worst:.1%}")
