"""The one executor behind every study: on this computer's cores, or on every process of `mpiexec`."""

from __future__ import annotations

import contextlib
import math
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, MutableMapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from queue import LifoQueue
from time import monotonic
from typing import Any

from menisca.core.errors import CaseError, Interrupted, MeniscaError, argument, command_line_wording
from menisca.core.fem import parallel
from menisca.core.processes import launched_size
from menisca.studies.worker import PATIENCE_S, STOP_SIGNALS, Reply, Worker, WorkerCrashError

_ECHO_S = 0.5  # a terminal and a launcher may both pass on the same key press


@dataclass
class _Deadline:
    """When a task is killed. It is infinite until the task is asked to stop."""

    time: float = math.inf

    def __call__(self) -> float:
        return self.time

    def within(self, seconds: float) -> None:
        self.time = min(self.time, monotonic() + seconds)


type _Slot = Callable[[bytes, _Deadline], Reply]


class StudyExecutor(Executor):
    """Does tasks in worker processes, which start when they are first needed and then stay warm.

    A task is any callable, also one from a notebook. Its future raises `WorkerCrashError` if its process died, and
    `Interrupted`, with what the task returned, if it was cut short. Studies get theirs from `with_executor`.
    """

    def __init__(self, jobs: int | None = None, progress: bool = False, remote: Sequence[_Slot] = ()) -> None:
        """`remote` has a slot for each further process of `mpiexec`."""
        self._workers = [Worker() for _ in range(1 if remote else jobs or _cores())]
        slots = [*(worker.run for worker in self._workers), *remote][:jobs]
        self.jobs = len(slots)
        """How many tasks go at once."""
        self._progress = progress
        self._idle: LifoQueue[_Slot] = LifoQueue()  # the last to be used is the warmest
        for slot in reversed(slots):
            self._idle.put(slot)
        self._threads = ThreadPoolExecutor(self.jobs)
        self._deadlines: dict[Future[Any], _Deadline] = {}

    def submit[**P, T](self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        task = partial(fn, *args, **kwargs)
        names_flags = argument("jobs") != "jobs"
        deadline = _Deadline()
        future = self._threads.submit(self._perform, pickled(partial(_worded, task, names_flags)), deadline)
        self._deadlines[future] = deadline
        future.add_done_callback(self._deadlines.pop)
        return future

    def complete[K, T](
        self,
        tasks: Mapping[K, Callable[[], T]],
        kept: MutableMapping[K, T],
        failed: Callable[[str, str], T],
        ended: Callable[[K], str] | None = None,
    ) -> None:
        """Do each task that has no outcome in `kept` yet, and put its outcome there.

        `failed` makes an outcome of a status (`failed`, `crashed` or `interrupted`) and a message. `ended` is called
        as each task ends, and gives its line of progress. It may add to `tasks`. After Ctrl-C, the running tasks'
        outcomes are kept too.
        """
        futures: dict[Future[T], K] = {}

        def awaited() -> list[Future[T]]:
            begun = {*futures.values(), *kept}
            for key, task in tasks.items():
                if key not in begun and not stopping:
                    futures[self.submit(task)] = key
            return [each for each, key in futures.items() if not (key in kept or each.cancelled())]

        def collect() -> None:
            while waiting := awaited():
                done = wait(waiting, return_when=FIRST_COMPLETED).done
                future = next(each for each in waiting if each in done)
                key = futures[future]
                kept[key] = _outcome(future, failed)
                if ended:
                    self.say(f"[{sum(each in kept for each in tasks)}/{len(tasks)}] {ended(key)}")
                if isinstance(future.exception(), Interrupted) and not stopping:
                    raise KeyboardInterrupt  # it was another process of mpiexec that got the signal

        stopping = False
        try:
            collect()
        except KeyboardInterrupt:
            stopping = True
            self.stop(*futures)
            try:
                collect()
            finally:
                self.stop(*futures, patience=0.0)  # after a second Ctrl-C
            raise

    def stop(self, *futures: Future[Any], patience: float = PATIENCE_S) -> None:
        """Cancel these tasks. One that is running sees `stop_requested()`, and is killed after `patience` seconds."""
        for future in reversed(futures):  # or one that waits could take the place of one that stops
            if not future.cancel() and (deadline := self._deadlines.get(future)):
                deadline.within(patience)

    def say(self, line: str) -> None:
        """Show a line of progress, if that was asked for."""
        if self._progress:
            print(line, file=sys.stderr, flush=True)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """With `cancel_futures`, running tasks are stopped too."""
        if cancel_futures:
            self.stop(*self._deadlines.copy())
        if not wait:
            threading.Thread(target=self.shutdown).start()
            return
        try:
            self._threads.shutdown()
        finally:
            self.stop(*self._deadlines.copy(), patience=0.0)  # after a second Ctrl-C
            self._threads.shutdown()
            for worker in self._workers:
                worker.close()

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self.shutdown(cancel_futures=kind is not None)

    def _perform(self, task: bytes, deadline: _Deadline) -> Any:
        slot = self._idle.get()
        try:
            value, cut_short = slot(task, deadline)
        finally:
            self._idle.put(slot)
        if cut_short:
            raise Interrupted(pickle.loads(value))
        return pickle.loads(value)


def with_executor[T](study: Callable[[StudyExecutor], T], jobs: int | None = None, progress: bool = False) -> T:
    """Call `study` with an executor. Ctrl-C and SIGTERM both reach it as a `KeyboardInterrupt`.

    Under `mpiexec` every process calls this. The first conducts the study, and all get its value or its exception.
    """
    if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
        raise CaseError(f"{argument('jobs')} is {jobs!r}, but should be a whole number, 1 or more.")

    def conduct(remote: Sequence[_Slot] = ()) -> T:
        with _on_stop_signal(_interrupt), StudyExecutor(jobs, progress, remote) as executor:
            return study(executor)

    return conduct() if launched_size() == 1 else _across_processes(conduct)


def pickled(value: Any) -> bytes:
    """As it is sent to a worker. Classes and functions of a notebook or a script go along whole."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(value))
    except (TypeError, ValueError, pickle.PicklingError) as error:
        raise CaseError(
            f"Runs go to other processes, and something that they use cannot be copied there: {error}. "
            "A plugin should open its files and connections in start_run."
        ) from error


def _worded(task: Callable[[], Any], names_flags: bool) -> Any:
    with command_line_wording() if names_flags else contextlib.nullcontext():
        return task()


def _outcome[T](future: Future[T], failed: Callable[[str, str], T]) -> T:
    match future.exception():
        case None:
            return future.result()
        case Interrupted(result=result):
            return failed("interrupted", "") if result is None else result
        case WorkerCrashError() as error:
            return failed("crashed", str(error))
        case error:
            kind = "" if isinstance(error, MeniscaError) else f"{type(error).__name__}: "
            return failed("failed", f"{kind}{error}")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _interrupt() -> None:
    raise KeyboardInterrupt


@contextlib.contextmanager
def _on_stop_signal(action: Callable[[], None]) -> Iterator[None]:
    """A handler of the caller's own stays in place."""
    last = -math.inf

    def handler(*_: object) -> None:
        nonlocal last
        if monotonic() > last + _ECHO_S:
            last = monotonic()
            action()

    usual = (signal.SIG_DFL, signal.SIG_IGN, signal.default_int_handler)
    numbers = STOP_SIGNALS if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, handler) for number in numbers if signal.getsignal(number) in usual}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)


_own_slot: Callable[[bytes], Reply]


def _run_here(task: bytes) -> Reply:
    return _own_slot(task)


def _across_processes[T](conduct: Callable[[Sequence[_Slot]], T]) -> T:
    """Each process hands its tasks to a worker of its own, since a crash in one of MPI's would end them all."""
    world = parallel.world()  # this starts MPI, which must come before the import below
    from mpi4py.futures import MPICommExecutor

    def lead() -> T:
        pool: Any
        with MPICommExecutor(world, root=0) as pool:
            return conduct([lambda task, _: pool.submit(_run_here, task).result()] * (world.size - 1))

    if world.rank == 0:
        return parallel.on_root(lead)
    global _own_slot
    deadline = _Deadline()  # the launcher passes a signal on to every process
    with _on_stop_signal(partial(deadline.within, PATIENCE_S)):
        with contextlib.closing(Worker()) as worker:
            _own_slot = partial(worker.run, deadline=deadline)
            with MPICommExecutor(world, root=0):  # does tasks until the first process has no more
                pass
        return parallel.on_root(lead)
