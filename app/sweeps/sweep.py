"""Running every combination of some values."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from menisca.api import load_case
from menisca.core.case import Case
from menisca.core.errors import CaseError, Interrupted
from menisca.core.output.folder import locked
from menisca.core.run.hooks import Controller
from menisca.studies.executor import StudyExecutor, with_executor
from menisca.studies.plan import Combination, plan
from menisca.sweeps.folder import SweepFolder
from menisca.sweeps.run import run_one
from menisca.sweeps.table import Sweep, SweepRow, in_words, no_result, table_of


def sweep(
    case: Case | str | os.PathLike[str],
    over: Mapping[str, Iterable[Any]],
    out: str | os.PathLike[str] | None = None,
    *,
    controller: str | Controller | None = None,
    force: bool = False,
    jobs: int | None = None,
    progress: bool = False,
) -> Sweep:
    """Run a case, or a case file, with every combination of the values in `over`, which maps dotted keys to lists.

    Returns the rows of sweep.csv. A run that fails has its `status` and `message` there. `controller`, a name or an
    instance, replaces the case's own; `over["controller"]` may list instances too. With `out`, that folder gets
    the table, a plot and each run's results, and runs that it already holds are not repeated unless `force` is
    set. `jobs` runs go at once; by default, one for each core.

    Bad input raises `CaseError` before anything runs. Ctrl-C raises `Interrupted`, whose `result` is the table so
    far. Under `mpiexec`, every process calls this.
    """
    if not isinstance(case, Case | str | os.PathLike):
        raise CaseError(f"sweep() takes a Case or a case file, not {type(case).__name__}.")
    build = case.updated if isinstance(case, Case) else partial(load_case, case)
    folder = None if out is None else Path(out)
    return with_executor(lambda pool: run_all(pool, plan(build, over, controller), folder, force), jobs, progress)


def run_all(
    executor: StudyExecutor, combinations: list[Combination], out: Path | None, force: bool, plots: bool = True
) -> Sweep:
    # Combinations that differ only in spelling, such as "3 cP" and 0.003, share a run.
    distinct = {each.fingerprint: each for each in combinations}
    with locked(out) if out else contextlib.nullcontext():
        folder = SweepFolder(out, combinations, force) if out else None
        outcomes: dict[str, SweepRow] = folder.kept() if folder and not force else {}
        for note in folder.notes if folder else ():
            executor.say(note)
        executor.say(f"Runs to do: {len(distinct) - len(outcomes)}. Already done: {len(outcomes)}.")
        tasks = {
            key: partial(run_one, each, folder.runs[key] if folder else None, resume=not force, plots=plots)
            for key, each in distinct.items()
        }

        def ended(key: str) -> str:
            if folder and folder.is_due:
                folder.write(outcomes, plot=False)
            return f"{distinct[key].label}: {in_words(outcomes[key])}"

        def table() -> Sweep:
            return folder.write(outcomes, plot=True) if folder else table_of(combinations, outcomes)

        try:
            executor.complete(tasks, outcomes, no_result, ended)
        except KeyboardInterrupt:
            raise Interrupted(table()) from None
        return table()
