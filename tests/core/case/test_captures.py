"""From a capture to the pulse that is played: its idle level, its trigger and its window."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import menisca
from menisca.core.case import case_warnings
from menisca.core.case.waveform import drive_pulse, idle_of, pulse_of
from menisca.studies.fingerprint import identifying_tables

TESTS = Path(__file__).parents[2]
FILES = TESTS / "core/inputs/files"
PIEZO = TESTS.parent / "examples/cases/piezo.toml"
CORNERS = np.array([0, 1.5e-6, 4.5e-6, 6e-6])
PULL = np.array([0, -12, -12, 0])


@pytest.fixture
def captured(load, tmp_path):
    def captured(times, values, name="drive_V", **keys):
        table = "".join(f"{float(t)!r},{float(v)!r}\n" for t, v in zip(times, values, strict=True))
        (tmp_path / "drive.csv").write_text(f"time_s,{name}\n{table}")
        gain = {"pascal_per_volt": 900} if name.endswith("V") else {}
        return load({"inlet": {"waveform_file": "drive.csv", **gain, **keys}})

    return captured


@pytest.mark.parametrize(
    ("name", "said"),
    [("hold-voltage.csv", "idle level of 12 V is taken off"), ("pre-trigger.csv", "moved to begin at 0")],
)
def test_a_capture_settles_as_the_same_pulse_written_inline(cli, name, said):
    done = cli("run", PIEZO, "--out", "run", "--set", f"inlet.waveform_file={FILES / name}")
    assert done.status == 0 and said in done.err and "Warning" not in done.err
    assert '"1 (Volt)" in Volt, 6 points from' in done.err and "-10.8 kPa to 0 Pa" in done.err
    assert menisca.load_result("run").settling_time == pytest.approx(87e-6, abs=1e-6)
    again = drive_pulse(menisca.load_case("run/case.toml"))
    np.testing.assert_allclose([each[:4] for each in again], [CORNERS, 900 * PULL])


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("noise", [0.01, 0.1, 0.3])
def test_a_noisy_digitised_capture(captured, seed, noise):
    times = np.linspace(-20e-6, 30e-6, 5001)
    volts = 24 + np.interp(times, CORNERS - 0.75e-6, PULL) + np.random.default_rng(seed).normal(0, noise, len(times))
    case = captured(times, np.round(volts / 0.08) * 0.08, repeat={"period": 1e-5, "count": 2})
    pulse = pulse_of(case)
    assert pulse.idle == pytest.approx(24, abs=0.02)
    assert pulse.shift == pytest.approx(0.75e-6, abs=0.12e-6)
    assert (pulse.times[0], pulse.times[-1]) == (0, 1e-5)
    assert np.trapezoid(pulse.levels, pulse.times) == pytest.approx(-12 * 4.5e-6, rel=0.01)
    assert case_warnings(case) == []


@pytest.mark.parametrize("start", [0, 2e-6])
@pytest.mark.parametrize("count", [3, 500])
@pytest.mark.parametrize(("name", "idle"), [("drive_V", 17.3), ("drive_V", 0), ("drive_Pa", 0)])
def test_corners_read_back_exactly(captured, name, idle, count, start):
    control = np.random.default_rng(0).normal(0, 0.2, count)
    times = np.concatenate([[0], start + CORNERS, start + 7e-6 + 1e-7 * np.arange(count + 1)])
    values = idle + np.concatenate([[0], PULL, control, [0]])
    case = captured(times, values, name)
    assert idle_of(case) == idle and case_warnings(case) == []
    np.testing.assert_array_equal(drive_pulse(case), [times, (values - idle) * (case.inlet.pascal_per_volt or 1)])


def test_pascals_and_inline_waveforms_keep_their_meaning(captured, load):
    times = CORNERS - 1e-6
    case = captured(times, PULL + 12, "drive_Pa")
    np.testing.assert_array_equal(drive_pulse(case), [times, PULL + 12])
    jump, early = case_warnings(case)
    assert "begins at 12 Pa and ends at 12 Pa" in jump and "inlet.shift = 1e-06" in early
    inline = load({"inlet.waveform": np.column_stack([times, PULL + 12]), "inlet.pascal_per_volt": 1})
    np.testing.assert_array_equal(drive_pulse(inline), [times, PULL + 12])


def test_an_idle_level_that_is_given_or_cannot_be_found(captured):
    assert pulse_of(captured(CORNERS, PULL + 12, idle="2000 mV")).levels.tolist() == [10, -2, -2, 10]
    assert pulse_of(captured(CORNERS, PULL + 1000, "p_Pa", idle="1 kPa")).levels.tolist() == PULL.tolist()
    for case in (captured(CORNERS, PULL + 12, idle=0), captured(CORNERS, [12, 0, 0, 6])):
        assert idle_of(case) == 0 and "the drive jumps" in case_warnings(case)[0]
    with pytest.raises(menisca.CaseError, match="inlet.idle.*holds pressures"):
        captured(CORNERS, PULL, "p_Pa", idle=3, pascal_per_volt=900)


def test_a_window_picks_one_pulse(captured):
    train = np.concatenate([CORNERS, CORNERS + 1e-4, [2e-4]]), 5 + np.concatenate([PULL, PULL / 2, [0]])
    case = captured(*train, window=["90 us", "120 us"])
    np.testing.assert_allclose(drive_pulse(case), [[*CORNERS, 2e-5], [*PULL * 450, 0]])
    with pytest.raises(menisca.CaseError, match="inlet.window.*runs from 0 s to 0.0002 s"):
        captured(*train, window=[90, 120])


def test_a_sweep_does_not_reuse_a_run_that_kept_the_idle_level(captured):
    assert identifying_tables(captured(CORNERS, PULL + 12))["inlet"]["idle"] == 12
    assert "idle" not in identifying_tables(captured(CORNERS, PULL))["inlet"]


@pytest.mark.parametrize("name", ["replay-no-unit.csv", "replay-volts.csv"])
def test_replay_reads_volts(cli, name):
    replay = f'controller={{name="replay", file="{FILES / name}"}}'
    free = ["--set", "actuator={}", "--set", "time.end=15e-6"]
    done = cli("run", PIEZO, "--out", "run", "--set", replay, *free)
    assert done.status == 0 and "The control spans -5.51" in done.err
    assert menisca.load_result("run").history["control_Pa"].min() == -5512.5


def test_a_run_of_format_1_goes_on_as_it_began(cli):
    """Its capture idles at 12 V, starts before 0 and has two channels, and it replays a file without a unit.

    Release 0.1.0 wrote both folders.
    """
    stored = TESTS / "app/format-1-capture"
    whole = menisca.load_result(stored / "finished").history
    shutil.copytree(stored / "interrupted", "resumed")
    assert "Resuming from t = 3 µs" in cli("resume", "resumed").err
    assert cli("run", stored / "finished/case.toml", "--out", "repeated").status == 0
    assert cli("run", "repeated/case.toml", "--out", "twice").status == 0
    for folder in ("resumed", "repeated", "twice"):
        history = menisca.load_result(folder).history
        np.testing.assert_allclose(history["control_Pa"], whole["control_Pa"])
        np.testing.assert_allclose(history["z_apex_m"], whole["z_apex_m"], atol=0.01 * np.ptp(whole["z_apex_m"]))
    other = menisca.load_case(stored / "finished/case.toml", {"inlet.waveform_file": FILES / "hold-voltage.csv"})
    assert idle_of(other) == 12
