"""Growth with the mesh, the run's length and the number of processes."""

from functools import partial
from typing import Any

import numpy as np
from measure import Table, case, in_turn, per_step, ratios, whole_run

import menisca

# A loose tolerance leaves the steps to time.step, after the first few.
FEW_STEPS = {"time.step": 5e-7, "time.end": 4e-6, "numerics.tolerance": 0.5}


def in_2d() -> Table:
    subjects = [
        case("nozzle", {**FEW_STEPS, "time.end": 1.5e-5, "numerics.cells": cells})
        for cells in ([4, 4], [13, 15], [43, 44])
    ]
    unknowns = [menisca.run(subject).unknowns for subject in subjects]
    small = in_turn([partial(per_step, subject) for subject in subjects[:2]], 9)
    large = in_turn([partial(per_step, subject) for subject in subjects[1:]], 7)
    rows = [
        (unknowns[0], np.median(small[:, 0]), ""),
        (unknowns[1], np.median(small[:, 1]), f"{ratios(small)[1]:.1f}"),
        (unknowns[2], np.median(large[:, 1]), f"{ratios(large)[1]:.1f}"),
    ]
    return [
        ["Unknowns in 2D", "ms per step", "Over the row above"],
        *([f"{n:,}", f"{1e3 * t:.2f}", r] for n, t, r in rows),
    ]


def with_length() -> Table:
    """A pulse train keeps every part of the run equally busy."""
    train = {"inlet.repeat.period": 1e-4, "inlet.waveform": [[0, 0], [1e-6, -5e3], [4e-6, -5e3], [5e-6, 0]]}
    runs = [
        [whole_run("nozzle", {**train, "inlet.repeat.count": count, "time.end": count * 1e-4}) for count in (5, 50)]
        for _ in range(3)
    ]
    figures = {
        key: np.array([[run[key] for run in pair] for pair in runs])
        for key in ("steps", "stepping_s", "wall_s", "memory_MB")
    }
    labels = ["Rows", "Stepping (s)", "Whole command (s)", "Peak memory (MB)"]
    rows = (
        [label, *(f"{value:.4g}" for value in np.median(values, axis=0)), f"{ratios(values)[1]:.2f}"]
        for label, values in zip(labels, figures.values(), strict=True)
    )
    return [["A train on the nozzle", "5 pulses", "50 pulses", "Ratio"], *rows]


def in_3d() -> Table:
    table = [["nozzle in 3D", "Unknowns", "s per step", "Peak memory (MB)", "Time over the row above"]]
    iterative = {"numerics.solver": "iterative"}
    for rows in [
        [("Iterative", [3, 4], iterative, 1), ("Iterative", [7, 9], iterative, 1)],
        [("Direct", [5, 6], {}, 1), ("Direct, two processes", [5, 6], {}, 2)],
        [("Iterative", [6, 8], {}, 1), ("Iterative, two processes", [6, 8], {}, 2)],
    ]:
        rounds = [[_in_3d(*row[1:]) for row in rows] for _ in range(3)]
        times = np.array([[run["stepping_s"] / run["solver_steps"] for run in runs] for runs in rounds])
        for index, (row, run) in enumerate(zip(rows, rounds[0], strict=True)):
            memory = f"{run['memory_MB']:.0f}" + (" each" if row[3] > 1 else "")
            ratio = f"{ratios(times)[1]:.2f}" if index else ""
            table.append([row[0], f"{run['unknowns']:,}", f"{np.median(times[:, index]):.3f}", memory, ratio])
    return table


def _in_3d(cells: list[int], changes: dict[str, Any], processes: int) -> dict[str, Any]:
    return whole_run("nozzle", {**FEW_STEPS, "geometry.dimensions": 3, "numerics.cells": cells, **changes}, processes)
