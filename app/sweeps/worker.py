"""A process that does a sweep's runs, one after another. It stops when its connection closes."""

from __future__ import annotations

import contextlib
import gc
import logging
import signal
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING

from menisca.core.errors import MeniscaError
from menisca.sweeps.table import Row, no_result

if TYPE_CHECKING:
    from menisca.core.case import Case

_CHECKPOINT_EVERY_S = 10.0
_LISTEN_EVERY_S = 0.05


@dataclass(frozen=True)
class Job:
    """One run, as it is sent to a worker."""

    case: Case
    folder: Path | None
    resume: bool
    """Whether to go on with an interrupted run in the folder."""
    task: Callable[[Case, Callable[[], bool]], Row] | None = None
    """Runs the case in its own way, and is told when to stop. It is sent by name, so it is a module's function."""


def serve(descriptor: int, log_level: int) -> None:
    # A scheduler may signal every process of a job. The sweep alone decides when this one stops.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None)
    gc.set_threshold(200_000)
    logging.basicConfig(format="%(message)s")
    logging.getLogger("menisca").setLevel(log_level)
    listen_at = 0.0

    def should_stop() -> bool:
        nonlocal listen_at
        if monotonic() < listen_at:
            return False
        listen_at = monotonic() + _LISTEN_EVERY_S
        return connection.poll()

    with Connection(descriptor) as connection, contextlib.suppress(EOFError, ConnectionError):
        while True:
            connection.send(_attempt(connection.recv(), should_stop))
            gc.collect()  # a run's matrices are held by reference cycles


def _attempt(job: Job, should_stop: Callable[[], bool]) -> Row:
    try:
        assert job.task
        return job.task(job.case, should_stop)
    except MeniscaError as error:
        return no_result("failed", str(error))
    except Exception as error:
        return no_result("failed", f"{type(error).__name__}: {error}")
