"""Imports take longer than a short run's steps. These are two ways to wait less for them."""

from __future__ import annotations

import contextlib
import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from menisca.core.processes import launched_size

if TYPE_CHECKING:
    from menisca.core.output.pictures import Drawings, Painter

_PAINTER = Path(__file__).with_name("painter.py")  # run as a script, since its package would load the command line


@contextlib.contextmanager
def collector_paused() -> Iterator[Callable[[], None]]:
    """Start-up makes many lasting objects and little garbage. Call what this yields when it is over."""

    def go_on() -> None:
        gc.freeze()
        gc.enable()

    if not _starting_alone():
        yield lambda: None
        return
    gc.disable()
    try:
        yield go_on
    finally:
        gc.enable()
        gc.unfreeze()


@contextlib.contextmanager
def early_painter() -> Iterator[Painter | None]:
    """Load matplotlib on a spare core meanwhile. The painter draws once."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if cores == 1 or not _starting_alone():
        yield None
        return
    try:
        # In a session of its own it is spared Ctrl-C. It ends when its input closes, as when we are killed.
        process = subprocess.Popen(
            [sys.executable, "-P", _PAINTER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
    except OSError:
        yield None
        return

    def paint(drawings: Drawings) -> dict[str, bytes] | None:
        answer, _ = process.communicate(pickle.dumps(drawings))
        if process.returncode != 0 or not answer.startswith(pickle.PROTO):
            return None  # it failed, or something else wrote to its output first
        pictures: dict[str, bytes] = pickle.loads(answer)
        return pictures

    with process:
        try:
            yield paint
        finally:
            process.kill()


def _starting_alone() -> bool:
    """A process that has run a case before has no imports to wait for, and has real garbage to collect."""
    return launched_size() == 1 and "dolfinx" not in sys.modules
