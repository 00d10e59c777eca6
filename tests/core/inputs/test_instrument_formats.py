"""Formats whose numbers are not simply times and values. All files were written by us, around known pulses."""

import struct
from pathlib import Path

import numpy as np
import pytest

from menisca import CaseError, read_signal
from menisca.core.inputs.signals.signal_file import load_signal
from menisca.core.inputs.signals.table_columns import Quantity, Wanted
from menisca.core.inputs.units import SPEED

FILES = Path(__file__).with_name("files")
PULSE = [0, -4.5, -9, -9, -9, -4.5, 0, 0]
TIMES = np.arange(8) * 1e-6


@pytest.fixture
def read(tmp_path):
    def read(content, column=None, **options):
        file = tmp_path / f"{len(list(tmp_path.iterdir()))}.dat"
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_signal(file, Wanted(column=column, **options))

    return read


def holds(signal, values=PULSE, times=TIMES):
    np.testing.assert_allclose(signal.times, times, rtol=1e-6, atol=1e-15)
    np.testing.assert_allclose(signal.values, values, rtol=1e-6, atol=2e-4)
    return True


def text_of(name):
    return (FILES / name).read_text()


@pytest.mark.parametrize(
    ("name", "column", "times", "values"),
    [
        ("units-row.csv", "Pressure", [0, 2e-6, 5e-6, 7e-6], [0, -8000, -8000, 0]),
        ("tek-blocks.csv", "Piezo", TIMES, PULSE),
        ("generator.arb", None, np.arange(10) * 1e-6, [0, 0, -4, -8, -8, -8, -4, 0, 0, 0]),
        ("segments.lvm", None, TIMES, PULSE),
        ("empty-x.csv", None, TIMES, PULSE),
        ("universal.uff", None, np.arange(12) * 1e-6, [0, -3, -6, -9, -9, -9, -6, -3, 0, 0, 0, 0]),
    ],
)
def test_the_pulse_in_a_file(name, column, times, values):
    signal = load_signal(FILES / name, Wanted(column=column))
    assert holds(signal, values, times) and signal.column.dimension and not signal.warnings


@pytest.mark.parametrize(
    "units",
    ["us,kPa,1/s", "us,kPa,1", "us,kPa,-", "us,kPa", "us,kPa,", "[us],[kPa],[%]", "µs,kN/m²,a.u.", "us,kPa,deg C"]
    + ["us,kPa,10^3/s", "us,kPa,1e-3", "us,kPa,1/s\nlogger,gauge 2,", "us,kPa,m/s^2\n"],
)
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_row_of_units_with_any_cells(read, units, separator):
    text = f"Shot 4\nTime,Pressure,Other\n{units}\n0,0,3\n2,-8,1200\n7,0,5\n".replace(",", separator)
    assert holds(read(text, "pressure"), [0, -8000, 0], [0, 2e-6, 7e-6])


@pytest.mark.parametrize(
    "header",
    ["Time,Pressure (kPa),Rate\nus,,\n", "Time (us),Pressure,Rate\n-,kN/m^2,1/s\n", "us,kPa,Hz\nTime,Pressure,Rate\n"],
)
def test_units_for_some_columns_or_above_the_names(read, header):
    assert holds(read(header + "0,0,3\n2,-8,1200\n7,0,5\n", "pressure"), [0, -8000, 0], [0, 2e-6, 7e-6])


def test_a_row_of_units_that_cannot_be_placed_is_refused(read):
    with pytest.raises(CaseError, match="line 2: this header gives units"):
        read("Time Count Pressure\nus kPa\n0 0 0\n2 1 -8\n", "pressure")


CHANNELS = [("CH2", "Piezo", "V"), ("CH3", "", "A"), ("CH1", "Trig", "V"), ("MATH1", "Strobe", "V")]


def tektronix(channels, *, named=True, own_times=False):
    keys = ["Channel", "Label", "Vertical Units"]
    lines = [",,".join(f"{key},{each[place]}" for each in channels) for place, key in enumerate(keys)][not named :]
    between = ",,{}," if own_times else ","
    lines += ["", "Labels,", "TIME," + between.format("TIME").join(name for name, *_ in channels)]
    for time, level in zip(TIMES, PULSE, strict=True):
        levels = [str(level if label == "Piezo" else level / 7 + 1) for _, label, _ in channels]
        lines.append(f"{time:e}," + between.format(f"{time:e}").join(levels))
    return "Model,MSO\n" + "\n".join(lines)


@pytest.mark.parametrize("count", [1, 2, 3, 4])
@pytest.mark.parametrize("style", [{}, {"named": False}, {"own_times": True}])
@pytest.mark.parametrize("order", [1, -1])
def test_tektronix_blocks_belong_to_their_channels(read, count, style, order):
    text = tektronix(CHANNELS[:count][::order], **style)
    assert holds(read(text, "piezo")) and holds(read(text, "CH2"))
    if count > 1:
        with pytest.raises(CaseError, match='"CH3" is in "A"; expected a unit of pressure or voltage'):
            read(text, "CH3")
    if count <= 2:
        assert holds(read(text))


def test_tektronix_settings_beside_each_channel(read):
    notes = [("Record Length", 8, 8), ("Source", "CH1", "CH2"), ("Vertical Units", "A", "V")] + [("", "", "")] * 5
    text = "".join(
        f"{key},{one},,{time:e},{level / 9},,{key},{two},,{time:e},{level},\n"
        for (key, one, two), time, level in zip(notes, TIMES, PULSE, strict=True)
    )
    assert holds(read(text)) and holds(read(text, "CH2"))
    with pytest.raises(CaseError, match='"CH1" is in "A"'):
        read(text, "CH1")


def arb(rows, high, low, channels=1):
    settings = f"Channel Count:{channels}\nSample Rate:2.5e6\nHigh Level:{high}\nLow Level:{low}"
    return f"File Format:1.10\n{settings}\nData Points:{len(rows)}\nData:\n" + "".join(f"{row}\n" for row in rows)


@pytest.mark.parametrize(
    ("text", "column", "volts"),
    [
        (arb([32767, 0, -32767, 32767], 2, -8), None, [2, -3, -8, 2]),  # over the whole range
        (arb([0, 8192, -32767, 0], 2, -8), None, [0, 2, -8, 0]),  # with 0 at 0 V
        (arb([0, 0.25, -1, 0], 2, -8), None, [0, 2, -8, 0]),
        (arb(["0\t0", "32767\t0", "0\t-16384", "0\t0"], 4, -2, channels=2), "channel 2", [0, 0, -2, 0]),
    ],
)
def test_keysight_counts_lie_between_the_levels(read, text, column, volts):
    signal = read(text, column)
    assert holds(signal, volts, np.arange(4) * 4e-7) and not signal.warnings


def test_keysight_counts_are_never_taken_for_volts(read):
    assert "short of full scale" in read(arb([0, 1000, 0], 1, 0)).warnings[0]
    with pytest.raises(CaseError, match="need a Sample Rate, a High Level"):
        read(text_of("generator.arb").replace("Low Level", "Note"))
    with pytest.raises(CaseError, match="has 9 points, but its Data Points says 10"):
        read(text_of("generator.arb").removesuffix("0\n"))


@pytest.mark.parametrize(
    "header",
    [
        "RIGOL:DG8:CSV DATA FILE,\nAMP:9 Vpp,\nPERIOD:8.00E-06 S,\nDOTS:8,\nSample Rate:1000000.00,\nx,y[V]",
        "RIGOL:DG5:CSV DATA FILE\nPERIOD:8.000000 us\nDOTS: 8\nx, y[V]",
        "data length,8\nfrequency,125000.000\namp,9\noffset,-4.5\nphase,0\n,\n,\nxpos,value",
        "data length;8\nfrequency;125000,000\nxpos;value",
    ],
)
def test_generators_with_an_empty_column_of_times(read, header):
    rows = "".join(f"\n,{level}" for level in PULSE)
    signal = read(header + (rows.replace(",", ";").replace(".", ",") if ";" in header else rows))
    assert holds(signal) and signal.column.unit == "V" and not signal.warnings


@pytest.mark.parametrize(
    ("before", "after", "warning"),
    [("AMP:9", "AMP:2", "amplitude is 2 V"), ("DOTS:8", "DOTS:9", "has 8 points"), ("8.000e", "9.0e", "disagree")],
)
def test_a_generators_settings_are_held_against_its_points(read, before, after, warning):
    assert warning in read(text_of("empty-x.csv").replace(before, after)).warnings[0]


def test_a_row_beyond_a_generators_points_is_refused(read):
    with pytest.raises(CaseError, match="line 18: this is beyond the 8 points"):
        read(text_of("empty-x.csv") + "Total,-36\n")


def labview(*segments, x_column=False):
    """Each is its X0 and the seconds of its time stamp. The second channel is the pulse, in mV."""
    text = "LabVIEW Measurement\t\nMulti_Headings\tYes\n***End_of_Header***\t\n"
    for count, (start, second) in enumerate(segments):
        text += f"\t\nNotes\tshot 1\nChannels\t2\nTime\t10:00:{second}\t10:00:{second}\nY_Unit_Label\tA\tmV\n"
        text += f"X0\t{start:E}\t{start:E}\nDelta_X\t1E-6\t1E-6\n***End_of_Header***\nX_Value\tI\tU\tComment\n"
        for row, level in enumerate(PULSE[4 * count :][:4]):
            text += f"{f'{start + row * 1e-6:E}' if x_column else ''}\t0.5\t{1000 * level}\n"
    return text


@pytest.mark.parametrize("x_column", [False, True])
@pytest.mark.parametrize("second", [(4e-6, "00.5"), (4e-6, "00.500004"), (0, "00.500004")])
def test_labview_segments_follow_each_other(read, second, x_column):
    text = labview((0, "00.5"), second, x_column=x_column)
    for signal in read(text), read(text.replace(".", ",")), read(text.replace("\t", ",")):
        assert holds(signal) and signal.lines.tolist() == [13, 14, 15, 16, 26, 27, 28, 29] and not signal.warnings


def test_labview_segments_that_do_not_join(read):
    assert "gaps between its segments" in read(labview((0, "00.5"), (0, "01.5"))).warnings[0]
    with pytest.raises(CaseError, match="line 26: this segment begins before"):
        read(labview((0, "00.5"), (0, "00.5")))
    with pytest.raises(CaseError, match="other channels or units"):
        read(labview((0, "00.5"), (4e-6, "00.5")).replace("mV", "V", 1))


def universal(values=PULSE, title="Drive", unit="V", kind=1, function=1, double=False, times=None, order=""):
    """One data set 58, in the specification's Fortran formats. With a byte `order` it is 58b."""
    columns = [values] if times is None else [times, values]
    numbers = [number for point in zip(*columns, strict=True) for number in point]
    if order:
        body = struct.pack(order + ("f" * (times is not None) + "fd"[double]) * len(values), *numbers)
    else:
        forms = ["{:13.5E}"] * (times is not None) + ["{:20.12E}" if double else "{:13.5E}"]
        words = [forms[index % len(forms)].format(number) for index, number in enumerate(numbers)]
        each = 4 if double else 6
        body = "".join("".join(words[start : start + each]) + "\r\n" for start in range(0, len(words), each)).encode()
    is_even = times is None
    lines = ["    -1", f"    58b{'<>'.index(order) + 1:6}     2          11{len(body):12}" if order else "    58"]
    lines += [title, "NONE", "", "NONE", "NONE", f"{function:5}         0    0         0 NONE               1   3"]
    lines += [f"{4 if double else 2:10}{len(values):10}{is_even:10}{0:13.5E}{1e-6 * is_even:13.5E}{0:13.5E}"]
    axes = [(17, "Time", "s"), (kind, "NONE", unit), (0, "NONE", "NONE"), (0, "NONE", "NONE")]
    lines += [f"{code:10}    0    0    0 {label:20} {name:20}" for code, label, name in axes]
    return "\r\n".join([*lines, ""]).encode("cp1252") + body + b"    -1\r\n"


@pytest.mark.parametrize("order", ["", "<", ">"])
@pytest.mark.parametrize("double", [False, True])
@pytest.mark.parametrize("times", [None, TIMES**2 * 1e6])
def test_universal_files_in_each_form(read, order, double, times):
    style = {"order": order, "double": double, "times": times}
    data = universal(function=4, **style) + universal(TIMES * 1e6, "Vib", "µm/s", **style) + universal(**style)
    expected = TIMES if times is None else times
    assert holds(read(data), PULSE, expected) and holds(read(data, "drive"), PULSE, expected)
    assert holds(read(data, 2), PULSE, expected)
    np.testing.assert_allclose(read(data, quantity=Quantity("speed", (SPEED,), "")).values, TIMES, rtol=1e-6)


def test_a_universal_file_without_a_named_unit_is_in_its_system_of_units(read):
    millimetres = b"    -1\n   164\n        10MN\n  1.0D+03  1.0D+00  1.0D+00\n  2.7315D+02\n    -1\n"
    pressure = universal(unit="NONE", kind=15)
    assert holds(read(pressure)) and read(pressure).column.unit == "Pa"
    assert holds(read(millimetres + pressure), np.multiply(PULSE, 1e6))  # a newton on a square millimetre


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (universal(function=4), "not a spectrum"),
        (universal(unit="A"), 'is in "A"'),
        (universal(unit="NONE", kind=11), 'is in "m/s"'),
        (universal() + universal(title="Sync"), 'several columns.*"Drive", "Sync"'),
        (universal()[:-36], "has 6 points, but says 8"),
        (universal(order="<")[:-12], "does not end after its 8 points"),
        (universal(times=TIMES[::-1]), "line 14: the time 6e-06 is out of order"),
        (universal([0, np.nan, 0]), "point 2 is not a finite"),
    ],
    ids=range(8),
)
def test_a_universal_file_that_cannot_serve(read, data, cause):
    with pytest.raises(CaseError, match=cause):
        read(data)


@pytest.mark.parametrize("column", [3, "v_{y}", "vy"])
def test_a_subscript_is_no_unit(column):
    signal = load_signal(FILES / "tracker-speed.txt", Wanted(Quantity("speed", (SPEED,), ""), column))
    assert (len(signal.values), signal.values[1], signal.column.unit) == (50, -6.682e-2, "")


def test_a_unit_in_braces_still_is_one(tmp_path):
    (tmp_path / "a.csv").write_text("t_{us},p_{kPa}\n0,0\n2,-8\n")
    assert np.array_equal(read_signal(tmp_path / "a.csv"), [[0, 2e-6], [0, -8000]])
