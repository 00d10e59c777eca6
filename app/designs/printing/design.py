"""Beginning a design for a frequency, and going on with one."""

from __future__ import annotations

import contextlib
import tempfile
from pathlib import Path

from menisca.core.case import Case
from menisca.core.output.folder import claimed, locked
from menisca.designs.files import ALL
from menisca.designs.printing.folder import DesignFolder
from menisca.designs.printing.outcome import PrintDesign
from menisca.designs.printing.request import PrintRequest
from menisca.studies.executor import StudyExecutor


def begin(
    case: Case, request: PrintRequest, out: Path | None, force: bool, executor: StudyExecutor, *, plots: bool = True
) -> PrintDesign:
    """The checks play files, so without `out` it works in a folder that is then removed."""
    with contextlib.ExitStack() as stack:
        path = out or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        drop_earlier = stack.enter_context(claimed(path, force, ALL))
        return _designed(DesignFolder(path, case, request, drop_earlier), executor, plots and out is not None)


def go_on(path: Path, executor: StudyExecutor, *, plots: bool = True) -> PrintDesign:
    with locked(path):
        return _designed(DesignFolder.unfinished(path), executor, plots)


def _designed(folder: DesignFolder, executor: StudyExecutor, plots: bool) -> PrintDesign:
    from menisca.core.fem.stack import one_thread
    from menisca.designs.printing.designer import PrintDesigner

    with one_thread():
        return PrintDesigner(folder, executor).run(plots)
