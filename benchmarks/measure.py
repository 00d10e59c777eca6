"""Timing on a machine whose speed drifts."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

import menisca

ROOT = Path(__file__).parents[1]
OUT = ROOT / "out" / "benchmarks"
REFERENCE = ROOT / "tests" / "accuracy" / "reference"
PROGRAMS = Path(sys.executable).parent
ACTUATED = {"time.step": 1e-6, "actuator.start": 5e-6, "actuator.limit": 15000}
# A process's peak memory counts its parent's at the fork, so a small one must start it.
_WATCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
ended = subprocess.call(sys.argv[1:])
print("\\n", ended, time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
type Table = list[list[str]]


def case_file(name: str) -> Path:
    """One of the examples, of the cases that have a reference, or of the benchmarks' own."""
    for folder in (Path(str(files("menisca.cases"))), REFERENCE, ROOT / "benchmarks" / "cases"):
        if (folder / f"{name}.toml").exists():
            return folder / f"{name}.toml"
    raise FileNotFoundError(f"There is no case called {name}.")


def case(name: str, changes: Mapping[str, Any] | None = None) -> menisca.Case:
    return menisca.load_case(case_file(name), changes)


def in_turn(jobs: Sequence[Callable[[], float]], rounds: int) -> np.ndarray:
    """Each job's figure, a row for each round. The jobs take turns, so that they share the drift."""
    return np.array([[job() for job in jobs] for _ in range(rounds)])


def ratios(figures: np.ndarray) -> np.ndarray:
    """Each job over the first, as the median over the rounds."""
    return np.median(figures / figures[:, :1], axis=0)


def timed[T](job: Callable[[], T]) -> tuple[T, float]:
    """What the job gives, and how many seconds it took."""
    began = time.perf_counter()
    value = job()
    return value, time.perf_counter() - began


def seconds(job: Callable[[], object]) -> float:
    return timed(job)[1]


def per_step(subject: menisca.Case, controller: str | None = None) -> float:
    result = menisca.run(subject, controller)
    return result.stepping_s / result.solver_steps


def command(*arguments: object, status: int = 0) -> tuple[float, float, str]:
    """A process's wall time in s, its peak memory in MB, and its output."""
    done = subprocess.run(
        [sys.executable, "-c", _WATCHER, *map(str, arguments)], capture_output=True, text=True, cwd=OUT
    )
    *lines, figures = done.stdout.splitlines()
    ended, wall, memory = map(float, figures.split())
    if ended != status:
        raise RuntimeError(f"{arguments} failed:\n{done.stdout}{done.stderr}")
    return wall, memory / 1024, "\n".join(lines)


def whole_run(name: str, changes: Mapping[str, Any], processes: int = 1) -> dict[str, Any]:
    """`menisca run` in a process of its own: its summary, with `wall_s` and `memory_MB`."""
    with tempfile.TemporaryDirectory() as folder:
        launcher = [PROGRAMS / "mpiexec", "-n", processes] if processes > 1 else []
        settings = [f"--set={key}={json.dumps(value)}" for key, value in changes.items()]
        wall, memory, _ = command(*launcher, PROGRAMS / "menisca", "run", case_file(name), "--out", folder, *settings)
        summary: dict[str, Any] = json.loads(Path(folder, "summary.json").read_text())
    return {**summary, "wall_s": wall, "memory_MB": memory}


def processor_time[T](job: Callable[[], T]) -> tuple[float, T]:
    """Of this process and of the children that have ended, their start-up included."""
    before = sum(os.times()[:4])
    value = job()
    return sum(os.times()[:4]) - before, value
