"""Exported files, against the drives that were given."""

import re
from pathlib import Path

import numpy as np
import pytest
from exported import FORMATS, GAIN, MEMS, captured, example, read_back
from heads import random_head
from hypothesis import given, settings
from hypothesis import strategies as st

import menisca
from menisca.core.case.waveform import drive_pulse, idle_of

APP = Path(__file__).parents[1]


def mems(**changes):
    return menisca.load_case(MEMS, {key.replace("__", "."): value for key, value in changes.items()})


def drawn(*corners, **changes):
    return mems(inlet__waveform=[[time * 1e-6, level] for time, level in corners], **changes)


def impulse_error(pulse, other):
    """The largest difference in the area so far, over the first one's largest area."""
    times = np.linspace(0, max(pulse[0][-1], other[0][-1]), 20_001)
    areas = [np.cumsum(np.interp(times, *each, left=0, right=0)) for each in (pulse, other)]
    return abs(areas[1] - areas[0]).max() / abs(areas[0]).max()


@pytest.mark.parametrize("format", FORMATS)
def test_a_drive_on_the_grid_reads_back_with_its_idle_level_and_scale(format, tmp_path):
    case = drawn((0, 20), (1, 20), (2, -4), (5, -4), (6.5, 20), inlet__idle=20, inlet__scale=0.5)
    back = read_back(case, format, tmp_path / "drive.txt")
    times, pressures = drive_pulse(back)
    assert idle_of(back) == pytest.approx(20, abs=1e-6)
    expected = np.interp(times, [1e-6, 2e-6, 5e-6, 6.5e-6], [0, -12, -12, 0])
    assert pressures / 11000 == pytest.approx(expected, abs=12 / 65534)
    assert times[-1] == pytest.approx(6.5e-6)


@pytest.mark.parametrize("format", FORMATS)
def test_examples_and_random_heads_read_back(format, tmp_path):
    named = map(example, ["drop", "industrial", "nozzle", "piezo"])
    for number, case in enumerate([mems(), *named, *map(random_head, range(10))]):
        back = read_back(case, format, tmp_path / f"{number}.txt")
        assert impulse_error(drive_pulse(case), drive_pulse(back)) < (2e-3 if format == "segments" else 1e-4)


def test_segments_are_those_worked_out_by_hand():
    rows = menisca.export(drawn((1, 0), (1.5, -20), (4, -20), (5, 5), (7, 0)), "segments").content.decode().split()
    assert rows == ["start_V,end_V,slew_V_per_us,hold_us", "0,0,0,1", "0,-20,40,2.5", "-20,5,25,0", "5,0,2.5,0"]


def test_a_hold_is_put_on_the_grid_and_the_next_ramp_keeps_its_middle():
    rows = menisca.export(drawn((0, 0), (1, -20), (3.01, -20), (3.99, 0)), "segments", fire=False).content.split()
    assert rows[1:] == [b"0,-20,20,2", b"-20,0,20,0"]


def test_the_generators_headers_describe_what_follows():
    def lines(format):
        found = menisca.export(example("drop"), format, rate="10 MHz", settings={"amplifier": 12, "period": "20 us"})
        assert found.warnings == []
        return found.content.decode().split("\r\n")[:-1]

    arb, rigol, siglent = map(lines, ["arb", "rigol", "siglent"])
    assert arb[2:5] == ["Sample Rate:10000000.000000", "High Level:0.000000000", "Low Level:-2.000000000"]
    assert (arb[7], len(arb), arb[9], arb[19], arb[29]) == ("Data Points:200", 209, "32767", "0", "-32767")
    assert rigol[2:5] == ["AMP:2.000000 Vpp", "PERIOD:2.00000000E-05 S", "DOTS:200"]
    assert [float(line.split(",")[1]) for line in siglent[:5]] == [200, 50_000, 2, -1, 0]
    assert siglent[12] == "xpos,value"
    assert "few generators" in menisca.export(example("drop"), "arb").warnings[0]


@pytest.mark.parametrize("format", FORMATS)
def test_a_drive_is_put_on_the_actuators_grids_within_its_range(format, tmp_path):
    case = mems(actuator={"time_grid": 2e-7, "level_grid": 2, "range": [-25.9, 9.2]})
    times, pressures = drive_pulse(read_back(case, format, tmp_path / "drive.txt"))
    assert times / 2e-7 == pytest.approx(np.round(times / 2e-7), abs=1e-6)
    assert pressures / 22000 == pytest.approx(np.round(pressures / 22000), abs=1e-3)
    assert np.array([pressures.min(), pressures.max()]) / 11000 == pytest.approx([-24, 8], abs=1e-3)


def test_samples_finer_than_the_time_grid_have_their_corners_on_it():
    corners = menisca.export(mems(actuator__time_grid=2e-7), "samples", rate=1e8, fire=False).rounded.corners()
    assert corners.times / 2e-7 == pytest.approx(np.round(corners.times / 2e-7))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from([0, 0.3, 1, 1.17, 2.5, 7.81]), st.integers(-9, 9)), min_size=1, max_size=8))
def test_sampling_keeps_the_area_and_rounding_makes_no_jump(pieces):
    runs, heights = np.array([(0, 0), (1.4, 5), *pieces, (1.3, 0)], dtype=float).T
    drive = menisca.WholeDrive(np.cumsum(runs), heights + 3)
    samples = drive.sampled(np.pi)  # no corner but the first is on a sample
    assert samples.levels[[0, -1]].tolist() == [3, 3]
    first_half_step = 5 / 1.4 / np.pi**2 / 8
    area = np.trapezoid(heights, drive.times)
    assert np.trapezoid(samples.levels - 3, samples.times) == pytest.approx(area - first_half_step, abs=1e-6)
    rounded = drive.on_time_grid(1.0)
    assert rounded.times == pytest.approx(np.round(rounded.times))
    assert np.count_nonzero(np.diff(rounded.times) <= 0) <= np.count_nonzero(runs[1:] == 0)


@pytest.mark.parametrize("format", FORMATS)
def test_a_noisy_capture_gives_the_pulse_that_is_in_it(format, tmp_path):
    case, corners = captured(tmp_path / "scope.csv", idle=30)
    case = case.updated({"actuator.range": [4.1, 39.2]})  # the noise alone leaves it
    back = read_back(case, format, tmp_path / "drive.txt")
    times, pressures = drive_pulse(back)
    assert impulse_error((corners[:, 0], (corners[:, 1] - 30) * 11000), (times, pressures)) < 0.005
    assert times[-1] < 8e-6
    assert 4.099 < idle_of(back) + pressures.min() / 11000 < idle_of(back) + pressures.max() / 11000 < 39.201
    assert format != "segments" or len(times) <= 10


def test_a_smooth_curve_becomes_a_few_segments(tmp_path):
    times = np.linspace(0, 8, 801)
    case = drawn(*zip(times, np.round(-20 * np.sin(np.pi * times / 8) ** 2, 9), strict=True))
    pulse = drive_pulse(read_back(case, "segments", tmp_path / "drive.csv"))
    assert len(pulse[0]) <= 32
    assert impulse_error(drive_pulse(case), pulse) < 0.002


@pytest.mark.parametrize("state", ["finished", "interrupted"])
def test_a_released_design_gives_its_drive_file(state):
    folder = APP / "format-2-design" / state
    exact = menisca.export(folder, "samples", fire=False).exact
    stored = np.loadtxt(folder / "drive.csv", delimiter=",", skiprows=1)
    assert np.column_stack([exact.times, exact.levels]) == pytest.approx(stored, rel=1e-9)


def test_a_design_of_the_first_format_gives_its_pulse_and_its_control(tmp_path):
    folder = APP / "format-1-design" / "finished"
    menisca.export(folder, "arb", out=tmp_path / "drive.arb", pascal_per_volt=GAIN, fire=False)
    played = menisca.read_signal(tmp_path / "drive.arb", pascal_per_volt=GAIN, idle=None)
    ends, control = np.loadtxt(folder / "waveform.csv", delimiter=",", skiprows=1).T
    middles = ends[1:] - ends[1] / 2
    pulse = np.interp(middles, *np.array(menisca.load_case(folder / "case.toml").inlet.waveform).T)
    assert abs(control).max() > 1000
    assert np.interp(middles, *played) == pytest.approx(pulse + control[1:], abs=1)


ZIGZAG = [(time, -10 * (time % 2)) for time in range(41)]


@pytest.mark.parametrize(
    ("case", "format", "options", "message"),
    [
        (drawn((0, 0), (0, -9), (3, -9), (4, 0)), "segments", {}, "jumps from 0 to -9 V at 0 µs.* a rise"),
        (drawn(*ZIGZAG), "segments", {}, "takes 40 segments.*max_segments"),
        (mems(), "segments", {"settings": {"max_slew": 17.5}}, "slew of 37 V/µs.*to 1.48 µs"),
        (mems(), "segments", {"rate": 1e6}, "segments.rate = .*unknown setting"),
        (mems(), "rigol", {"rate": "5 GHz"}, "33,500 points.*holds 16,384.*below 2445 MHz"),
        (mems(), "samples", {"rate": 100}, "lost between samples.*give a unit"),
        (mems(), "samples", {"rate": "5 V"}, "samples.rate = 5 V"),
        (mems(), "arb", {"settings": {"period": "5 us"}}, "Lengthen it to 6.71 µs"),
        (drawn((0, 0), (1, -9), (3, -9)), "arb", {}, "begins at 0 V and ends at -9 V"),
        (example("nozzle"), "arb", {}, "in Pa.*pascal_per_volt"),
        (mems(), "arb", {"pascal_per_volt": 5}, "Leave it out"),
        (mems(inlet__scale=2, actuator__range=[-36, 20]), "arb", {}, "-51.8 to 18.4 V, which leaves actuator.range"),
        (mems(actuator__level_grid=100), "arb", {}, "leaves nothing"),
        (example("rise"), "samples", {}, "no drive to export"),
        (mems(), "segmnts", {}, 'Did you mean "segments"'),
    ],
)
def test_a_drive_that_does_not_fit_is_refused_and_nothing_is_written(case, format, options, message, tmp_path):
    with pytest.raises(menisca.CaseError, match=message):
        menisca.export(case, format, out=tmp_path / "new" / "drive.txt", **options)
    assert not any(tmp_path.iterdir())


def test_the_file_holds_one_pulse_and_no_feedback_and_says_so():
    found = menisca.export(mems(inlet__repeat={"period": 2e-5, "count": 3}, controller__name="mpc"), "segments")
    assert found.content == menisca.export(MEMS, "segments").content
    assert re.search("without what the controller mpc adds.*every 20 µs", " ".join(found.notes))


def test_the_command_replaces_a_file_only_by_force(cli):
    Path("drive.csv").write_text("mine")
    command = ["export", MEMS, "--format", "segments", "--out", "drive.csv"]
    refused = cli(*command)
    assert (refused.status, Path("drive.csv").read_text()) == (2, "mine")
    assert "--force" in refused.err
    done = cli(*command, "--force")
    assert done.status == 0
    assert "leaves the drive as it was" in done.out
    assert "Fired" not in done.err
    assert Path("drive.csv").read_text().startswith("start_V")


def test_the_change_in_the_drop_is_that_of_a_run_with_the_rounded_level():
    case = example("drop").updated({"numerics.jet_refinement": 0.6, "time.end": 6e-5})
    found = menisca.export(case.updated({"actuator.level_grid": 5}), "segments", jobs=1)
    exact, rounded = (menisca.run(case.updated({"pulse.main.amplitude": volts})).pulses[0] for volts in (-24, -25))
    assert found.exact_pulses[0].main_speed_m_per_s == pytest.approx(exact.main_speed_m_per_s, rel=0.005)
    assert found.rounded_pulses[0].main_speed_m_per_s == pytest.approx(rounded.main_speed_m_per_s, rel=0.005)
    assert found.speed_change > 0.03
    assert found.warnings[0].startswith("Rounding")
    assert "m/s rounded (+" in repr(found)


def test_the_manuals_format_works_as_an_installed_plugin(cli, add_package):
    page = (APP.parents[1] / "docs" / "export.md").read_text(encoding="utf-8")
    source = re.search(r"```python\n(.*?)^exported", page, re.DOTALL | re.MULTILINE)[1]
    add_package("my_formats", source, exporters={"corners": "Corners", "nothing": "menisca.Exporter"})
    listed = re.findall(r"^exporter +(\w+)", cli("plugins").out, re.MULTILINE)
    assert set(listed) == {*FORMATS, "corners", "nothing"}
    command = ["export", MEMS, "--out", "drive.txt", "--no-fire", "--format"]
    assert "too many corners" in cli(*command, "corners", "--setting", "most=4").err
    assert "needs a method write" in cli(*command, "nothing").err
    assert cli(*command, "corners").status == 0
    assert Path("drive.txt").read_text().startswith("0.0 0\n0.7 -26\n")


@pytest.mark.parametrize(
    "text",
    [
        "start_V,end_V,slew_V_per_us,hold_us\n0,-12.5,25,2\n-12.5,0,12.5,0\n",
        "Start, end, slew and hold\nNo;Hold (ns);Start (V);End (V);Slew (V/µs)\n1;2000;0;-12,5;-25\n2;0;-12,5;0;12,5\n",
        "Start\tEnd\tSlew\tHold\nmV\tmV\tmV/ns\tus\n0\t-12500\t25\t2\n-12500\t0\t12.5\t0\n",
    ],
)
def test_segments_are_read_as_people_write_them(text, tmp_path):
    (tmp_path / "drive.csv").write_text(text, encoding="utf-8")
    times, volts = menisca.read_signal(tmp_path / "drive.csv", pascal_per_volt=1)
    assert (times.tolist(), volts.tolist()) == ([0, 0.5e-6, 2.5e-6, 3.5e-6], [0, -12.5, -12.5, 0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hold_us\n0,-9,9,2\n-8,0,9,0", "line 3: this segment does not start where"),
        ("hold_us\n#DIV/0!,-9,9,2\n-9,0,9,0", "line 2: '#DIV/0!' under"),
        ("hold_us\n0,-9,0,2", "line 2: .* a slew of 0"),
        ("hold_us\n0,-9,9,-2", "line 2: its hold is negative"),
        ("hold\n0,-9,9,2", 'line 1: the column "hold" needs its unit'),
    ],
)
def test_impossible_segments_are_refused_by_their_line(text, message, tmp_path):
    (tmp_path / "drive.csv").write_text(f"start_V,end_V,slew_V_per_us,{text}")
    with pytest.raises(menisca.CaseError, match=message):
        menisca.read_signal(tmp_path / "drive.csv", pascal_per_volt=1)
