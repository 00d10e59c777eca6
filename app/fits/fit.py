"""`menisca.fit`: its inputs, and its folder."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path

from menisca.api import load_case
from menisca.core.case import Case
from menisca.core.case.warnings import varied_ink_warnings
from menisca.core.errors import CaseError, argument
from menisca.core.output.folder import claimed
from menisca.fits.drop_table import DropTable, read_drops
from menisca.fits.keys import Key, read_keys
from menisca.fits.outcome import FITTED, PLOT, SUMMARY, Fit
from menisca.plugins.registry import plugins_for
from menisca.studies.fingerprint import Fingerprinter
from menisca.studies.shot import drive_span
from menisca.studies.traces import Scales, Source, Trace, Traces, read_traces, within_run

_LOG = ".runs-{}.jsonl"  # of a fit that has not finished


def fit(
    case: Case | str | os.PathLike[str],
    traces: Traces = (),
    vary: Iterable[str] | str = (),
    out: str | os.PathLike[str] | None = None,
    *,
    drops: Source | None = None,
    scale: Scales | None = None,
    max_runs: int | None = None,
    force: bool = False,
    jobs: int | None = None,
    progress: bool = False,
) -> Fit:
    """Find the values of the keys in `vary` with which the case does what was measured.

    `traces` maps signals to files, as in `{"apex": "strobe.csv"}`, and `drops` is a table of measured drops. `scale`
    says what one volt stands for in a trace that is in volts, as in `{"apex-speed": "50 mm/s/V"}`.
    With `out`, that folder gets fitted.toml, fit.json and fit.png, and holds the best so far throughout. A fit that
    has not finished goes on when it is called again with the same `out`, and repeats no run.

    Bad input raises `CaseError`. Ctrl-C raises `Interrupted`, whose `result` is the best so far.
    Under `mpiexec`, every process calls this.
    """
    if isinstance(case, str | os.PathLike):
        case = load_case(case)
    if not isinstance(case, Case):
        raise CaseError(f"fit() takes a Case or a case file, not {type(case).__name__}.")
    if max_runs is not None and (not isinstance(max_runs, int) or max_runs < 1):
        raise CaseError(f"{argument('max_runs')} is {max_runs!r}, but should be a whole number, 1 or more.")
    case = case.without_print()
    case = plugins_for(case)[0] if case.controller.settings else case  # which turns their files into paths
    keys = read_keys(case, vary)
    measured = [within_run(trace, case.time.end) for trace in read_traces(traces, scale)]
    table = None if drops is None else _checked(read_drops(drops, case), case, keys)
    if not (measured or table):
        wanted = f"{argument('traces', '--trace SIGNAL=FILE')} or {argument('drops', '--drops FILE')}"
        raise CaseError(f"There is nothing to fit to. Give {wanted}.")

    from menisca.fits.search import FitSearch
    from menisca.studies.executor import StudyExecutor, with_executor

    def conduct(executor: StudyExecutor) -> Fit:
        for trace in measured:
            executor.say(trace.description)
        if table:
            executor.say(table.description)
        for warning in varied_ink_warnings(case, [key.name for key in keys]):
            executor.say(f"Warning: {warning}")
        if out is None:
            return FitSearch(case, keys, measured, table, executor, None).run(max_runs, lambda found: None)
        folder = Path(out)
        log = folder / _LOG.format(_digest(case, keys, measured, table))
        with claimed(folder, force or log.exists(), also=(FITTED, PLOT, SUMMARY)) as drop_earlier:

            def save(found: Fit) -> None:
                found.save(folder, with_plot=found.status != "running")
                drop_earlier()
                for file in folder.glob(_LOG.format("*")):
                    if file != log or found.status == "finished":
                        file.unlink()

            try:
                if force:
                    log.unlink(missing_ok=True)
                return FitSearch(case, keys, measured, table, executor, log).run(max_runs, save)
            except CaseError:
                log.unlink(missing_ok=True)
                raise

    return with_executor(conduct, jobs, progress)


def _checked(table: DropTable, case: Case, keys: list[Key]) -> DropTable:
    for key in keys:
        if any(f"{key.name}.".startswith(f"{column}.") for column in table.firings[0].changes):
            raise CaseError(
                f"{argument('vary')} {key.name}: {table.file.name} sets it for each row. Remove one of them."
            )
    for firing in table.firings:
        drive_span(case.updated(firing.changes))  # refuses a case with no pulse
    return table


def _digest(case: Case, keys: list[Key], traces: list[Trace], table: DropTable | None) -> str:
    """It is the same only for the same fit."""
    rows = table.firings if table else []
    fingerprint = Fingerprinter()
    cases = [fingerprint(plugins_for(each)[0])[0] for each in (case, *(case.updated(row.changes) for row in rows))]
    data = [(trace.signal, trace.times.tobytes(), trace.values.tobytes()) for trace in traces]
    return hashlib.sha256(repr([cases, keys, data, [(row.measured, row.play) for row in rows]]).encode()).hexdigest()[
        :12
    ]
