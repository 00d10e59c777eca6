"""The stages of a fit: approach on the linear model, descend on the full one, correct for its error, and judge."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from menisca.core.case import Case
from menisca.core.errors import Interrupted
from menisca.core.output.quantities import counted, percent, quantity
from menisca.fits.drop_table import DropTable
from menisca.fits.findings import FitState, findings
from menisca.fits.keys import Key
from menisca.fits.outcome import Fit, FitStatus
from menisca.fits.runs import FitRuns
from menisca.fits.uncertainty import uncertainty_of
from menisca.studies.executor import StudyExecutor
from menisca.studies.identification.identification import Identification, Whitener
from menisca.studies.least_squares import BudgetSpentError, StopReason
from menisca.studies.traces import Trace

_TRACE_STEP = 5e-3  # of a difference: well above the jitter of the solver's own steps
_DROP_STEP = 0.03  # a jet's remeshing jitters more
_PULL = 0.3  # a key that has moved by a factor e weighs as much as one point that is off by this much noise
_ANOTHER_UNIT = 300.0  # times the model's swing; no first guess is that far off


class FitSearch(FitState):
    """One fit. It has a result from its first run on."""

    def __init__(
        self,
        case: Case,
        keys: Sequence[Key],
        traces: Sequence[Trace],
        table: DropTable | None,
        executor: StudyExecutor,
        log: Path | None,
    ) -> None:
        self._say = executor.say
        self._step = np.repeat([_DROP_STEP if table else _TRACE_STEP, _TRACE_STEP], [len(keys), len(traces)])
        try:
            runs = FitRuns(case, keys, traces, table, executor, log)
        except KeyboardInterrupt:
            raise Interrupted from None
        identification = Identification(traces, runs.timing, runs.full, np.full(len(self._step), np.inf))
        identification.saves_runs = True
        notes = [warning for trace in traces for warning in trace.warnings] + (table.warnings if table else [])
        super().__init__(case, keys, table, runs, identification, notes)

    def run(self, max_runs: int | None, save: Callable[[Fit], None]) -> Fit:
        """`save` gets each better result, and the last."""
        self.runs.most = max_runs
        self.identification.on_better = lambda: save(self._announced(findings(self, "running")))
        status: FitStatus = "unconverged"
        try:
            with suppress(BudgetSpentError):
                status = self._search()
        except KeyboardInterrupt:
            status = "interrupted"
        save(found := findings(self, status))
        if status == "interrupted":
            raise Interrupted(found)
        return found

    def _search(self) -> FitStatus:
        identification = self.identification
        has_traces = bool(identification.comparison.traces)
        if has_traces:
            identification.check_sizes(_ANOTHER_UNIT)
            identification.approach(cheap=self.runs.linear)
        ending = self._descend()
        uncorrected = identification.point
        # The solver's error can move a weakly seen key by per cents. It hardly changes nearby, so one run finds it.
        if ending != "budget" and has_traces and self.runs.correct(uncorrected[: len(self.keys)]):
            ending = self._descend()
        if ending == "budget":
            return "unconverged"
        if ending == "blocked":
            self.notes.append("The runs break down just beyond these values, so the best fit may lie further on.")
        thrown = self.runs.thrown(identification.point[: len(self.keys)])
        with self.runs.mending(row for row, drop in enumerate(thrown) if drop["outcome"] != "satellites"):
            from_noise = uncertainty_of(identification, self._step)
        # How far the correction moved a key stands for the error that the solver still has.
        self.uncertainty = replace(from_noise, errors=np.hypot(from_noise.errors, identification.point - uncorrected))
        return "finished"

    def _descend(self) -> StopReason:
        """Outcomes jump, and so does a main drop as it splits. So the numbers lead at first, without those jumps."""
        descend = partial(self.identification.descend, self._step, _PULL, self._whiteners)
        rows = range(len(self.table.firings) if self.table else 0)
        if self.identification.series():
            with self.runs.mending(rows):
                ending = descend()
            if ending == "budget" or not rows:
                return ending
        return descend(bounded=True)

    def _whiteners(self) -> list[Whitener]:
        """Each series counts by its own scatter."""
        return [partial(np.multiply, 1 / scatter) for scatter in self.identification.scatters()]

    def _announced(self, found: Fit) -> Fit:
        residuals = [
            f"{name} {quantity(size, found.traces[name].unit, 3) if name in found.traces else percent(size)}"
            for name, size in found.residual.items()
        ]
        if differing := sum(not row.agrees for row in found.drops):
            residuals.append(f"{counted(differing, 'outcome')} wrong")
        values = "  ".join(f"{each.value:.4g}" for each in found.parameters.values())
        model = "linear model" if self.is_linear else f"run {found.runs['full']}"
        self._say(f"[{model}] residual: {', '.join(residuals) or 'none'}; values: {values}")
        return found
