"""The executor, with tasks that need no solver."""

import os
import signal
import socket
import threading
import time
from functools import partial

import pytest

import menisca
from menisca.core.errors import argument, command_line_wording
from menisca.studies.executor import StudyExecutor, with_executor
from menisca.studies.worker import WorkerCrashError, stop_requested


def failed(status, message):
    return f"{status}: {message}"


def test_a_crash_costs_one_task_and_kept_tasks_are_not_repeated():
    tasks = {
        "kept": lambda: "again",
        "dies": lambda: os.kill(os.getpid(), signal.SIGKILL),
        "exits": lambda: os._exit(3),
        "raises": lambda: 1 / 0,
        **{number: partial(pow, number, 2) for number in range(4)},
    }
    kept = {"kept": "before"}
    with_executor(lambda executor: executor.complete(tasks, kept, failed), jobs=2)
    assert kept.pop("dies").startswith("crashed: The run's process was killed")
    assert "(3)" in kept.pop("exits")
    assert kept == {"kept": "before", "raises": "failed: ZeroDivisionError: division by zero", 0: 0, 1: 1, 2: 4, 3: 9}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_what_the_running_task_returns(number):
    def patient():
        os.kill(os.getppid(), number)
        while not stop_requested():
            time.sleep(0.01)
        return "half"

    kept = {}
    tasks = {"first": lambda: "whole", "second": patient, "third": lambda: "whole"}
    with pytest.raises(KeyboardInterrupt):
        with_executor(lambda executor: executor.complete(tasks, kept, failed), jobs=1)
    assert kept == {"first": "whole", "second": "half"}


def test_one_task_is_stopped_and_the_worker_stays_warm(tmp_path):
    def waiting(listens):
        (tmp_path / str(listens)).touch()
        while not (listens and stop_requested()):
            time.sleep(0.01)
        return "half"

    def stopped(listens, patience):
        future = executor.submit(waiting, listens)
        while not (tmp_path / str(listens)).exists():
            time.sleep(0.01)
        executor.stop(future, patience=patience)
        assert isinstance(future.exception(), menisca.Interrupted)
        return future.exception().result

    with StudyExecutor(2) as executor:
        first = executor.submit(os.getpid).result()
        assert stopped(listens=True, patience=60) == "half"
        assert executor.submit(lambda: (os.getpid(), stop_requested())).result() == (first, False)
        assert stopped(listens=False, patience=0) is None
        second = executor.submit(os.getpid).result()
        os.kill(second, signal.SIGKILL)  # while it is idle
        assert executor.submit(os.getpid).result() not in (first, second)
        with pytest.raises(WorkerCrashError):
            executor.submit(os._exit, 1).result()


def test_idle_workers_outlast_the_callers_socket_timeout():
    socket.setdefaulttimeout(0.05)
    try:
        with StudyExecutor(1) as executor:
            first = executor.submit(os.getpid).result()
            time.sleep(0.3)
            assert executor.submit(os.getpid).result() == first
    finally:
        socket.setdefaulttimeout(None)


def test_workers_word_errors_as_the_caller_does_and_ignore_modules_in_the_folder(tmp_path, monkeypatch):
    (tmp_path / "random.py").write_text("raise SystemExit('not the random of Python')")
    monkeypatch.chdir(tmp_path)
    with StudyExecutor(1) as executor:
        assert executor.submit(argument, "max_runs").result() == "max_runs"
        with command_line_wording():
            assert executor.submit(argument, "max_runs").result() == "--max-runs"
        with pytest.raises(menisca.CaseError, match="cannot be copied"):
            executor.submit(print, threading.Lock())


def test_under_mpiexec_every_process_works_and_gets_the_value(launch, tmp_path):
    (tmp_path / "script.py").write_text(
        "import os, pathlib, time\n"
        "from menisca.studies.executor import with_executor\n"
        "def meet(number):\n"
        "    pathlib.Path(f'{number}.here').touch()\n"
        "    while len(list(pathlib.Path().glob('*.here'))) < 2:\n"
        "        time.sleep(0.01)\n"
        "    return os.getppid()\n"
        "parents = with_executor(lambda executor: list(executor.map(meet, range(executor.jobs))))\n"
        "assert len(set(parents)) == 2 and os.getpid() in parents\n"
    )
    done = launch("python", "script.py", processes=2)
    assert (done.returncode, done.stderr) == (0, "")
