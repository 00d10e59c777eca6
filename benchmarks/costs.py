"""What a step, a controller, a design and a noisy waveform cost."""

import time
from functools import partial
from typing import Any

import numpy as np
from measure import ACTUATED, OUT, ROOT, Table, case, in_turn, per_step, ratios, seconds, timed
from stopwatch import Parts, stopwatches

import menisca
from menisca.core.fem import banded
from menisca.core.fem.assembly import Matrix, Vector
from menisca.core.liquid.objective import Cost
from menisca.core.liquid.schemes.height_error import HeightError

PARTS: Parts = {
    "Assembly": [(Matrix, "assemble"), (Vector, "assemble")],
    "Factorisation": [(banded.BandedSolver, "factorise")],
    "Back-substitution": [(banded.BandedFactor, "solve")],
    "Error control": [(HeightError, "of")],
    "The objective's value": [(Cost, "value")],
}
_FIRING_ACTUATORS = {
    "jet-water": {"settling.band": 1.5e-7, "actuator.limit": 4e4, "actuator.start": 1e-5},
    "jet-head": {"settling.band": 1.3e-7, "actuator.limit": 6e4, "actuator.start": 8e-6},
}


def anatomy() -> Table:
    menisca.run(case("nozzle"))
    with stopwatches(PARTS) as spent:
        results = [menisca.run(case("nozzle")) for _ in range(5)]
    total = sum(r.stepping_s for r in results)
    steps = sum(r.solver_steps for r in results)
    parts = {part: spent[part] for part in PARTS}
    parts |= {"Prediction, loads, checks and hooks": total - sum(parts.values()), "The whole step": total}
    title = f"Part of a step on the nozzle ({results[0].unknowns} unknowns, {results[0].solver_steps} steps)"
    return [[title, "µs", "Share"], *([p, f"{1e6 * t / steps:.0f}", f"{t / total:.0%}"] for p, t in parts.items())]


def controllers() -> Table:
    names = ["none", "instantaneous", "armijo", "mpc"]
    table = [["Time per solver step, over `none`", *(f"`{name}`" for name in names[1:])]]
    # Controllers switch off at rest, so the short runs, which end about when they settle, are the harder test.
    for label, subject, rounds in [
        ("nozzle", case("nozzle", ACTUATED), 21),
        ("nozzle, first 50 µs", case("nozzle", {**ACTUATED, "time.end": 5e-5}), 41),
        ("rise", case("rise", {"time.step": 0.01, "objectives": [{"name": "surface-position"}]}), 41),
        ("paper-1", case("paper-1"), 11),
        ("paper-1, first 0.04 s", case("paper-1", {"time.end": 0.04}), 41),
    ]:
        times = in_turn([partial(per_step, subject, name) for name in names], rounds)
        table.append([label, *(f"{ratio:.2f}" for ratio in ratios(times)[1:])])
    return table


def duct_and_thinning() -> Table:
    """By process time, which other work on the machine disturbs least."""
    waveform = [[0, 0], [1.5e-6, -3], [6.3e-6, -3], [7.8e-6, 0]]
    # Some hundreds of steps each, or the forms that the first step sets up would count as stepping.
    gentle = {"inlet.waveform": waveform, "time.step": 5e-7, "time.end": 1.5e-4, "numerics.tolerance": 1e-2}
    table = [["Time per step on the same mesh, over the plain nozzle's", "Unknowns", "Duct", "Thinning"]]
    for cells, rounds in [([5, 6], 7), ([8, 12], 3)]:
        with_duct = case("industrial", {**gentle, "numerics.cells": cells})
        plain = with_duct.updated({"duct": None})
        thinning = plain.updated({"fluid.thinning": {"viscosity": 2e-3, "time": 1e-5, "index": 0.6}})
        times = in_turn([partial(_process_time_per_step, each) for each in (plain, with_duct, thinning)], rounds)
        label = f"industrial, {cells[0]} × {cells[1]} cells"
        table.append([label, str(menisca.run(plain).unknowns), *(f"{ratio:.2f}" for ratio in ratios(times)[1:])])
    return table


class _ProcessClock(menisca.Observer):
    """Reads the process's time from the start of stepping to its last step."""

    @menisca.hookimpl
    def start_run(self, run: menisca.Run) -> None:
        self.readings = [time.process_time()]

    @menisca.hookimpl
    def after_step(self, step: menisca.Step) -> None:
        self.readings.append(time.process_time())


def _process_time_per_step(subject: menisca.Case) -> float:
    clock = _ProcessClock()
    steps = menisca.run(subject, observers=[clock]).solver_steps
    return (clock.readings[-1] - clock.readings[0]) / steps


def design() -> Table:
    plain = case("nozzle")
    actuated = case("nozzle", ACTUATED)
    jobs = {
        "A plain run": partial(menisca.run, plain),
        "A run under `instantaneous`, tuning included": partial(menisca.run, actuated, "instantaneous"),
        "A run under `mpc`, its model included": partial(menisca.run, actuated, "mpc"),
        "`design`, and its replay": partial(_design_and_replay, actuated),
    }
    times = in_turn([partial(seconds, job) for job in jobs.values()], 5)
    rows = zip(jobs, np.median(times, axis=0), ratios(times), strict=True)
    return [
        ["On the nozzle, from Python", "Time (s)", "Plain runs"],
        *([n, f"{t:.2f}", f"{r:.1f}"] for n, t, r in rows),
    ]


def _design_and_replay(subject: menisca.Case) -> None:
    file = menisca.design(subject).save(OUT / "waveform.csv")
    menisca.run(subject.updated({"controller": {"name": "replay", "file": file}}))


def slow_design() -> Table:
    """A thin ink on a chamber, which rings for a long time beside its control interval. Each job is run once."""
    warm_up = case("nozzle", ACTUATED)
    menisca.run(warm_up, "mpc")
    menisca.design(warm_up)

    subject = case("slow-design")
    plain, plain_s = timed(partial(menisca.run, subject))
    planned, planned_s = timed(partial(menisca.run, subject, "mpc"))
    waveform, design_s = timed(partial(menisca.design, subject))
    replayed, replay_s = timed(partial(menisca.run, waveform.replay(OUT)))
    table = [["On slow-design", "Time (s)", "Plain runs", "Settling time (µs)"]]
    for label, result, spent in [
        ("`none`", plain, plain_s),
        ("`mpc`", planned, planned_s),
        ("`design`", replayed, design_s),
        ("`design`, and its replay", replayed, design_s + replay_s),
    ]:
        settled = "not settled" if result.settling_time is None else f"{1e6 * result.settling_time:.1f}"
        table.append([label, f"{spent:.1f}", f"{spent / plain_s:.1f}", settled])
    return table


def design_through_a_drop() -> Table:
    """A firing is the case without control, from its pulse until `time.end`, with its drop's flight."""
    table = [["Through a drop, replay included", "Time (s)", "Firings", "At most"]]
    smaller_and_faster = {"volume": "8.15 pL", "speed": "7.19 m/s"}
    for name, label, options, most in [
        ("jet-water", "", {}, 10),
        ("jet-water", " --corners 16", {"corners": 16}, 10),
        ("jet-head", "", {}, 10),
        ("jet-head", " --corners 16", {"corners": 16}, 10),
        ("jet-head", " --corners 16 --volume --speed", {"corners": 16, **smaller_and_faster}, 40),
    ]:
        subject = menisca.load_case(ROOT / "tests" / "accuracy" / "reference" / f"{name}.toml", _FIRING_ACTUATORS[name])
        jobs = [partial(menisca.run, subject), partial(_design_and_play, subject, options)]
        jobs[0]()
        times = in_turn([partial(seconds, job) for job in jobs], 3)
        table.append(
            [f"{name}, `design{label}`", f"{np.median(times[:, 1]):.1f}", f"{ratios(times)[1]:.1f}", str(most)]
        )
    return table


def _design_and_play(subject: menisca.Case, options: dict[str, Any]) -> None:
    menisca.run(menisca.design(subject, **options).replay(OUT))


def noisy_capture() -> Table:
    clean = case("nozzle")
    jobs = {}
    for label, end in [("the pulse", 6e-6), ("the whole run", 3e-4)]:
        times = np.linspace(0, end, 100_000)
        file = OUT / f"capture-{end}.csv"
        noise = np.random.default_rng(0).normal(0, 300, len(times))
        samples = np.interp(times, *np.array(clean.inlet.waveform).T) + noise
        np.savetxt(file, np.c_[times, samples], delimiter=",", header="time_s,pressure_Pa", comments="")
        jobs[label] = partial(seconds, partial(_read_and_run, file))
    times = in_turn([partial(seconds, partial(menisca.run, clean)), *jobs.values()], 5)
    rows = ([label, f"{ratio:.2f}"] for label, ratio in zip(jobs, ratios(times)[1:], strict=True))
    return [["100,000 samples with 2% noise, covering", "Time, reading included, over the clean waveform's"], *rows]


def _read_and_run(file: Any) -> None:
    file.touch()  # or it would be read from a cache
    menisca.run(case("nozzle", {"inlet.waveform_file": str(file)}))
