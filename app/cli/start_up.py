"""Imports take longer than a short run's steps. They take less with the garbage collector paused."""

from __future__ import annotations

import contextlib
import gc
import sys
from collections.abc import Callable, Iterator

from menisca.core.processes import launched_size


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


def _starting_alone() -> bool:
    """A process that has run a case before has no imports to wait for, and has real garbage to collect."""
    return launched_size() == 1 and "dolfinx" not in sys.modules
