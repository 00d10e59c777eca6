"""Reading `--trace SIGNAL=FILE`."""

import numpy as np
import pytest

from menisca import CaseError
from menisca.studies.traces import read_trace, read_traces


def table(folder, header, rows=20, name="trace.csv"):
    columns = header.count(",")
    lines = [",".join(str(row * (column + 1)) for column in range(columns + 1)) for row in range(rows)]
    file = folder / name
    file.write_text("\n".join([header, *lines]))
    return file


def test_a_trace_keeps_its_own_units(tmp_path):
    file = table(tmp_path, "Time (us),Displacement (nm),Velocity (mm/s)")
    apex, speed = read_traces([f"apex={file}", ("apex-speed", file)])
    assert apex.times == pytest.approx(np.arange(20) * 1e-6)
    assert apex.values == pytest.approx(np.arange(20) * 2e-9)
    assert speed.values == pytest.approx(np.arange(20) * 3e-3)


def test_units_in_capitals_are_the_small_ones(tmp_path):
    file = table(tmp_path, "TIME_US,APEX_UM,VELOCITY (MM/S)")
    assert read_trace("apex", file).values[1] == pytest.approx(2e-6)
    assert read_trace("apex-speed", file).values[1] == pytest.approx(3e-3)


def test_a_column_is_chosen_after_a_colon(tmp_path):
    file = table(tmp_path, "time_us,left_um,right_um", name="12:30.csv")
    with pytest.raises(CaseError, match="FILE:COLUMN"):
        read_trace("apex", file)
    assert read_trace("apex", f"{file}:right").column == "right_um"
    assert read_trace("apex", f"{file}:2").column == "left_um"


@pytest.mark.parametrize(
    ("signal", "header", "rows", "cause"),
    [
        ("apex", "time_us,p_kPa", 20, "expected a unit of displacement"),
        ("apex-speed", "time_us,z_um", 20, "expected a unit of speed"),
        ("apex", "time_us,z_um", 5, "too few points"),
        ("meniscus", "time_us,z_um", 20, "not a signal"),
    ],
)
def test_a_trace_that_cannot_serve_is_refused(tmp_path, signal, header, rows, cause):
    with pytest.raises(CaseError, match=cause):
        read_traces({signal: table(tmp_path, header, rows)})


@pytest.mark.parametrize("scale", ["50 mm/s/V", "50 mm/s per volt", "50 (mm/s)/V", "0.05", 0.05, "20 V/(m/s)"])
def test_a_vibrometer_through_an_oscilloscope_takes_a_scale(tmp_path, scale):
    file = table(tmp_path, "Time (us),CH1 (mV)")
    (trace,) = read_traces({"apex-speed": file}, {"apex_speed": scale})
    assert trace.values == pytest.approx(np.arange(20) * 2e-3 * 0.05) and trace.unit == "m/s"
    assert '"CH1 (mV)" in mV, at 50 mm/s per volt, 20 points' in trace.description


@pytest.mark.parametrize(
    ("header", "scale", "cause"),
    [
        ("time_us,CH1", None, r'in volts.*scale=\{"apex-speed": "50 mm/s/V"\}'),
        ("time_us,v (mm/s)", ["apex-speed=50 mm/s/V"], "expected a unit of voltage"),
        ("time_us,CH1", ["apex-speed=2 um/V"], "what one volt stands for"),
        ("time_us,CH1", ["apex=2 um/V"], "no trace of apex"),
        ("time_us,CH1", ["50 mm/s/V"], "SIGNAL=SCALE"),
    ],
)
def test_a_scale_must_fit_its_trace(tmp_path, header, scale, cause):
    with pytest.raises(CaseError, match=cause):
        read_traces({"apex-speed": table(tmp_path, header)}, scale)


@pytest.mark.parametrize("between", ["", "# paused"])
def test_each_point_knows_its_line(tmp_path, between):
    rows = [f"{row},{row % 3}" for row in range(14)]
    (tmp_path / "a.csv").write_text("\n".join(["Shot 1", "time_us,apex_um", *rows[:5], between, *rows[5:]]))
    assert read_trace("apex", tmp_path / "a.csv").lines.tolist() == [*range(3, 8), *range(9, 18)]


def test_a_differenced_speed_may_lack_its_ends(tmp_path):
    rows = [f"{row}e-6\t{row}e-7\t{row % 3 if 0 < row < 19 else ''}" for row in range(20)]
    for name in "v_{y}", "v":
        (tmp_path / "a.txt").write_text("\n".join(["tip", f"t\ty\t{name}", *rows]))
        trace = read_trace("apex-speed", f"{tmp_path / 'a.txt'}:3")
        assert trace.values.tolist() == [row % 3 for row in range(1, 19)] and "left out" in trace.warnings[0]
