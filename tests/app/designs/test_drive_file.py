"""`menisca design` on heads that fire, and the drive.csv that it writes."""

import json
from pathlib import Path

import numpy as np
import pytest
from heads import random_head, with_actuator
from jets import ACTUATORS, REFERENCE, assert_same_drop, firing, first_pulse
from runs import ACTUATED, COARSE, example, finished

import menisca

LONG = pytest.mark.verify
VOLTS = {
    "inlet.pascal_per_volt": 1000,
    "actuator": {"limit": 8000, "rate": 3e9, "start": 5e-6, "time_grid": 2.5e-7, "level_grid": "100 mV"},
    "time.end": 1e-4,
}


@pytest.fixture
def designed(cli):
    """Gives the replay that the command reports, and the rows of its drive."""

    def design(case, *options):
        Path("head.toml").write_text(case.to_toml())
        done = cli("design", "head.toml", "--out", "design", *options)
        assert done.status == 0, done.err
        return menisca.load_result("design"), np.loadtxt("design/drive.csv", delimiter=",", skiprows=1)

    return design


def playing_the_file(case):
    return case.updated({"inlet.waveform_file": Path("design/drive.csv").absolute(), "actuator": {}})


@pytest.mark.parametrize(("name", "longest"), [("jet-water", 55e-6), pytest.param("jet-head", 130e-6, marks=LONG)])
def test_sixteen_corners_shorten_the_period_and_keep_the_drop(designed, name, longest):
    case = firing(name, ACTUATORS[name])
    result, drive = designed(case, "--corners", 16)
    assert result.details["design"]["period_s"] <= longest
    assert len(drive) <= len(case.inlet.waveform) + 16
    assert_same_drop(first_pulse(result), first_pulse(finished(case)), 0.02)
    assert finished(playing_the_file(case)).settling_time == result.settling_time


@LONG
@pytest.mark.parametrize("name", ACTUATORS)
def test_ten_drops_at_the_designed_period(designed, name):
    case = firing(name, ACTUATORS[name])
    period = designed(case, "--corners", 16)[0].details["design"]["period_s"]
    train = {"inlet.repeat": {"period": period, "count": 10}, "time.end": 10 * period}
    first, *later = finished(playing_the_file(case).updated(train)).details["pulses"]
    assert len(later) == 9
    for pulse in later:
        assert_same_drop(pulse, first, 0.03)


@LONG
def test_without_control_the_second_drop_is_a_quarter_faster():
    """A separate solver with another mesh and scheme gave 3.15 and 3.92 m/s."""
    train = {"inlet.repeat": {"period": 5e-5, "count": 2}, "time.end": 9e-5}
    first, second = finished(firing("jet-water", train)).details["pulses"]
    assert second["speed_m_per_s"] / first["speed_m_per_s"] == pytest.approx(1.25, abs=0.07)


def assert_playable(drive, idle, pulse_end):
    """On the grids of `VOLTS`, and within its limit."""
    times, levels = drive[drive[:, 0] >= pulse_end].T
    assert Path("design/drive.csv").read_text().startswith("time_s,drive_V\n")
    assert drive[0].tolist() == [0, idle] and levels[-1] == idle
    assert times / 2.5e-7 == pytest.approx(np.round(times / 2.5e-7), abs=1e-6)
    assert levels / 0.1 == pytest.approx(np.round(levels / 0.1), abs=1e-6)
    assert 1 < np.abs(levels - idle).max() <= 8 + 1e-9
    return times, levels


@LONG
def test_a_design_that_does_not_settle_says_why(designed):
    """A piece falls back to this meniscus, at a time that moves by microseconds with the solver's steps."""
    result, _ = designed(with_actuator(random_head(305, weber=25)), "--corners", 16)
    assert (result.settling_time is None) == bool(result.details["design"]["notes"])


def test_the_drop_of_a_short_sharp_pulse_is_left_alone(designed):
    """It moves the surface by only half a radius, but fast."""
    case = with_actuator(random_head(438))
    drop = first_pulse(finished(case))
    assert drop["volume_m3"] > 0
    assert_same_drop(first_pulse(finished(case, "mpc")), drop, 0.02)
    assert_same_drop(first_pulse(designed(case, "--corners", 12)[0]), drop, 0.02)


@LONG
def test_the_droplet_of_a_collapsing_cavity_is_kept_or_its_loss_is_told(designed):
    case = with_actuator(random_head(408))
    assert "first pulse's drop" in finished(case, "mpc").details["warnings"][-1]
    assert first_pulse(designed(case, "--corners", 12)[0])["volume_m3"] > 0


def test_a_pulse_that_closes_over_air_is_refused():
    with pytest.raises(menisca.CaseError, match="with a waveform or without: the surface closed over air"):
        menisca.design(with_actuator(random_head(459)), corners=12)


def test_a_line_in_volts_about_an_idle_level(designed):
    pulse = {"inlet.waveform": [[0, 20], [1e-6, 5], [4e-6, 5], [5e-6, 20]], "inlet.idle": 20}
    result, drive = designed(example("nozzle", COARSE, VOLTS | pulse), "--corners", 8)
    times, levels = assert_playable(drive, 20, 5e-6)
    assert (np.abs(np.diff(levels)) <= 3e6 * np.diff(times) + 1e-9).all()
    assert drive[:4].tolist() == pulse["inlet.waveform"] and len(drive) <= 4 + 8
    assert result.details["design"]["period_s"] < 5e-5


def test_a_staircase_on_the_grids(designed):
    pulse = {"inlet.waveform": [[0, 0], [1e-6, -15], [4e-6, -15], [5e-6, 0]]}
    result, drive = designed(example("nozzle", COARSE, VOLTS | pulse))
    _, levels = assert_playable(drive, 0, 5e-6)
    assert np.abs(np.diff(levels)).max() <= 3e6 * result.case.time.step + 1e-9
    replayed = finished(playing_the_file(result.case.updated({"controller": {"name": "none"}})))
    assert replayed.settling_time == pytest.approx(result.settling_time, abs=1.01 * result.case.time.step)


def test_a_line_after_a_captured_pulse(designed, tmp_path):
    """The capture begins before its trigger, idles at 20 V, and is noisy."""
    times = np.arange(-200, 801) * 1e-8
    volts = np.interp(times, [0, 1e-6, 4e-6, 5e-6], [20, 5, 5, 20]) + np.random.default_rng(0).normal(0, 0.05, 1001)
    np.savetxt(tmp_path / "scope.csv", np.c_[times, volts], delimiter=",", header="Time (s),CH1 (V)", comments="")
    case = example("nozzle", COARSE, VOLTS | {"inlet.waveform_file": tmp_path / "scope.csv"})
    result, drive = designed(case, "--corners", 8)
    assert drive[[0, -1], 1] == pytest.approx(20, abs=0.05)
    assert drive[:, 1].min() == pytest.approx(5, abs=0.3)
    assert result.details["design"]["period_s"] < 5e-5
    assert finished(playing_the_file(case)).settling_time == pytest.approx(result.settling_time, rel=0.01)


@LONG
def test_less_volume_and_more_speed(designed):
    case = firing("jet-head", ACTUATORS["jet-head"])
    plain = first_pulse(finished(case))
    goal = {"volume_m3": 0.9 * plain["volume_m3"], "speed_m_per_s": 1.15 * plain["speed_m_per_s"]}
    asked = ["--volume", f"{goal['volume_m3'] * 1e15}pL", "--speed", f"{goal['speed_m_per_s']}m/s"]
    result, _ = designed(case, "--corners", 16, *asked)
    assert_same_drop(first_pulse(result), goal, 0.02)
    assert result.details["design"]["goal"]["reached"] and result.details["design"]["period_s"]


@pytest.mark.parametrize(
    ("flag", "given", "words"),
    [
        ("--volume", "8", "plain number is in m^3"),
        ("--volume", "8m/s", "a volume"),
        ("--speed", "-6", "above 0"),
        ("--speed", "fast", "6 m/s"),
    ],
)
def test_a_goal_that_is_no_drop(cli, flag, given, words):
    done = cli("design", REFERENCE / "jet-head.toml", "--set", "actuator.limit=6e4", flag, given, "--out", "design")
    assert done.status == 2 and f"{flag} {given}" in done.err and words in done.err
    assert not Path("design").exists()


@LONG
def test_a_robust_drive_after_a_drop(designed):
    case = firing("jet-water", ACTUATORS["jet-water"])
    result, _ = designed(case, "--corners", 16, "--robust", "fluid.viscosity=10%")
    inks = [case.updated({"fluid.viscosity": viscosity}) for viscosity in (2.25e-3, 2.75e-3)]
    worst = max(result.settling_time, *(finished(playing_the_file(ink)).settling_time for ink in inks))
    summary = result.details["design"]
    assert worst == pytest.approx(summary["worst_settling_time_s"], rel=0.05)
    assert worst < summary["nominal_worst_settling_time_s"]


@LONG
def test_more_variations_than_mpi_has_room_for(designed):
    keys = ["fluid.viscosity", "fluid.density", "fluid.surface_tension", "fluid.gravity"]
    keys += ["geometry.radius", "geometry.height", "inlet.pressure"]
    changes = {"inlet.pressure": -100, "time.end": 4e-5, "settling.band": 3e-7, "numerics.tolerance": 1e-3}
    case = example("nozzle", COARSE, ACTUATED, changes, {"initial.surface": "static"})
    summary = designed(case, *(f"--robust={key}=1%" for key in keys))[0].details["design"]
    assert summary["worst_settling_time_s"] <= (summary["nominal_worst_settling_time_s"] or np.inf)


@LONG
def test_two_processes_design_what_one_does(designed, start):
    result, drive = designed(firing("jet-water", ACTUATORS["jet-water"], {"time.end": 1e-4}), "--corners", 12)
    process = start("design", "head.toml", "--corners", 12, "--out", "shared", processes=2)
    out, err = process.communicate(timeout=300)
    assert (process.returncode, out.count("Repeats every"), err.count("Running up to")) == (0, 1, 1), err
    np.testing.assert_allclose(np.loadtxt("shared/drive.csv", delimiter=",", skiprows=1), drive)
    period = json.loads(Path("shared/summary.json").read_text())["design"]["period_s"]
    assert period == pytest.approx(result.details["design"]["period_s"], rel=0.01)
