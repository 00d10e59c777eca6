"""Fitting keys of a case to traces and drops."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from menisca.api import load_case
from menisca.core.case import Case
from menisca.core.errors import CaseError, MeniscaError
from menisca.core.output.folder import claimed
from menisca.core.output.quantities import percent, quantity
from menisca.fits.drop_table import read_drops
from menisca.fits.keys import read_keys
from menisca.fits.outcome import FITTED, PLOT, SUMMARY, Fit, Status
from menisca.plugins.registry import plugins_for
from menisca.studies.shot import drive_span
from menisca.studies.traces import Source, Traces, read_traces, within_run

if TYPE_CHECKING:
    from menisca.fits.search import Search
    from menisca.sweeps.pool import Runner


def fit(
    case: Case | str | os.PathLike[str],
    traces: Traces = (),
    vary: Iterable[str] | str = (),
    out: str | os.PathLike[str] | None = None,
    *,
    drops: Source | None = None,
    max_runs: int | None = None,
    jobs: int | None = None,
    force: bool = False,
    progress: bool = False,
) -> Fit:
    """Find the values of the keys in `vary` with which the case does what was measured.

    `traces` maps signals to files, as in `{"apex": "strobe.csv"}`, and `drops` is a table of measured drops. The
    result has the fitted `case`, and what fit.json holds: `parameters`, `residual`, `robust` and `warnings`.
    With `out`, that folder gets fitted.toml, fit.json and fit.png, and holds the best so far throughout.
    Without it, Ctrl-C returns the best so far, with the `status` "interrupted".

    Bad input raises `CaseError`. Under `mpiexec`, every process calls this.
    """
    if isinstance(case, str | os.PathLike):
        case = load_case(case)
    if not isinstance(case, Case):
        raise CaseError(f"fit() takes a Case or a case file, not {type(case).__name__}.")
    for name, count in (("jobs", jobs), ("max_runs", max_runs)):
        if count is not None and (not isinstance(count, int) or count < 1):
            raise CaseError(f"{name} = {count!r}: should be a whole number, 1 or more.")
    say = (lambda line: print(line, file=sys.stderr, flush=True)) if progress else (lambda line: None)
    found = Fitting(case, traces, vary, drops, say).run(None if out is None else Path(out), force, jobs, max_runs)
    if found.status == "interrupted" and out is not None:
        raise KeyboardInterrupt
    return found


class Fitting:
    """One fit, from its checked inputs to its folder."""

    def __init__(
        self, case: Case, traces: Traces, vary: Iterable[str] | str, drops: Source | None, say: Callable[[str], None]
    ) -> None:
        """`say` takes lines of progress."""
        self._case = plugins_for(case)[0] if case.controller.settings else case  # which turns their files into paths
        self._say = say
        self._keys = read_keys(self._case, vary)
        self._traces = [within_run(trace, case.time.end) for trace in read_traces(traces)]
        self._drops = None if drops is None else read_drops(drops, case)
        if not (self._traces or self._drops):
            raise CaseError("There is nothing to fit to. Give --trace SIGNAL=FILE or --drops FILE.")
        self._notes = [warning for trace in self._traces for warning in trace.warnings]
        for trace in self._traces:
            span = f"from {quantity(trace.times[0], 's')} to {quantity(trace.times[-1], 's')}"
            say(f'{trace.file.name}: {trace.signal} from "{trace.column}", {len(trace.times)} points {span}.')
        if self._drops:
            self._check_drops()

    def run(
        self,
        out: Path | None,
        force: bool,
        jobs: int | None,
        max_runs: int | None,
        should_stop: Callable[[], bool] = lambda: False,
    ) -> Fit:
        from menisca.sweeps.pool import with_runners

        self._out = out
        self._force = force
        self._max_runs = max_runs
        self._should_stop = should_stop
        return with_runners(self._conduct, jobs, should_stop)

    def _check_drops(self) -> None:
        assert self._drops is not None
        firings = self._drops.firings
        for key in self._keys:
            if any(f"{key.name}.".startswith(f"{column}.") for column in firings[0].changes):
                raise CaseError(f"--vary {key.name}: {self._drops.file.name} sets it for each row. Remove one of them.")
        for firing in firings:
            drive_span(self._case.updated(firing.changes))  # refuses a case with no pulse
        self._notes += self._drops.warnings
        under = ", ".join(firings[0].changes) or "the case as it stands"
        self._say(f"{self._drops.file.name}: {len(firings)} drops, under {under}.")

    def _conduct(self, runners: list[Runner]) -> Fit:
        from menisca.fits.comparison import Comparison
        from menisca.fits.runs import Runs, StoppedError
        from menisca.fits.search import OutOfRunsError, Search

        with contextlib.ExitStack() as stack:
            if self._out:
                self._drop_earlier = stack.enter_context(claimed(self._out, self._force, also=(FITTED, PLOT, SUMMARY)))
            try:
                runs = Runs(self._case, self._keys, self._traces, self._drops, runners, self._should_stop)
            except StoppedError:
                raise KeyboardInterrupt from None
            comparison = Comparison(self._traces, self._drops, runs.period)
            search = Search(runs, comparison, len(self._keys), self._max_runs, lambda: self._tell(search))
            status: Status = "unconverged"
            try:
                search.run()
                status = "finished" if search.has_converged else status
            except OutOfRunsError:
                pass
            except (StoppedError, KeyboardInterrupt):
                if search.prediction is None:
                    raise KeyboardInterrupt from None
                status = "interrupted"
            except MeniscaError:
                if search.prediction is not None:
                    self._saved(search, "interrupted")
                raise
            return self._saved(search, status)

    def _tell(self, search: Search) -> None:
        found = self._saved(search, "running")
        units = {name: facts["unit"] for name, facts in found.traces.items()}
        residuals = [
            f"{name} {quantity(size, units[name], 3) if name in units else percent(size)}"
            for name, size in found.residual.items()
        ]
        values = "  ".join(f"{each['value']:.4g}" for each in found.parameters.values())
        model = "linear model" if search.is_linear else f"run {found.runs['full']}"
        self._say(f"[{model}] residual: {', '.join(residuals)}; values: {values}")

    def _saved(self, search: Search, status: Status) -> Fit:
        from menisca.fits.findings import findings

        found = findings(self._case, self._keys, search, status, self._notes)
        if self._out:
            found.save(self._out, with_plot=status != "running")
            self._drop_earlier()
        return found
