"""Reading the tables that drop watchers export."""

from pathlib import Path

import pytest
from jets import mems_head

import menisca
from menisca.core.case.waveform import pulse_of
from menisca.fits.drop_table import read_drops

MAIN = {"amplitude": -20, "rise": 6e-7, "dwell": 1.6e-6, "fall": 6e-7}
NAMED = {"pulse": {"main": MAIN, "echo": MAIN | {"amplitude": 5}}}
HEATED = {"fluid.viscosity_at": [["20 °C", "8 cP"], ["40 °C", "4 cP"]], "fluid.temperature": "30 °C"}
RAMP = {"inlet.waveform": [[0, 0], [2e-6, -20], [3e-6, 0]]}
HEADER = "Voltage (V),Volume (pL),Speed (m/s)"


def read(text, *changes):
    Path("drops.csv").write_text(text)
    return read_drops("drops.csv", mems_head(*changes))


def cases(text, *changes):
    return [mems_head(*changes, each.changes) for each in read(text, *changes).firings]


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        "Voltage (V),Dwell (us),Speed (m/s)\n19,1.2,5\n",
        "Pulse amplitude,Pulse width [µs],Speed (m/s)\n-19,1.2,5\n",
        "VOLTAGE_V;DWELL_TIME_NS;SPEED_M_S\n19;1200;5\n",
        "Voltage,Width,Speed\nV,us,m/s\n19,1.2,5\n",
        "Drive voltage,Dwell,Speed (m/s)\n19 V,1.2 us,5\n",
        "Voltage: 19 V\nDwell (us),1.2\n\nSpeed (m/s)\n5\n",
    ],
)
def test_voltage_and_dwell_set_the_first_pulse_and_the_echo_follows(text):
    (named,), (cornered,) = cases(text, NAMED), cases(text)
    assert pulse_of(named).times * 1e6 == pytest.approx([0, 0.6, 1.8, 2.4, 3, 4.6, 5.2])
    assert list(pulse_of(named).levels) == [0, -19, -19, 0, 5, 5, 0]
    assert pulse_of(cornered).times * 1e6 == pytest.approx([0, 0.7, 1.9, 2.6, 3.3, 5.25, 5.95])
    assert list(pulse_of(cornered).levels) == [0, -19, -19, 0, 9.2, 9.2, 0]


def test_a_low_rate_is_one_pulse_and_a_high_one_a_stream():
    text = "Frequency (kHz),Speed (m/s)\n1,5\n2,5\n50,6\n"
    slow, other, fast = cases(text)
    assert slow == other == mems_head()
    assert fast.inlet.repeat.period == pytest.approx(2e-5) and fast.inlet.repeat.count >= 4
    assert [each.play for each in read(text).firings] == [None, None, fast.inlet.repeat.count - 2]


def test_a_temperature_sets_the_viscosity():
    cold, warm = cases("Head temp. (°C),Speed (m/s)\n20,4\n40,6\n", HEATED)
    assert [cold.fluid.viscosity, warm.fluid.viscosity] == pytest.approx([8e-3, 4e-3])


@pytest.mark.parametrize(
    "text",
    [
        "Distance (mm),Speed (m/s)\n0.5,5\n",
        "Ink,7\nMeasurement distance,0.5,mm\n\nSpeed (m/s)\n5\n",
        "# Stand-off: 500 µm; Operator: 3\nSpeed (m/s)\n5\n",
        "Distance [mm];0,5\nSpeed (m/s);Volume (pL)\n5;2\n",
        "Speed at 0.5 mm (m/s)\n5\n",
    ],
)
def test_a_stated_distance_means_the_watchers_drop(text):
    (case,) = cases(text)
    assert (case.flight.distance, case.flight.measure) == (5e-4, "watcher")
    assert "A drop is the main drop at 500" in read(text).description


@pytest.mark.parametrize("cell", ["", "0", "0.00", "-", "\u2014", "NaN", "n/a", "no drop", "No Jetting", "none"])
@pytest.mark.parametrize("separator", ",\t")
def test_a_row_without_a_drop(cell, separator):
    table = read(f"{HEADER}\n12,{cell},{cell}\n20,2,\n".replace(",", separator))
    assert [(each.outcome, list(each.measured)) for each in table.firings] == [("none", []), ("jetting", ["volume"])]
    assert "Lines with no drop: 2." in table.description and not table.warnings


@pytest.mark.parametrize(
    ("heading", "cells", "second"),
    [
        ("Satellites", ("0", "0", "2"), "drop"),
        ("No. of satellites", ("", "", "1"), "drop"),
        ("Satellite (Y/N)", ("N", "N", "Y"), "drop"),
        ("HasSatellites", ("FALSE", "FALSE", "TRUE"), "drop"),
        ("Drop count", ("0", "1", "3"), "drop"),
        ("Status", ("No drop", "satellite-free", "2 satellites"), "drop"),
        ("Comment", ("", "none", "Satellite"), "jetting"),
    ],
)
def test_a_column_of_outcomes(heading, cells, second):
    table = read("{},{}\n12,,,{}\n20,2,5,{}\n28,3,9,{}\n".format(HEADER, heading, *cells))
    assert [each.outcome for each in table.firings] == ["none", second, "satellites"] and not table.warnings


def test_a_table_of_outcomes_alone():
    assert [each.outcome for each in read("Voltage,Jetting\n12,no\n20,yes\n").firings] == ["none", "jetting"]


def test_what_means_nothing_is_named():
    text = f"Drop,Humidity,Drops,Temperature (C),{HEADER}\n1,40,100,25.1,20,2,5\n2,41,100,25.3,20,2,5\n"
    table = read(text + "3,41,100,25.3,22,not measured,\n4,41,100,25.3,0,,\nEnd of run\n")
    assert [(each.line, each.outcome) for each in table.firings] == [(2, "jetting"), (3, "jetting")]
    temperature, columns, lines = table.warnings
    assert '"Temperature (C)" was ignored' in temperature and "fluid.viscosity_at" in temperature
    assert '"Humidity", "Drops"' in columns and lines.endswith("4, 5, 6.")


@pytest.mark.parametrize(
    ("text", "changes", "cause"),
    [
        ("Voltage,Speed (m/s)\n19,4\n22,6\n", RAMP, r"not begin with a trapezoid; write it as \[pulse.main\]"),
        ("Voltage,Speed (m/s)\n19,4\n22,6\n", {"inlet.pascal_per_volt": None}, "give inlet.pascal_per_volt"),
        ("Voltage,Speed (m/s)\n-19,4\n22,6\n", {}, "both signs"),
        ("Voltage,Speed (m/s)\n19,4\n,6\n", {}, 'line 3: "Voltage" needs a number'),
        ("Dwell,Speed (m/s)\n1,4\n2,6\n", {}, '"Dwell" needs the unit of a time'),
        ("Temperature (C),Speed (m/s)\n25,4\n35,6\n", {}, "give fluid.viscosity_at"),
        ("Frequency (kHz),Speed (m/s)\n1,4\n900,6\n", {}, "line 3: .* no room for the drive"),
        ("Voltage,Echo (V),Speed (m/s)\n19,4,4\n19,8,6\n", {}, 'rows differ in "Echo'),
        ("Voltage,Satellites,Speed (m/s)\n19,perhaps,4\n", {}, "line 2: 'perhaps'"),
    ],
)
def test_a_setting_that_cannot_be_played_gets_a_remedy(text, changes, cause):
    with pytest.raises(menisca.CaseError, match=cause):
        read(text, changes)
