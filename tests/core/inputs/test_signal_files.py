"""Waveforms as spreadsheets and oscilloscopes save them."""

import numpy as np
import pytest

from menisca.core.case import case_warnings
from menisca.core.case.waveform import drive_pulse
from menisca.core.errors import CaseError
from menisca.core.inputs import limits
from menisca.core.inputs.signals.signal_file import read_signal

TIMES, PRESSURES = [-1e-6, 0, 1.5e-6, 5e-6], [0, 250, -15500, 0]
SI = "-1e-6,0\n0,250\n1.5e-6,-15500\n5e-6,0\n"
SCALED = "-1,0\n0,0.25\n1.5,-15.5\n5,0\n"
GERMAN = SCALED.replace(",", ";").replace(".", ",")
VOLTS = "-1e-6,0\n0,0.25\n1.5e-6,-15.5\n5e-6,0\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "pulse.csv").write_bytes(text.encode(encoding))
        return [values.tolist() for values in read_signal(tmp_path / "pulse.csv", **options)]

    return read


@pytest.mark.parametrize(
    "text",
    [
        SI,
        "time_s,pressure_Pa\n" + SI,
        "t,p\n" + SI,
        "Time (µs),Pressure [kPa]\n" + SCALED,
        "TIME_US,PRESSURE_KPA\n" + SCALED,
        "t/μs,p/kPa\n" + SCALED,
        "timeUs,pressureKpa\n" + SCALED,
        "Time (microseconds),Pressure (gauge) [kN/m^2]\n" + SCALED,
        '"Time, us","Pressure, kPa"\n' + SCALED,
        "time,pressure\nus,kPa\n" + SCALED,
        "Gain,2\nUnit,V\nx,p_Pa\n" + SI,
        "Shot 4\nx,y\n(us),(kPa)\n# a comment\n" + SCALED,
        "time_us,p_kPa\n# a comment\n" + SCALED,
        '"Time\n(us)","Pressure\n(kPa)"\n' + SCALED,
        "# time_us pressure_kPa\n" + SCALED,
        "# time in us, pressure in kPa\n" + SCALED,
        "# time in us\n# pressure in kPa\n" + SCALED,
        "Horizontal Units,us\nVertical Units,kPa\n" + SCALED,
        "sep=;\nZeit in µs;Druck in kPa\n" + GERMAN,
        "time_us\tp_kPa\n" + GERMAN.replace(";", "\t"),
        "Time (us) Pressure (kPa)\n" + SCALED.replace(",", "   "),
        "Time (us)   Drive pressure (kPa)\n" + GERMAN.replace(";", " "),
        "time_us,p_kPa,\n,,\n" + SCALED.replace("\n", ",\r\n\r\n") + "End of data\n",
        "Model,DSO 4\nTime,12:30:01\n4,1\nRecord Length,4\n\ntime_us,p_kPa\n" + SCALED,
        "Model,DSO 4\nSample Interval,1e-6\n" + SI,
        "p_kPa,time_us\n0,-1\n0.25,0\n-15.5,1.5\n0,5\n",
        ",time_us,p_kPa,note\n0,-1,0,\n1,0,0.25,rise\n2,1.5,-15.5\n3,5,0,\n",
        'time_us,p_Pa\n-1,0\n0,250\n"1,5","−15 500"\n5,0\n',
        "time_us;p_Pa\n-1;0\n0;250\n1,5;-15.500,0\n5;0\n",
    ],
)
def test_forms_of_one_waveform(read, text):
    assert read(text) == [TIMES, PRESSURES]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_waveform_encodings(read, encoding):
    assert read("Time (µs);Pressure [kPa]\n" + GERMAN, encoding) == [TIMES, PRESSURES]


@pytest.mark.parametrize(
    "text",
    [
        "time_s,drive_V\n" + VOLTS,
        "Model,MSO\nHorizontal Units,s\nVertical Units,V\nRecord Length,4\n\nTIME,CH1\n" + VOLTS,
        "x-axis,1\nsecond,Volt\n" + VOLTS,
        "Segments,1,SegmentSize,4\nTime,Ampl\n" + VOLTS,
        "Time,Channel A\n(us),(mV)\n\n-1,0\n0,250\n1.5,-15500\n5,0\n",
        "Record Length,4,,-1e-6,0,\nVertical Units,V,,0,0.25,\n,,,1.5e-6,-15.5,\n,,,5e-6,0,\n",
    ],
)
def test_oscilloscopes(read, text):
    assert read(text, pascal_per_volt=1000) == [TIMES, PRESSURES]
    with pytest.raises(CaseError, match="in volts; set inlet.pascal_per_volt"):
        read(text)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("t,p\n0,0\n\n2,1\n1,0\n", "line 5: the time 1 is out of order"),
        ("t,p\n0,0\n1,\n2,0\n", 'line 3: the cell for "p" is missing'),
        ("t,p\n0,0\n1,1\n2", "line 4: .* missing"),
        (",0\n1,1\n2,0\n", "line 1: .* missing"),
        ("t,p\nstart,0\n1,1\n2,0\n", "line 2: 'start'"),
        ("about 0,0\n1,1\n2,0\n", "line 1: 'about 0'"),
        ("0,zero\n1,1\n2,0\n", "line 1: 'zero'"),
        ("t,p\n0,0\n1,nan\n2,0\n", "line 3: nan is not a finite"),
        ("t,p\n0,0\n1,1e999\n2,0\n", "line 3: 1e999 is not a finite"),
        ("t;p\n0;0\n1;1,500\n2;0\n", "line 3: 1,500 is ambiguous"),
        ("t;p\n0;0\n1;-15.000\n2;0\n", "line 3: -15.000 is ambiguous"),
        ("t;p\n0;0\n1,5;1.500\n2;0\n", "line 3: 1.500 is ambiguous"),
        ("t;p\n0;0\n1,5;2\n2.5;0\n", "line 4: 2.5 is ambiguous"),
        ("t,p\n0,0\n1,5,20\n2,0\n", "line 3: .*decimal comma"),
        ("t,p\n0,0,0,0\n1,5,2,5\n2,0,0,0\n", "line 2: .*decimal comma"),
        ("0,0,0\n1,5,2\n", "3 columns and no header"),
        ("t,p\n0,0\n1,1\nt,p\n2,0\n3,0\n", "line 4: 't'"),
        ("time,CH1,CH2\n0,0,0\n1,1,1\n", 'several columns.*"CH1", "CH2"'),
        ("time_s,z_apex_m\n0,0\n1,1\n", "expected a unit of pressure"),
        ("time (m),p\n0,0\n1,1\n", "expected a unit of time"),
        ("time_?s,p\n0,0\n1,1\n", "expected a unit of time"),
        ("time,P_MPA\n0,0\n1,1\n", "mPa or MPa"),
        ("sample,p\n0,0\n1,1\n", "is a time"),
        ("X,CH1,Start,Increment,\nSequence,Volt,0,0\n0,0,\n1,1,\n", "0 s apart"),
        ("0,0\n1,5\n2,5\n3,0\n", "counts the rows"),
        ("Frequency,Gain\n10,0\n20,5\n", "no column is a time"),
        ("Time (s) of the shot, with pressure (atm), as logged\n0 0\n1 1\n", "this header gives units"),
        ("t,p\n0,0\n", "at least two rows"),
        ("", "no numbers"),
        ("PK\x03\x04", "spreadsheet"),
    ],
)
def test_a_fault_is_named_with_its_line(read, text, said):
    with pytest.raises(CaseError, match=said):
        read(text)


def test_a_preferred_column_is_taken_from_a_history(read):
    text = "time_s,deviation_m,control_Pa,requested_Pa\n0,nan,0,0\n1,,2,3\n"
    assert read(text, prefer=("control_Pa",)) == [[0, 1], [0, 2]]


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), ("\t", ".")])
def test_a_long_capture(read, separator, mark):
    times, noise = np.arange(100_000) * 1e-10, np.random.default_rng(1).normal(size=100_000)
    rows = "\n".join(f"{t!r}{separator}{p!r}" for t, p in zip(times.tolist(), noise.tolist(), strict=True))
    assert read(rows.replace(".", mark)) == [times.tolist(), noise.tolist()]


def test_limits_on_size(read, tmp_path):
    with pytest.raises(CaseError, match="limit of 2,000,000 lines"):
        read("0,0\n" * (limits.SIGNAL_LINES + 1))
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.SIGNAL_BYTES + 1)
    with pytest.raises(CaseError, match="limit of 100 MB"):
        read_signal(tmp_path / "huge.csv")


def test_the_pulse_of_a_case(load, refusal, tmp_path):
    assert drive_pulse(load()) is None
    inline = load({"inlet.waveform": [[0, "500 mV"], ["1 us", 2], [1e-6, 0]], "inlet.pascal_per_volt": -10})
    assert np.array_equal(drive_pulse(inline), [[0, 1e-6, 1e-6], [-5, -20, 0]])

    (tmp_path / "p.csv").write_text(VOLTS)
    keys = {"inlet.waveform_file": "p.csv", "inlet.pascal_per_volt": "1 kPa/V"}
    assert np.array_equal(drive_pulse(load(keys | {"inlet.shift": 0})), [TIMES, PRESSURES])
    assert "lasts 6e-06 s" in refusal(keys | {"inlet.repeat": {"period": 5e-6, "count": 2}})

    (tmp_path / "p.csv").write_text("time_s,p_Pa\n" + SI)
    assert np.array_equal(drive_pulse(load(keys)), [TIMES, PRESSURES])
    assert "pascal_per_volt has no effect" in case_warnings(load(keys))[0]
