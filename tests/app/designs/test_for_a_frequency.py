"""The design for a frequency, on a made-up head. tests/accuracy/test_printing_rate.py has the real one."""

import itertools
import json
import runpy

import matplotlib.image
import numpy as np
import pytest
from made_up_printer import CASE, MadeUpPrinter, head, thrown

import menisca
from menisca.designs.printing.check import check_pattern
from menisca.designs.printing.design import begin, go_on
from menisca.designs.printing.electronics import Electronics
from menisca.designs.printing.request import read_request
from menisca.designs.printing.shapes import Lobes
from menisca.report.folders import report_page

ARGUMENTS = ("volume", "speed", "levels", "tolerance", "corners", "vary", "robust", "max_firings")


def designed(frequency, case=None, out=None, printer=None, **given):
    case = case or head()
    printer = printer or MadeUpPrinter()
    request = read_request(case, frequency, **dict.fromkeys(ARGUMENTS) | given)
    found = begin(case, request, out, False, printer, plots=False)
    assert found.summary.firings == printer.firings
    return found


def in_a_random_pattern(found, case=None):
    levels = np.random.default_rng(0).integers(0, len(found.drives) + 1, 60)
    return thrown(case or found.case, found.drives, [(level, 0) for level in levels])


def test_the_drops_of_any_pattern_are_the_one_asked_for(tmp_path):
    printer = MadeUpPrinter()
    found = designed("70 kHz", out=tmp_path, printer=printer, volume="2 pL", speed=5.5)
    assert found.met
    assert found.summary.firings <= 150
    for drop in in_a_random_pattern(found):
        assert (drop.volume * 1e15, drop.speed) == pytest.approx((2, 5.5), rel=0.03)
    assert found.summary.checks[-1]["change"] > 0.05  # the plain pulse's
    assert any("worst error" in line for line in printer.lines)

    saved = menisca.load_result(tmp_path)
    assert saved.case.print.pattern[0] not in printer.patterns
    assert (tmp_path / saved.case.inlet.waveform_file).read_bytes() == (tmp_path / "drive.csv").read_bytes()
    assert json.loads((tmp_path / "summary.json").read_text())["design"]["frequency_Hz"] == 70e3
    assert not (tmp_path / "search.json").exists()
    assert report_page([tmp_path]).count("Dots of") >= 2
    runpy.run_path(str(CASE.parents[2] / "examples/print_at_rate.py"))["draw"](tmp_path, 45e3, tmp_path / "rate.png")
    assert matplotlib.image.imread(tmp_path / "rate.png").std() > 0.05


def test_it_keeps_to_the_electronics():
    limits = {"actuator.rate": 11000 * 30e6, "actuator.time_grid": 25e-9, "actuator.level_grid": 0.1}
    times, levels = designed(70e3, head(**limits, **{"actuator.range": [-27, 8]}), corners=12).drive.T
    assert len(times) <= 12
    assert -27 <= levels.min() <= levels.max() <= 8
    assert (levels[0], levels[-1]) == (0, 0)
    assert times[-1] <= 1 / 70e3
    assert abs(np.diff(levels) / np.diff(times)).max() <= 30e6 * (1 + 1e-9)
    for steps in times / 25e-9, levels / 0.1:
        assert steps == pytest.approx(steps.round(), abs=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_any_drive_is_made_playable(seed):
    draw = np.random.default_rng(seed)
    drive = np.column_stack([np.sort(draw.uniform(0, 12, 15)), np.pad(draw.uniform(-50, 50, 13), 1)])
    times, levels = Electronics(-36, 0 if seed % 2 else 20, 17.5, 0.1, 1.0).playable(drive, 9.95).T
    assert (levels[0], levels[-1]) == (0, 0)
    assert times[-1] <= 9.95
    assert (abs(np.diff(levels)) <= 17.5 * np.diff(times) + 1e-9).all()
    assert -36 <= levels.min() <= levels.max() <= (0 if seed % 2 else 20)


def test_a_captured_pulse_becomes_a_few_corners():
    time = np.linspace(2e-6, 8e-6, 500)
    lobes = Lobes.of(np.column_stack([time, np.sin(time * np.pi / 3e-6 - 2 * np.pi / 3) * (9e-6 - time) * 1e6]), 32)
    assert len(lobes.main) + len(lobes.echo) <= 13
    assert (lobes.width, lobes.length) == pytest.approx((3e-6, 6e-6), rel=0.01)


@pytest.mark.parametrize(
    ("frequency", "changes", "given", "limit"),
    [
        (140e3, {"chamber.resistance": 2e13}, {}, "refill"),
        (30e3, {"actuator.range": [-26, 10]}, {"speed": 12}, "actuator"),
        (400e3, {}, {}, "ringing"),
    ],
)
def test_what_cannot_be_met_says_why_within_the_budget(frequency, changes, given, limit):
    found = designed(frequency, head(**changes), **given)
    assert (found.met, found.summary.limit) == (False, limit)
    assert found.summary.firings <= 150
    assert "not met" in found.notes[0]


def test_an_interrupted_design_keeps_its_drive_and_goes_on(tmp_path):
    whole = designed(70e3)
    first, second = MadeUpPrinter(stop_after=36), MadeUpPrinter()
    with pytest.raises(menisca.Interrupted) as stop:
        designed(70e3, out=tmp_path, printer=first)
    assert (stop.value.result.summary.interrupted, stop.value.result.met) == (True, False)
    assert np.loadtxt(tmp_path / "drive.csv", delimiter=",", skiprows=1) == pytest.approx(stop.value.result.drive)
    assert (go_on(tmp_path, second, plots=False).drive == whole.drive).all()
    assert first.firings + second.firings == whole.summary.firings


def test_the_highest_frequency_is_above_the_plain_pulses():
    found = designed("max")
    assert found.met
    assert found.summary.frequency_Hz > 1.2 * found.summary.plain_frequency_Hz


def test_a_varied_key_reaches_what_the_drive_cannot():
    slow = head(**{"chamber.resistance": 1.5e13})
    assert not designed(70e3, slow, corners=7).met
    found = designed(70e3, slow, corners=7, vary={"chamber.resistance": (1e13, 2e14)})
    assert found.met
    assert 3e13 < found.summary.varied["chamber.resistance"] == found.case.chamber.resistance <= 2e14


def test_a_robust_design_holds_on_each_head():
    found = designed(60e3, robust={"fluid.viscosity": 0.15})
    assert found.met
    for viscosity in 0.85 * 5.5e-3, 1.15 * 5.5e-3:
        volumes = [
            drop.volume for drop in in_a_random_pattern(found, found.case.updated({"fluid.viscosity": viscosity}))
        ]
        assert max(volumes) / min(volumes) < 1.04


def test_strong_crosstalk_is_named():
    found = designed(40e3, head(print={"frequency": 1e4, "pattern": "1", "crosstalk": [0.05]}))
    assert (found.met, found.summary.limit) == (False, "crosstalk")


def test_levels_have_their_volumes_and_arrive_together(tmp_path):
    found = designed(30e3, out=tmp_path, levels="1.5pL,3pL,4.5pL")
    assert found.met
    drops = in_a_random_pattern(found)
    assert [drop.volume * 1e15 / drop.level for drop in drops] == pytest.approx([1.5] * len(drops), rel=0.03)
    assert np.ptp([drop.arrival for drop in drops]) < 5e-6
    assert sorted(file.name for file in tmp_path.glob("drive*")) == ["drive-1.csv", "drive-2.csv", "drive-3.csv"]
    assert "Designed drive of level 3" in report_page([tmp_path])


def test_masks_share_their_pulses():
    edges = {"rise": 0.7e-6, "dwell": 1.95e-6, "fall": 0.7e-6}
    pulses = {"first": {"amplitude": -22, **edges}, "second": {"gap": 6e-6, "amplitude": -24, **edges}}
    masks = {"frequency": 1e4, "pattern": "1", "levels": [["second"], ["first", "second"]]}
    found = designed(25e3, head(pulse=pulses, print=masks), levels=[1.5e-15, 3e-15])
    assert found.met
    small, large = found.drives
    assert (small[-4:] == large[-4:]).all()
    assert found.summary.varied["pulse.second.amplitude"] == small[-2, 1]


def test_the_check_holds_every_history():
    for attempt in range(2):
        pattern = "0000" + check_pattern(1, attempt)
        assert all("".join(before) + "1" in pattern for before in itertools.product("01", repeat=4))
        pattern = "0" + check_pattern(3, attempt)
        assert all(before + level in pattern for before in "0123" for level in "123")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--frequency", "fast"], "--frequency fast"),
        (["--levels", "1pL,2pL"], "--levels can only be given with --frequency"),
        (["--frequency", "1e4", "--levels", "1pL,2"], "--levels 2"),
        (["--frequency", "1e4", "--tolerance", "2"], "such as 2%"),
        (["--frequency", "1e4", "--vary", "chamber.resistance"], "a key and a range"),
        (["--frequency", "1e4", "--vary", "chamber.resistance=2e14..1e13"], "lowest value must come first"),
        (["--frequency", "1e4", "--vary", "time.end=1..2"], "name a number under"),
    ],
)
def test_bad_requests_are_refused(cli, tmp_path, flags, words):
    done = cli("design", str(CASE), *flags, "--out", str(tmp_path / "out"))
    assert (done.status, words in done.err, (tmp_path / "out").exists()) == (2, True, False), done.err
