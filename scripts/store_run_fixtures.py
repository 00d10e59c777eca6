"""Store a finished and an interrupted run in tests/app/format-N, which every later release must open.

Run this once for each new format. Never run it again for a format that has been released.
"""

import shutil
import signal
import tempfile
from pathlib import Path
from unittest import mock

import menisca
from menisca.cli import main
from menisca.core.output.files import FORMAT
from menisca.plugins.progress import Progress

REPOSITORY = Path(__file__).parents[1]
CHANGES = {
    "time": {"end": 2e-5, "step": 1e-6},
    "numerics.cells": [3, 4],
    "chamber": {"compliance": 2e-20, "resistance": 2e13, "inertance": 2e8},
    "actuator": {"limit": 15000, "rate": 4e9, "delay": 2e-6},
    "controller.name": "instantaneous",
}


@menisca.hookimpl
def after_step(self: Progress, step: menisca.Step) -> None:
    if step.state.time > 7.5e-6:
        signal.raise_signal(signal.SIGINT)


def store(case: Path, folder: Path, status: int) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    try:
        main(["run", str(case), "--out", str(folder)])
    except SystemExit as ended:
        if ended.code != status:
            raise
    (folder / "history.png").unlink()  # nothing reads it, and it is most of the size


if __name__ == "__main__":
    stored = REPOSITORY / "tests" / "app" / f"format-{FORMAT}"
    with tempfile.TemporaryDirectory() as scratch:
        case = Path(scratch, "case.toml")
        case.write_text(menisca.load_case(REPOSITORY / "examples/cases/nozzle.toml", CHANGES).to_toml())
        store(case, stored / "finished", 0)
        with mock.patch.object(Progress, "after_step", after_step):
            store(case, stored / "interrupted", 130)
