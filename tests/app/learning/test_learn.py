"""menisca learn. The engine on the true case plays the real head, and every settling time is from its runs."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from real_head import record, written
from ringing_head import BAND, UNCONTROLLED, off_by, ringing_head

import menisca

IN_VOLTS = {"inlet.pascal_per_volt": 1000, "inlet.waveform": [[0, 0], [2e-6, -30], [5e-6, -30], [7e-6, 0]]}
KEYS = (
    "fluid.viscosity",
    "fluid.surface_tension",
    "chamber.compliance",
    "chamber.resistance",
    "chamber.inertance",
    "inlet.pascal_per_volt",
)
QUICK = {"numerics.cells": [4, 4], "time.end": 2e-4}
TRUE = ringing_head().updated(IN_VOLTS)


def data_sheet(true, seed):
    """Each key is 5 to 20% off."""
    draw = np.random.default_rng(seed)
    shares = draw.uniform(0.05, 0.2, len(KEYS)) * draw.choice([-1, 1], len(KEYS))
    return true.updated(off_by(true, dict(zip(KEYS, shares, strict=True))))


def learning(true, folder, rounds, signal="apex", **instrument):
    """The real head's settling time under the design and after each round, and the last design."""
    trace, settles = record(true, folder, 0, signal=signal, **instrument)
    times = [settles]
    for number in range(1, rounds + 1):
        design = menisca.learn(folder, {signal: trace})
        if not design.summary["learning"]["changed"]:
            break
        folder = written(design, folder.with_name(f"round-{number}"))
        trace, settles = record(true, folder, number, signal=signal, **instrument)
        times.append(settles)
    print(np.round(1e6 * np.array(times), 1))
    return times, design


@pytest.fixture(scope="module")
def wrong(tmp_path_factory):
    """A design on a wrong case, with the real head's trace in it."""
    true = TRUE.updated(QUICK)
    folder = written(menisca.design(data_sheet(true, 2)), tmp_path_factory.mktemp("learn") / "design")
    return folder, record(true, folder, 0)[1]


def assert_settled_at(estimate, folder):
    """A settling time jumps by a swing when a peak grazes the band, so the band is taken 5% either way: 7.5 nm."""
    drive = {"inlet.waveform_file": folder / "drive.csv", "inlet.idle": 0, "time.step": 5e-7, "actuator": {}}
    history = menisca.run(TRUE.updated(QUICK | drive)).history
    soonest, latest = (history["time_s"][history["deviation_m"] > share * BAND][-1] for share in (1.05, 0.95))
    assert soonest - 2e-6 <= estimate <= latest + 2e-6


def rewritten(folder, target, change):
    times, values = np.loadtxt(folder / "apex.csv", delimiter=",", skiprows=1).T
    np.savetxt(target, np.column_stack(change(times, values)), delimiter=",", header="time (s),apex (m)", comments="")
    return target


def test_the_command_corrects_a_moved_design_and_its_folder_can_be_learnt_from(wrong, cli, tmp_path):
    folder, before = wrong
    moved = shutil.copytree(folder, tmp_path / "moved")
    done = cli("learn", moved, "--trace", f"apex={moved / 'apex.csv'}", "--out", tmp_path / "next")
    assert done.status == 0 and "corrected" in done.out
    summary = json.loads((tmp_path / "next/summary.json").read_text())["design"]["learning"]
    assert_settled_at(summary["measured_settling_time_s"], folder)
    times, design = learning(TRUE.updated(QUICK), tmp_path / "next", 3)
    assert times[-1] < 0.5 * UNCONTROLLED < before
    assert len(design.rounds) >= 2


def test_wild_points_in_a_trace_of_volts_are_left_out_and_named(wrong, tmp_path):
    folder, before = wrong
    times, values = np.loadtxt(folder / "apex.csv", delimiter=",", skiprows=1).T
    values[[12, 150, 151, 370]] += [-3e-6, 1e-3, 4e-6, 6e-7]
    np.savetxt(tmp_path / "scope.csv", np.c_[times, values / 2e-6], delimiter=",", header="time_s,CH1_V", comments="")
    learnt = menisca.learn(folder, {"apex": tmp_path / "scope.csv"}, scale={"apex": "2 um/V"}, out=tmp_path / "next")
    assert "scope.csv: lines 14, 152, 153 and 372 were left out" in learnt.notes[0]
    summary = menisca.load_result(tmp_path / "next").details["design"]["learning"]
    assert summary["left_out"] == {"apex": [14, 152, 153, 372]}
    assert_settled_at(summary["measured_settling_time_s"], folder)
    assert record(TRUE.updated(QUICK), tmp_path / "next", 1)[1] < 0.7 * before


def test_a_released_folder_opens_and_is_learnt_from(tmp_path):
    """It is the first round from the data sheet of seed 6, after which the true head settled in 41 µs."""
    folder = shutil.copytree(Path(__file__).parents[1] / "format-2-learn", tmp_path / "learnt")
    assert menisca.load_result(folder).details["design"]["learning"]["changed"]
    trace, settles = record(TRUE.updated(QUICK), folder, 1)
    learnt = menisca.learn(folder, {"apex": trace})
    assert len(learnt.rounds) == 2
    assert learnt.summary["learning"]["left_out"] == {"apex": []}
    assert learnt.summary["learning"]["measured_settling_time_s"] == pytest.approx(settles, rel=0.2)


@pytest.mark.verify
@pytest.mark.parametrize("delay", [0, 4e-7])
def test_the_engine_mends_a_slow_mode_that_the_linear_model_gets_wrong(tmp_path, delay):
    """With no delay, that search starts from nearly zero in every coordinate."""
    true = TRUE.updated(QUICK)
    times, _ = learning(true, written(menisca.design(data_sheet(true, 9)), tmp_path / "design"), 1, delay=delay)
    assert times[1] < 0.7 * times[0]


def test_a_good_waveform_is_left_alone(tmp_path):
    true = TRUE.updated(QUICK)
    design = menisca.design(true)
    folder = written(design, tmp_path / "design")
    learnt = menisca.learn(folder, {"apex": record(true, folder, 0)[0]})
    assert learnt.drive.tolist() == design.drive.tolist()
    assert "inside the band" in learnt.notes[-1]


@pytest.mark.parametrize("noise", [2e-8, 2e-6])
def test_noise_alone_changes_nothing(wrong, tmp_path, noise):
    folder, _ = wrong
    draw = np.random.default_rng(0)
    trace = rewritten(folder, tmp_path / "noise.csv", lambda times, _: (times, draw.normal(0, noise, len(times))))
    learnt = menisca.learn(folder, {"apex": trace})
    assert "nothing but noise" in learnt.notes[-1]
    assert (written(learnt, tmp_path / "next") / "drive.csv").read_bytes() == (folder / "drive.csv").read_bytes()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda times, values: (times[:5], values[:5]), "too few points"),
        (lambda times, values: (times + 1, values), "too little overlap"),
        (lambda times, values: (times, 1000 * values), "Check its unit"),
        (lambda times, values: (times, -values), "positive is out of the nozzle"),
        (lambda times, values: (times, values[::-1]), "no head like"),
    ],
)
def test_a_bad_trace_is_refused_with_the_cause(wrong, cli, tmp_path, change, cause):
    trace = rewritten(wrong[0], tmp_path / "bad.csv", change)
    done = cli("learn", wrong[0], "--trace", f"apex={trace}", "--out", tmp_path / "next")
    assert (done.status, (tmp_path / "next").exists()) == (2, False)
    assert cause in done.err


def test_a_bad_folder_or_flag_is_refused_with_the_cause(wrong, cli, tmp_path):
    folder = shutil.copytree(wrong[0], tmp_path / "design")
    trace = f"apex={folder / 'apex.csv'}"

    def refusal(*arguments):
        done = cli("learn", "--out", tmp_path / "next", *arguments)
        assert done.status == 2
        return done.err

    assert "No trace is given" in refusal(folder)
    with pytest.raises(menisca.CaseError, match="as in traces="):
        menisca.learn(folder, {})
    assert "pressure" in refusal(folder, "--trace", f"chamber-pressure={folder / 'apex.csv'}")
    assert "is not a folder" in refusal(tmp_path / "nowhere", "--trace", trace)
    assert "has no design.json" in refusal(tmp_path, "--trace", trace)
    assert "that is learnt from" in refusal(folder, "--trace", trace, "--out", folder, "--force")
    (folder / "drive.csv").write_text("time_s,drive_V\n0,0\n1e-6,5\n2e-6,0\n")
    assert "is not the drive" in refusal(folder, "--trace", trace)
    (folder / "design.json").write_text('{"format": 1}')
    assert "is damaged" in refusal(folder, "--trace", trace)


def test_a_line_stays_a_line_within_the_limits_and_on_the_grids(tmp_path):
    true = TRUE.updated(QUICK)
    actuator = {"actuator.rate": 8e9, "actuator.time_grid": 1e-7, "actuator.level_grid": 0.05}
    sheet = data_sheet(true, 5).updated(actuator)
    times, design = learning(true, written(menisca.design(sheet, corners=16), tmp_path / "design"), 2)
    assert times[-1] < 0.7 * min(times[0], UNCONTROLLED)
    line = design.drive[design.drive[:, 0] >= 7e-6]
    stresses = line[:, 1] * sheet.inlet.pascal_per_volt
    assert len(line) <= 17  # with the pulse's last
    assert line / [1e-7, 0.05] == pytest.approx(np.round(line / [1e-7, 0.05]), abs=1e-6)
    assert np.abs(stresses).max() <= 15000
    assert np.abs(np.diff(stresses) / np.diff(line[:, 0])).max() <= 8e9 * (1 + 1e-6)


@pytest.mark.verify
@pytest.mark.parametrize("seed", range(6, 12))
def test_four_rounds_halve_the_time_without_a_fit(tmp_path, seed):
    times, _ = learning(TRUE, written(menisca.design(data_sheet(TRUE, seed)), tmp_path / "design"), 4)
    assert times[-1] <= 0.5 * UNCONTROLLED


@pytest.mark.verify
def test_it_learns_after_a_drop(tmp_path):
    example = Path(__file__).parents[3] / "examples/cases/drop.toml"
    true = menisca.load_case(example, {"settling.band": 150e-9, "actuator.limit": 15000, "time.end": 2e-4})
    sheet = true.updated(off_by(true, {"fluid.surface_tension": 0.1, "chamber.compliance": -0.1}))
    times, _ = learning(true, written(menisca.design(sheet), tmp_path / "design"), 3)
    assert times[-1] < 0.8 * times[0]
