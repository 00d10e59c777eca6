"""One child process that does the executor's tasks, one after another, and is replaced if it dies."""

from __future__ import annotations

import contextlib
import gc
import logging
import math
import os
import pickle
import re
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, wait
from multiprocessing.connection import Connection, Pipe
from time import monotonic, sleep
from typing import Any

from menisca.core.errors import MeniscaError
from menisca.core.processes import ONE_THREAD

type Reply = tuple[bytes, bool]
"""A task's pickled value, and whether the task was cut short."""

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
PATIENCE_S = 10.0
"""The time that a task gets to save itself, once it is asked to stop."""
_POLL_S = 0.1
_EXIT_S = 2.0
_LAUNCHER_VARIABLES = ("PMI_", "PMIX_", "OMPI_", "HYDRA_", "HYDI_", "MPI_LOCAL", "SLURM_")
_ENVIRONMENT = ONE_THREAD | {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}  # or it would take a large mesh for a leak
_STARTING = threading.Lock()


class WorkerCrashError(MeniscaError):
    """The process died in the middle of a task. Other tasks are not affected."""


class Worker:
    """A loky pool of one process, since a larger pool loses all its tasks when one process dies."""

    def __init__(self) -> None:
        self._pool: Any = None
        self._tasks = 0

    def run(self, task: bytes, deadline: Callable[[], float]) -> Reply:
        """Once `deadline` is finite the task is asked to stop, and when that time has passed it is killed."""
        self._tasks += 1
        try:
            pid = self._living_process()
            future = self._pool.submit(_perform, task, self._tasks)
            while not wait([future], _POLL_S).done:
                if deadline() < math.inf:
                    self._stop_requests.send(self._tasks)
                if deadline() < monotonic():
                    os.kill(pid, signal.SIGKILL)
                    wait([future])
            reply: Reply = future.result()
            return reply
        except BrokenExecutor as error:
            self.close()
            if deadline() < math.inf:
                return pickle.dumps(None), True
            raise WorkerCrashError(_cause_of_death(error)) from None

    def close(self) -> None:
        if self._pool is not None:
            self._stop_requests.close()
            self._pool.shutdown()
            self._listener.close()
            self._pool = None

    def _living_process(self) -> int:
        """Its id. One that died while it was idle is replaced, and costs no task."""
        if self._pool is not None:
            with contextlib.suppress(BrokenExecutor):
                return int(self._pool.submit(os.getpid).result())
            self.close()
        return self._start()

    def _start(self) -> int:
        """loky starts a fresh interpreter. It neither copies this one's MPI nor runs the user's script again."""
        from loky import ProcessPoolExecutor

        self._listener, self._stop_requests = Pipe(duplex=False)  # no socket, which a default timeout would affect
        settings = (self._listener, logging.getLogger("menisca").getEffectiveLevel())
        with _STARTING, _safe_path():
            self._pool = ProcessPoolExecutor(1, initializer=_set_up, initargs=settings, env=_ENVIRONMENT | os.environ)
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)  # the child inherits this until it is set up
            started = self._pool.submit(os.getpid)
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        return int(started.result())


@contextlib.contextmanager
def _safe_path() -> Iterator[None]:
    """Or loky's processes would take a user's random.py in the current folder for Python's own."""
    was_set = "PYTHONSAFEPATH" in os.environ
    os.environ.setdefault("PYTHONSAFEPATH", "1")
    try:
        yield
    finally:
        if not was_set:
            del os.environ["PYTHONSAFEPATH"]


def _cause_of_death(error: BrokenExecutor) -> str:
    status = re.search(r"\{(\w+\(-?\d+\))\}", str(error))  # such as {SIGSEGV(-11)}
    if status and "SIGKILL" in status[1]:
        return "The run's process was killed, perhaps for lack of memory. Try fewer jobs at once."
    return f"The run's process died{f' with {status[1]}' if status else ''}. Run this case alone to find the cause."


class _Child:
    """What a worker's own process knows of its tasks, which are numbered from 1."""

    busy = threading.Lock()
    task = 1
    stop_up_to: float = 0
    cut_short = False


def stop_requested() -> bool:
    """A long task asks this between its steps, and returns what it has. Outside a worker it is always false."""
    _Child.cut_short = _Child.task <= _Child.stop_up_to
    return _Child.cut_short


def _set_up(listener: Connection, log_level: int) -> None:
    # A terminal or a scheduler may signal every process of a job. The executor alone decides when this one stops.
    os.setsid()
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: None)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
    # Without the launcher's variables, this process is an MPI job of its own.
    for name in [name for name in os.environ if name.startswith(_LAUNCHER_VARIABLES)]:
        del os.environ[name]
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a plugin prints is no result
    gc.set_threshold(200_000)
    logging.basicConfig(format="%(message)s")
    logging.getLogger("menisca").setLevel(log_level)
    threading.Thread(target=_listen, args=[listener], daemon=True).start()


def _listen(listener: Connection) -> None:
    """The pipe closes when the executor ends, even if it is killed. No worker outlives it for long."""
    with contextlib.suppress(EOFError):
        while True:
            _Child.stop_up_to = listener.recv()
    _Child.stop_up_to = math.inf
    _Child.busy.acquire(timeout=PATIENCE_S)
    sleep(_EXIT_S)
    os._exit(1)


def _perform(task: bytes, number: int) -> Reply:
    import cloudpickle

    _Child.task = number
    _Child.cut_short = False
    with _Child.busy:
        try:
            return cloudpickle.dumps(pickle.loads(task)()), _Child.cut_short
        finally:
            gc.collect()  # a run's matrices are held by reference cycles
