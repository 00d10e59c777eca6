"""What a firing costs: beside pyoomph, part by part, and in a train."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from measure import OUT, REFERENCE, Table, case, ratios, whole_run
from peer import run_pyoomph
from stopwatch import Parts, stopwatches

import menisca
from menisca.core.fem.banded import BandedFactor, BandedSolver
from menisca.core.geometry.triangles.bore import Bore
from menisca.core.geometry.triangles.queries import Sampler
from menisca.core.liquid.jet import contacts, jet, remesher
from menisca.core.liquid.jet.body import Body
from menisca.core.liquid.jet.remesher import Remesher
from menisca.core.liquid.jet.system import JetSystem
from menisca.core.liquid.meniscus import Meniscus

CASES = ["jet-water", "jet-ink"]
ROUNDS = 5
TRAIN_ROUNDS = 2
RESOLUTION = 0.5
REFINEMENTS = [0.6, 1.0, 1.5]
RESOLUTIONS = [0.35, 0.5, 1.0]
TRAINS = [5, 50]
# Each figure of a drop: its key, its name, and the error that `make verify` allows.
FIGURES = [("volume_m3", "Volume", 0.02), ("speed_m_per_s", "Speed", 0.03), ("break_off_s", "Break-off", 0.05)]
PARTS: Parts = {
    "Meshing": [(remesher, "mesh_under")],
    "Building a mesh's tables": [(JetSystem, "__init__")],
    "Interpolation": [(Remesher, "fresh"), (Remesher, "refitted"), (Sampler, "of"), (Sampler, "__call__")],
    "Assembly": [(JetSystem, "assemble")],
    "Factorisation": [(BandedSolver, "factorise")],
    "Back-substitution": [(BandedFactor, "solve")],
    "Prediction, loads and error control": [(Body, "step")],
    "Checks for necks, walls and worn meshes": [
        (jet, "thin_neck"),
        (contacts, "without_crevice"),
        (contacts, "touches"),
        (Bore, "clearances"),
        (Remesher, "has_outgrown"),
    ],
    "Other work in steps before and after the jet": [(Meniscus, "step")],
}
_ERROR_HEADINGS = [*(name for _, name, _ in FIGURES), "Within " + ", ".join(f"{limit:.0%}" for *_, limit in FIGURES)]


@dataclass(frozen=True)
class Shot:
    """One solver's firing of a case."""

    stepping_s: float
    errors: list[float]
    """Relative and signed, in the order of `FIGURES`."""
    flight_s: float = 0.0

    def error_cells(self) -> list[str]:
        within = all(abs(error) <= limit for error, (*_, limit) in zip(self.errors, FIGURES, strict=True))
        return [*(f"{error:+.2%}" for error in self.errors), "yes" if within else "no"]


def _errors(name: str, drop: Mapping[str, Any]) -> list[float]:
    with (REFERENCE / "firings.csv").open() as file:
        reference = next(row for row in csv.DictReader(file) if row["case"] == name)
    return [drop[key] / float(reference[key]) - 1 for key, *_ in FIGURES]


def ours(name: str, changes: Mapping[str, Any] | None = None) -> Shot:
    """The median of three, so that a first run's loading does not count."""
    results = [menisca.run(case(name, changes)) for _ in range(3)]
    return Shot(
        stepping_s=float(np.median([result.stepping_s for result in results])),
        errors=_errors(name, results[0].details["pulses"][0]),
        flight_s=float(np.median([result.details["flight_s"] for result in results])),
    )


def theirs(name: str, resolution: float) -> Shot:
    """pyoomph follows no drop in flight, and our stepping leaves the flight out too."""
    summary = run_pyoomph("run_jet.py", name, f"--resolution {resolution}")
    return Shot(summary["stepping_s"], _errors(name, summary["drop"]))


def beside_pyoomph() -> Table:
    table = [["Case", "Solver", "Stepping (s)", "Over ours", "Flight (s)", *_ERROR_HEADINGS]]
    for name in CASES:
        rounds = [(ours(name), theirs(name, RESOLUTION)) for _ in range(ROUNDS)]
        times = np.array([(mine.stepping_s, other.stepping_s) for mine, other in rounds])
        my_time, other_time = np.median(times, axis=0)
        flight = np.median([mine.flight_s for mine, _ in rounds])
        mine, other = rounds[0]
        table.append([name, "menisca", f"{my_time:.3f}", "", f"{flight:.3f}", *mine.error_cells()])
        solver = f"pyoomph, `--resolution {RESOLUTION}`"
        table.append([name, solver, f"{other_time:.2f}", f"{ratios(times)[1]:.1f}", "", *other.error_cells()])
    return table


def error_against_time() -> Table:
    curves: dict[str, dict[float, Shot]] = {"menisca, jet_refinement": {}, "pyoomph, resolution": {}}
    mine, other = curves.values()
    for refinement, resolution in zip(REFINEMENTS, RESOLUTIONS, strict=True):
        mine[refinement] = ours("jet-ink", {"numerics.jet_refinement": refinement})
        other[resolution] = theirs("jet-ink", resolution)
    _plot(curves)
    table = [["On jet-ink", "Stepping (s)", *_ERROR_HEADINGS]]
    for label, shots in curves.items():
        for setting, shot in shots.items():
            table.append([f"{label} {setting:g}", f"{shot.stepping_s:.2f}", *shot.error_cells()])
    return table


def _plot(curves: dict[str, dict[float, Shot]]) -> None:
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    panels = figure.subplots(1, len(FIGURES), sharey=True)
    for index, (_, name, limit) in enumerate(FIGURES):
        axes = panels[index]
        for label, shots in curves.items():
            points = [(shot.stepping_s, abs(shot.errors[index])) for shot in shots.values()]
            axes.loglog(*np.transpose(points), "o-", label=label)
            for setting, point in zip(shots, points, strict=True):
                axes.annotate(f"{setting:g}", point, xytext=(4, 4), textcoords="offset points", fontsize="small")
        axes.axhline(limit, color="0.6", linestyle=":", label="tolerance")
        axes.margins(0.12)
        axes.set(title=name, xlabel="stepping time (s)")
    panels[0].set_ylabel("error on jet-ink")
    panels[0].yaxis.set_major_formatter(PercentFormatter(1, decimals=2))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(OUT / "firing-error-against-time.png", dpi=110)


def anatomy() -> Table:
    header = ["Part of a firing"]
    columns = []
    for name in CASES:
        steps, times = _times_of_parts(name)
        header += [f"{name}, {steps} steps (ms)", "Share"]
        columns.append(times)
    table = [header]
    for part in columns[0]:
        row = [part]
        for times in columns:
            row += [f"{1e3 * times[part]:.1f}", f"{times[part] / times['All stepping']:.0%}"]
        table.append(row)
    return table


def _times_of_parts(name: str, runs: int = 5) -> tuple[int, dict[str, float]]:
    """The number of steps, and each part's mean time in s."""
    menisca.run(case(name))
    # A break-off goes on to follow its piece with the same functions, and that is the flight's time.
    with stopwatches(PARTS, leave_out=[(jet.Jet, "_break_off")]) as spent:
        results = [menisca.run(case(name)) for _ in range(runs)]
    stepping = sum(result.stepping_s for result in results) / runs
    times = {part: spent[part] / runs for part in PARTS}
    times["The rest: cuts, handovers, the record and hooks"] = stepping - sum(times.values())
    times["All stepping"] = stepping
    times["The flight, apart"] = sum(result.details["flight_s"] for result in results) / runs
    return results[0].solver_steps, times


def train() -> Table:
    """By the whole command. Each pulse gets as long as the single firing has."""
    period = case("trumpet").time.end
    whole_run("trumpet", {})  # warms the cache
    single = whole_run("trumpet", {})
    trains = [{"inlet.repeat.period": period, "inlet.repeat.count": n, "time.end": n * period} for n in TRAINS]
    rounds = []
    for _ in range(TRAIN_ROUNDS):
        rounds.append([whole_run("trumpet", changes) for changes in trains])
    table = [["On trumpet", "One firing", *(f"{count} pulses" for count in TRAINS), "Ratio of the trains"]]
    for label, figure in [
        ("Pulses that threw a drop", lambda run: sum(pulse["volume_m3"] > 0 for pulse in run["pulses"])),
        ("Stepping (s)", lambda run: run["stepping_s"]),
        ("Flight (s)", lambda run: run["flight_s"]),
        ("Whole command (s)", lambda run: run["wall_s"]),
        ("Peak memory (MB)", lambda run: run["memory_MB"]),
    ]:
        values = np.array([list(map(figure, runs)) for runs in rounds])
        cells = [f"{value:.3g}" for value in (figure(single), *np.median(values, axis=0))]
        table.append([label, *cells, f"{ratios(values)[1]:.2f}"])
    return table
