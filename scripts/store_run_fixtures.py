"""Store a finished firing, and one interrupted in mid-jet, in tests/app/format-N.

Every later release must open them. Run this for each new format, and never for one that has been released.
"""

import shutil
import signal
import sys
import tempfile
from pathlib import Path
from unittest import mock

import menisca
from menisca.cli import main
from menisca.core.output.files import FORMAT, PLOT, STROBE
from menisca.plugins.progress import Progress

REPOSITORY = Path(__file__).parents[1]
RELEASED_FORMATS = (1, 2)
# Coarse and short, to be small. Every part that has a memory takes part: the chamber, the actuator's
# rate and delay, and a controller.
CHANGES = {
    "time": {"end": 5e-5, "step": 1e-6},
    "numerics": {"cells": [3, 4], "jet_refinement": 0.6},
    "flight.distance": 3e-4,
    "actuator": {"limit": 2000, "rate": 1e9, "delay": 2e-6, "start": 1e-5},
    "controller.name": "instantaneous",
}
MID_JET_S = 2e-5


@menisca.hookimpl
def after_step(self: Progress, step: menisca.Step) -> None:
    if step.state.jetting and step.state.time >= MID_JET_S:
        signal.raise_signal(signal.SIGINT)


def store(case: Path, folder: Path, status: int) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    try:
        main(["run", str(case), "--out", str(folder)])
    except SystemExit as ended:
        if ended.code != status:
            sys.exit(f"The run for {folder} ended with status {ended.code}, and not {status}.")
    for name in (PLOT, STROBE, "checkpoint-previous.npz"):  # they add size, and nothing to test
        (folder / name).unlink(missing_ok=True)


if __name__ == "__main__":
    if FORMAT in RELEASED_FORMATS:
        sys.exit(f"Format {FORMAT} has been released, so its stored runs must stay as they are.")
    stored = REPOSITORY / "tests" / "app" / f"format-{FORMAT}"
    with tempfile.TemporaryDirectory() as scratch:
        case = Path(scratch, "case.toml")
        case.write_text(menisca.load_case(REPOSITORY / "examples/cases/drop.toml", CHANGES).to_toml())
        store(case, stored / "finished", 0)
        with mock.patch.object(Progress, "after_step", after_step):
            store(case, stored / "interrupted", 130)
