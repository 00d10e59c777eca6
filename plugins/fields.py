"""The observer `fields`."""

from __future__ import annotations

import logging
import math
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Annotated

import pydantic

from menisca.core.case.values import positive
from menisca.core.errors import CaseError
from menisca.core.inputs.units import TIME
from menisca.core.output.files import write_atomically, writing
from menisca.core.run import hooks
from menisca.core.run.hooks import Observer, hookimpl

if TYPE_CHECKING:
    from menisca.core.run.views import Run

_INDEX = "fields.pvd"
_FILES = "fields"
_DEFAULT_COUNT = 100
_INDEX_EVERY_S = 1.0


class Fields(Observer):
    """Writes velocity and pressure on the moving mesh, for ParaView.

    The series begins after the first step, since no pressure has been solved for at t = 0.
    """

    class Settings(hooks.Settings):
        """How often to write, and where."""

        every: Annotated[float, positive(TIME)] | None = pydantic.Field(
            None, description="Simulated time between files, in s. By default a hundredth of time.end"
        )
        folder: str | None = pydantic.Field(
            None, description="Where a run from Python writes. A command uses the run's own folder"
        )

    _unfinished: Path | None = None
    """Where it was writing, if the run starts again on a finer mesh."""

    @hookimpl
    def start_run(self, run: Run) -> None:
        self._run = run
        self._place = self.folder or self._unfinished or self._own_folder()
        self._unfinished = self._place
        self._every: float = self.settings.every or run.case.end / _DEFAULT_COUNT
        self._series: list[tuple[float, str]] = []
        self._index_due = 0.0
        if self._place and (self._place / _FILES).is_dir():
            self._take_up(self._place)

    @hookimpl
    def after_step(self) -> None:
        row = len(self._run.rows) - 1
        if self._place is None or not self._is_due(row):
            return
        from menisca.plugins.vtk_files import vtu

        time, file = self._entry(row)
        with writing(self._place / _FILES):
            (self._place / _FILES).mkdir(parents=True, exist_ok=True)
        write_atomically(self._place / file, vtu(self._run.fields(), time))
        self._series.append((time, file))
        if monotonic() >= self._index_due:
            self._write_index(self._place)
            self._index_due = monotonic() + _INDEX_EVERY_S

    @hookimpl
    def finish_run(self) -> None:
        self._unfinished = None
        if self._place and self._series:
            self._write_index(self._place)

    def _own_folder(self) -> Path | None:
        if self.settings.folder is None:
            logging.getLogger("menisca").warning(
                "The observer `fields` writes nothing, since it has no folder. Give it the setting `folder`."
            )
            return None
        folder = Path(self.settings.folder).expanduser().absolute()
        if (folder / _INDEX).exists() or (folder / _FILES).exists():
            raise CaseError(f"{folder} already holds fields. Remove them, or give `fields` another folder.")
        return folder

    def _is_due(self, row: int) -> bool:
        """It depends on the history alone, so a resumed run writes the same times."""
        before = self._run.rows[row - 1][0]
        now = self._run.rows[row][0]
        crossed = math.floor(now / self._every + 1e-6) > math.floor(before / self._every + 1e-6)
        return row == 1 or crossed or before < self._run.case.end <= now

    def _entry(self, row: int) -> tuple[float, str]:
        return float(self._run.rows[row][0]), f"{_FILES}/step-{row:07d}.vtu"

    def _take_up(self, folder: Path) -> None:
        """Keep the files up to where a resumed run goes on. Later ones will be computed again."""
        entries = (self._entry(row) for row in range(1, len(self._run.rows)) if self._is_due(row))
        self._series = [(time, file) for time, file in entries if (folder / file).is_file()]
        self._write_index(folder)
        with writing(folder / _FILES):
            for path in set((folder / _FILES).glob("step-*.vtu")) - {folder / f for _, f in self._series}:
                path.unlink()

    def _write_index(self, folder: Path) -> None:
        from menisca.plugins.vtk_files import pvd

        write_atomically(folder / _INDEX, pvd(self._series))
