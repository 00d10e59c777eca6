"""A sweep's folder. Each run's name ends in its fingerprint, so changed inputs never meet old results."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Mapping
from pathlib import Path

from menisca.core.errors import CaseError
from menisca.core.output.files import write_atomically, writing
from menisca.core.output.load import load_result
from menisca.plugins.recorder import RESUMABLE
from menisca.sweeps.plan import Point
from menisca.sweeps.table import TABLE, Row, outcome_of, table_bytes

_RUNS = "runs"
PLOT = "sweep.png"
_STOPPED_BY_A_JET = ("ejected", "diverged")
"""How a run of format 1 ended where one now goes on."""


class SweepFolder:
    """Where each point's run is, and which of them are done."""

    def __init__(self, path: Path, points: Mapping[str, Point], force: bool) -> None:
        """The caller holds the lock. `points` are by fingerprint."""
        self._path = path
        self._runs = path.absolute() / _RUNS
        self._force = force
        taken = [name for name in (TABLE, PLOT) if (path / name).exists()]
        if taken and not self._runs.is_dir() and not force:
            raise CaseError(
                f"{path} holds {' and '.join(taken)} but no runs of a sweep. Choose another folder, or "
                "replace them with --force (from Python, force=True)."
            )
        with writing(self._runs):
            self._runs.mkdir(exist_ok=True)
            found = {run.name.rpartition("-")[2]: run for run in self._runs.iterdir() if run.is_dir()}
        self.unused = len(found.keys() - points.keys())
        self._folders = {key: found.get(key) or self._runs / _name(point) for key, point in points.items()}

    def of(self, point: Point) -> Path:
        return self._folders[point.fingerprint]

    def done(self) -> dict[str, Row]:
        """The outcomes that another attempt would only repeat, by fingerprint."""
        outcomes = {}
        for fingerprint, folder in {} if self._force else self._folders.items():
            with contextlib.suppress(CaseError):  # missing, cut short or damaged
                result = load_result(folder)
                outdated = result.status in _STOPPED_BY_A_JET and result.format == 1
                if result.status not in RESUMABLE and not outdated:
                    outcomes[fingerprint] = outcome_of(result)
        return outcomes

    def write(self, points: list[Point], rows: list[Row]) -> list[Row]:
        """Write the table and the plot. Returns the rows, each with its run's folder."""
        names = [f"{_RUNS}/{self.of(point).name}" if self.of(point).exists() else None for point in points]
        rows = [row | {"folder": name} for row, name in zip(rows, names, strict=True)]
        write_atomically(self._path / TABLE, table_bytes(rows))

        from menisca.studies.sweep_plot import sweep_png

        write_atomically(self._path / PLOT, sweep_png(list(points[0].values), rows))
        return rows


def _name(point: Point) -> str:
    words = (f"{value:g}" if isinstance(value, float) else str(value) for value in point.values.values())
    readable = re.sub(r"[^A-Za-z0-9.-]+", "_", " ".join(words))[:60].strip("._-")
    return f"{readable or 'run'}-{point.fingerprint}"
