"""A drive as named pulses. The expected corners are those of the same drives written out by hand."""

import numpy as np
import pytest
from jets import mems_head
from runs import example

import menisca
from menisca.core.case import case_warnings
from menisca.core.case.waveform import drive_pulse
from menisca.core.output.case_words import shown

EDGES = {"rise": "0.7 us", "dwell": "1.95 us", "fall": "0.7 us"}
NAMED = {"pulse": {"main": {"amplitude": "-25.9 V", **EDGES}, "Echo": {"gap": 0, "amplitude": 9.2, **EDGES}}}


def test_two_pulses_are_the_waveform_written_out():
    assert mems_head(NAMED).inlet.waveform == mems_head().inlet.waveform


def test_a_pulses_key_can_be_set_and_moves_those_after_it():
    case = mems_head(NAMED, {"pulse.main.dwell": "3 us", "pulse.echo.gap": "1 us"})
    times = [time * 1e6 for time, _ in case.inlet.waveform]
    assert times == pytest.approx([0, 0.7, 3.7, 4.4, 5.4, 6.1, 8.05, 8.75])


def test_pulses_are_saved_by_name_and_in_their_order(tmp_path):
    case = mems_head({"pulse": dict(reversed(NAMED["pulse"].items()))})
    (tmp_path / "case.toml").write_text(case.to_toml())
    again = menisca.load_case(tmp_path / "case.toml")
    assert again == case == menisca.Case(**case.model_dump())
    assert list(again.pulse) == ["echo", "main"] and "waveform" not in case.to_toml()


def test_the_scale_multiplies_the_drive_about_its_idle_level(tmp_path):
    times, pressures = drive_pulse(mems_head())
    np.savetxt(tmp_path / "drive.csv", np.c_[times, 12 + pressures / 11000], delimiter=",", header="t (s),U (V)")
    for source in ({}, {**NAMED, "inlet.idle": "12 V"}, {"inlet.waveform_file": tmp_path / "drive.csv"}):
        assert drive_pulse(mems_head(source, {"inlet.scale": 0.5}))[1] == pytest.approx(pressures / 2, abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pulse.echo.dwell": "-1 us"}, "pulse.echo.dwell .* must be 0 or more"),
        ({f"pulse.echo.{key}": 0 for key in EDGES}, "pulse.echo.dwell .* no length"),
        ({"pulse.main.amplitude": "3 kPa"}, "pulse.main.amplitude .* volts if, and only if"),
        ({"pulse.main.dwel": 1e-6}, "did you mean dwell"),
        ({"pulse.third.dwell": 1e-6}, "pulse.third.amplitude: is missing"),
        ({"pulse": {"amplitude": 3}}, r"needs a name for each pulse, as in \[pulse.main\]"),
        ({"inlet.repeat": {"period": 5e-6, "count": 2}}, "inlet.repeat.period .* shorter than the pulse"),
    ],
)
def test_an_impossible_pulse_is_named(changes, message):
    with pytest.raises(menisca.CaseError, match=message):
        mems_head(NAMED, changes)


def test_a_file_with_both_kinds_of_drive_is_refused():
    keys = mems_head(NAMED).model_dump()
    keys["inlet"]["waveform"] = [[0, 0], [1e-6, 1]]
    with pytest.raises(menisca.CaseError, match=r"inlet.waveform: cannot be given beside \[pulse.main\]"):
        menisca.Case(**keys)


def test_programs_that_change_an_examples_waveform_go_on_working():
    assert example("drop").inlet.waveform == ((0, 0), (2e-6, -24), (6e-6, -24), (8e-6, 0))
    assert example("drop", {"inlet.waveform.1.1": -20}).inlet.waveform[1:3] == ((2e-6, -20), (6e-6, -24))
    assert example("drop", {"inlet.waveform": [[0, 1], [1e-6, 1]]}).pulse is None
    assert drive_pulse(example("drop", {"inlet.waveform": None})) is None


def test_a_drive_beyond_the_actuators_range_is_named(cli, tmp_path):
    case = mems_head(NAMED, {"actuator.range": ["-36 V", "20 V"]})
    assert case_warnings(case) == []
    (warning,) = case_warnings(case.updated({"inlet.scale": 1.5}))
    assert "-38.85 to 13.8 V" in warning and "pulse.main.amplitude" in warning
    (tmp_path / "case.toml").write_text(case.to_toml())
    refused = cli("check", "case.toml", "--set", "inlet.idle=12 V")
    assert refused.status == 2 and "pulse.echo.amplitude" in refused.err


def test_keys_are_shown_in_their_units():
    case = mems_head(NAMED)
    assert shown("pulse.main.dwell", 2e-6) == "2 µs"
    assert shown("pulse.main.amplitude", -20.0, case) == "-20 V"
    assert shown("chamber.restrictor.width", 2e-5) == "20 µm"
    assert shown("fluid.temperature", 313.15) == "40 °C"
