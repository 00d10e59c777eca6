"""A sweep's folder. Each run's name ends in its fingerprint, so changed inputs never meet old results."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Mapping
from pathlib import Path
from time import monotonic

from menisca.core.errors import CaseError, argument
from menisca.core.output.files import write_atomically, writing
from menisca.core.output.load import load_result
from menisca.plugins.recorder import RESUMABLE
from menisca.studies.csv_table import table_bytes
from menisca.studies.plan import Combination
from menisca.sweeps.table import TABLE, Sweep, SweepRow, outcome_of, table_of

_RUNS = "runs"
PLOT = "sweep.png"
_TABLE_EVERY_S = 5.0
_STOPPED_BY_A_JET = ("ejected", "diverged")
"""How a run of format 1 ended where one now goes on."""


class SweepFolder:
    """Where each combination's run is, and which of them are done. The caller holds the lock."""

    def __init__(self, path: Path, combinations: list[Combination], force: bool) -> None:
        self._path = path
        self._combinations = combinations
        self._due = 0.0
        runs = path.absolute() / _RUNS
        replace = argument("force=True")
        taken = [name for name in (TABLE, PLOT) if (path / name).exists()]
        if taken and not runs.is_dir() and not force:
            raise CaseError(
                f"{path} holds {' and '.join(taken)} but no runs of a sweep. Choose another folder, or "
                f"replace them with {replace}."
            )
        with writing(runs):
            runs.mkdir(exist_ok=True)
            found = {run.name.rpartition("-")[2]: run for run in runs.iterdir() if run.is_dir()}
        self.runs: dict[str, Path] = {}
        """Each run's folder, by fingerprint."""
        for each in combinations:
            names = [each.fingerprint] if force else each.fingerprints
            self.runs.setdefault(each.fingerprint, next(filter(None, map(found.get, names)), runs / _name(each)))
        self.notes = []
        if unused := len({*found.values()} - {*self.runs.values()}):
            self.notes.append(f"Earlier runs of another case or other values: {unused}. They are kept.")
        if older := sum(not run.name.endswith(key) for key, run in self.runs.items()):
            self.notes.append(f"Runs that an earlier menisca began: {older}. To repeat them, use {replace}.")

    def kept(self) -> dict[str, SweepRow]:
        """The outcomes that another attempt would only repeat, by fingerprint."""
        outcomes = {}
        for fingerprint, folder in self.runs.items():
            with contextlib.suppress(CaseError):  # missing, cut short or damaged
                result = load_result(folder)
                outdated = result.status in _STOPPED_BY_A_JET and result.format == 1
                if result.status not in RESUMABLE and not outdated:
                    outcomes[fingerprint] = outcome_of(result)
        return outcomes

    @property
    def is_due(self) -> bool:
        """The table is written as the sweep goes, so that even a killed one says which run has which values."""
        return monotonic() > self._due

    def write(self, outcomes: Mapping[str, SweepRow], plot: bool) -> Sweep:
        """Write the table, and the plot if asked. Returns the rows, each with its run's folder."""
        rows = table_of(self._combinations, outcomes)
        for row, each in zip(rows, self._combinations, strict=True):
            run = self.runs[each.fingerprint]
            row["folder"] = f"{_RUNS}/{run.name}" if run.exists() else None
        write_atomically(self._path / TABLE, table_bytes(rows))
        self._due = monotonic() + _TABLE_EVERY_S
        if plot:
            from menisca.studies.sweep_plot import sweep_png

            first = self._combinations[0]
            write_atomically(self._path / PLOT, sweep_png(list(first.values), list(rows), first.case))
        else:
            with writing(self._path / PLOT):
                (self._path / PLOT).unlink(missing_ok=True)  # it would show an earlier table
        return rows


def _name(run: Combination) -> str:
    words = (f"{value:g}" if isinstance(value, float) else str(value) for value in run.values.values())
    readable = re.sub(r"[^A-Za-z0-9.-]+", "_", " ".join(words))[:60].strip("._-")
    return f"{readable or 'run'}-{run.fingerprint}"
