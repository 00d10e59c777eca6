"""menisca beside pyoomph, which runs in an environment of its own."""

import json
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from measure import OUT, PROGRAMS, REFERENCE, ROOT, Table, case, case_file, command, in_turn, ratios, seconds, whole_run
from scipy.interpolate import CubicSpline

import menisca

PYTHON = ROOT / "out" / "pyoomph" / "bin" / "python"
DRIVERS = ROOT / "benchmarks" / "drivers"
# The first of each list is the cheapest that we found within 0.25% of the range.
SETTINGS = {
    "nozzle": [
        "--cells 4 3 --grading 4 --steps 600 --stretch 1.5",
        "--cells 3 3 --grading 4 --steps 300 --stretch 1.5",
        "--cells 4 6 --grading 4 --steps 2100",
        "--cells 6 8 --grading 4 --steps 2100 --stretch 1.5",
    ],
    "rise": [
        "--cells 4 5 --grading 16 --steps 80 --stretch 3",
        "--cells 3 5 --grading 16 --steps 40 --stretch 3",
        "--cells 6 12 --grading 16 --steps 160 --stretch 3",
    ],
}
# On fast-head the first is about as accurate as our defaults, and the second shows what fewer steps cost.
RIPPLE_SETTINGS = ["--cells 10 6 --grading 3 --steps 1200", "--cells 10 6 --grading 3 --steps 700"]
_HISTORY = OUT / "pyoomph.csv"


def run_pyoomph(driver: str, name: str, settings: str) -> dict[str, Any]:
    """A driver's summary of a case, with the whole command's `wall_s`."""
    if not PYTHON.exists():
        raise SystemExit(f"There is no {PYTHON}. Run the benchmarks with `make bench`, which installs pyoomph.")
    wall, _, _ = command(PYTHON, DRIVERS / driver, case_file(name), _HISTORY.with_suffix(""), *settings.split())
    return {**json.loads(_HISTORY.with_suffix(".json").read_text()), "wall_s": wall}


def error(name: str, times: np.ndarray, apex: np.ndarray) -> float:
    reference = np.loadtxt(REFERENCE / f"{name}.csv", delimiter=",", skiprows=1)
    return float(np.abs(apex - CubicSpline(*reference.T)(times)).max() / np.ptp(reference[:, 1]))


def theirs(name: str, settings: str) -> tuple[float, float, float]:
    """The stepping time, the error, and the whole command's time."""
    summary = run_pyoomph("run_meniscus.py", name, settings)
    times, apex = np.loadtxt(_HISTORY, delimiter=",", skiprows=1, usecols=(0, 1)).T
    return summary["stepping_s"], error(name, times, apex), summary["wall_s"]


def ours(subject: menisca.Case, name: str) -> tuple[float, float]:
    results = [menisca.run(subject) for _ in range(5)]
    history = results[0].history
    return float(np.median([r.stepping_s for r in results])), error(name, history["time_s"], history["z_apex_m"])


def error_against_time() -> Table:
    table = [["Case", "menisca (s)", "Its error", "pyoomph (s)", "Its error", "Ratio"]]
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    for axes, (name, settings) in zip(figure.subplots(1, 2), SETTINGS.items(), strict=True):
        default = menisca.run(case(name)).case
        pairs = np.array([(*ours(default, name), *theirs(name, settings[0])[:2]) for _ in range(7)])
        mine, my_error, other, other_error = np.median(pairs, axis=0)
        ratio = np.median(pairs[:, 2] / pairs[:, 0])
        table.append([name, f"{mine:.3f}", f"{my_error:.2%}", f"{other:.2f}", f"{other_error:.2%}", f"{ratio:.0f}"])

        cells = np.array(default.numerics.cells)
        tolerance = default.numerics.tolerance or 0.0
        variants = [
            {"numerics.cells": (cells + more).tolist(), "numerics.tolerance": tolerance * factor}
            for more, factor in [(-1, 10), (3, 1 / 20)]
        ]
        curves = {
            "menisca": [(mine, my_error), *(ours(default.updated(changes), name) for changes in variants)],
            "pyoomph": [(other, other_error), *(theirs(name, more)[:2] for more in settings[1:])],
        }
        for label, points in curves.items():
            axes.loglog(*np.array(sorted(points)).T, "o-", label=label)
        axes.axhline(2.5e-3, color="0.6", linestyle=":")
        axes.set(title=name, xlabel="stepping time (s)", ylabel="error in the apex, over its range")
        axes.legend()
    figure.savefig(OUT / "error-against-time.png", dpi=110)
    return table


def ripples() -> Table:
    """A run that finds its mesh too coarse starts again, so our whole call is shown beside its stepping."""
    subject = case("fast-head")
    menisca.run(subject)
    table = [["pyoomph on fast-head", "Stepping (s)", "Its error", "menisca (s)", "Its error", "Ratio"]]
    table[0].append("Our whole call (s)")
    for settings in RIPPLE_SETTINGS:
        pairs = np.array([(*ours(subject, "fast-head"), *theirs("fast-head", settings)[:2]) for _ in range(3)])
        mine, my_error, other, other_error = np.median(pairs, axis=0)
        ratio = np.median(pairs[:, 2] / pairs[:, 0])
        whole = seconds(partial(menisca.run, subject))
        row = [f"`{settings}`", f"{other:.1f}", f"{other_error:.2%}", f"{mine:.2f}", f"{my_error:.2%}"]
        table.append([*row, f"{ratio:.1f}", f"{whole:.2f}"])
    return table


def start_up() -> Table:
    table = [["Command", "Time (s)", "Peak memory (MB)", "pyoomph's whole command over this"]]
    for arguments, status in [
        (["--help"], 0),
        (["plugins"], 0),
        (["run", case_file("nozzle"), "--set=fluid.viscosity=-1"], 2),
    ]:
        wall, memory = np.median(
            [command(PROGRAMS / "menisca", *arguments, status=status)[:2] for _ in range(5)], axis=0
        )
        table.append(
            [f"`menisca {arguments[0]}`" + (", rejected" if status else ""), f"{wall:.2f}", f"{memory:.0f}", ""]
        )
    memory = whole_run("nozzle", {})["memory_MB"]  # also warms the cache
    jobs = [
        lambda: float(np.median([whole_run("nozzle", {})["wall_s"] for _ in range(3)])),
        lambda: theirs("nozzle", SETTINGS["nozzle"][0])[2],
    ]
    times = in_turn(jobs, 9)
    ratio = f"{ratios(times)[1]:.1f}"
    return [*table, ["`menisca run` on the nozzle", f"{np.median(times[:, 0]):.2f}", f"{memory:.0f}", ratio]]
