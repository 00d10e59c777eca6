"""Where a sweep's runs go: to a child process for each core, or for each process of `mpiexec`.

The pools of the standard library would run the user's script again in every child, and lose all their work
when one child crashes.
"""

from __future__ import annotations

import contextlib
import logging
import os
import signal
import socket
import subprocess
import sys
from collections.abc import Callable
from multiprocessing.connection import Connection
from time import monotonic
from typing import Any

from menisca.core.fem import parallel
from menisca.core.processes import ONE_THREAD, launched_size
from menisca.sweeps.table import Row, no_result
from menisca.sweeps.worker import Job

type Runner = Callable[[Job], Row]

_PATIENCE_S = 10.0
_LAUNCHER_VARIABLES = ("PMI_", "PMIX_", "OMPI_", "HYDRA_", "HYDI_", "MPI_LOCAL", "SLURM_")


class Worker:
    """A child process that starts with the first job, and again after a crash."""

    def __init__(self, should_stop: Callable[[], bool]) -> None:
        self._should_stop = should_stop
        self._process: subprocess.Popen[bytes] | None = None

    def __call__(self, job: Job) -> Row:
        self._process = self._process or self._start()
        try:
            self._connection.send(job)
            if self._answered():
                outcome: Row = self._connection.recv()
                return outcome
        except (EOFError, ConnectionError):
            return no_result("crashed", _cause_of_death(self.close()))
        self._process.kill()
        self.close()
        return no_result("interrupted")

    def close(self) -> int:
        """End the process, and return its exit status."""
        process = self._process
        self._process = None
        if process is None:
            return 0
        self._connection.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            return process.wait(_PATIENCE_S)
        process.kill()
        return process.wait()

    def _answered(self) -> bool:
        """Wait for the run. If the sweep is to stop, the run gets some time to save itself."""
        deadline = None
        while not self._connection.poll(0.1):
            if deadline is None and self._should_stop():
                with socket.socket(fileno=os.dup(self._connection.fileno())) as end:
                    end.shutdown(socket.SHUT_WR)
                deadline = monotonic() + _PATIENCE_S
            elif deadline is not None and monotonic() > deadline:
                return False
        return True

    def _start(self) -> subprocess.Popen[bytes]:
        ours, theirs = socket.socketpair()
        self._connection = Connection(ours.detach())
        # Without the launcher's variables, the child is an MPI job of its own.
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(_LAUNCHER_VARIABLES)}
        log_level = logging.getLogger("menisca").getEffectiveLevel()
        program = f"from menisca.sweeps.worker import serve; serve({theirs.fileno()}, {log_level})"
        with theirs:
            return subprocess.Popen(
                [sys.executable, "-P", "-c", program],
                env=ONE_THREAD | inherited | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=2,  # what a plugin prints is no result
                start_new_session=True,
            )


def _cause_of_death(status: int) -> str:
    if status == -signal.SIGKILL:
        return "The run's process was killed, perhaps for lack of memory. Try fewer jobs at once."
    if status < 0:
        return f"The run's process died ({signal.strsignal(-status)}). Run this case alone to find the cause."
    return f"The run's process exited with status {status}. Run this case alone to find the cause."


def with_runners[T](conduct: Callable[[list[Runner]], T], jobs: int | None, should_stop: Callable[[], bool]) -> T:
    """Call `conduct` on the first process with `jobs` runners. Every process gets its value."""
    if launched_size() > 1:
        return _across_processes(conduct, jobs, should_stop)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with contextlib.ExitStack() as stack:
        workers = [Worker(should_stop) for _ in range(jobs or cores or 1)]
        return conduct([stack.enter_context(contextlib.closing(worker)) for worker in workers])


_own_worker: Worker


def _run_here(job: Job) -> Row:
    return _own_worker(job)


def _across_processes[T](conduct: Callable[[list[Runner]], T], jobs: int | None, should_stop: Callable[[], bool]) -> T:
    world = parallel.world()  # this starts MPI, which must come before the import below
    from mpi4py.futures import MPICommExecutor

    global _own_worker
    _own_worker = Worker(should_stop)

    def lead() -> T:
        pool: Any
        with MPICommExecutor(world, root=0) as pool:

            def elsewhere(job: Job) -> Row:
                outcome: Row = pool.submit(_run_here, job).result()
                return outcome

            # The first process only hands out jobs and waits, so its core can do runs too.
            runners: list[Runner] = [_run_here, *(elsewhere for _ in range(1, world.size))]
            return conduct(runners[:jobs])

    with contextlib.closing(_own_worker):
        if world.rank > 0:
            with MPICommExecutor(world, root=0):  # does jobs until the first process has no more
                pass
        return parallel.on_root(lead)
