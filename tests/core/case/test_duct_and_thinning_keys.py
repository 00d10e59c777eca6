"""What a user is told of `[duct]` and `fluid.thinning`."""

import json

import pytest
from runs import CHAMBER, example

from menisca.core.case import case_warnings
from menisca.core.output.case_words import by_key, shown

LAW = {"viscosity": "2 cP", "time": "10 us", "index": 0.6}
THINNING = {"fluid.thinning": LAW}


@pytest.fixture
def case_file(tmp_path):
    path = tmp_path / "head.toml"
    path.write_text(example("industrial", THINNING).to_toml())
    return path


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({f"chamber.{name}": value for name, value in CHAMBER["chamber"].items()}, "duct"),
        ({"duct.length": 0}, "duct.length"),
        ({"duct.length": "4 um"}, "duct.length"),
        ({"duct.width": 150}, "duct.width"),
        ({"duct.depth": -1e-4}, "duct.depth"),
        ({"duct.radius": "100 um"}, "duct.width"),
        ({"duct.sound_speed": 1.2}, "duct.sound_speed"),
        ({"duct.sound_speed": "1 mm"}, "duct.sound_speed"),
        ({"duct.actuator": [1, 3]}, "duct.actuator"),
        ({"duct.actuator": ["3 mm", "1 mm"]}, "duct.actuator"),
        ({"duct.actuator": ["-1 mm", "1 mm"]}, "duct.actuator"),
        ({"duct.actuator": "1 mm"}, "duct.actuator"),
        ({"actuator.shape": "field"}, "actuator.shape"),
        ({"fluid.thinning.viscosity": 2}, "fluid.thinning.viscosity"),
        ({"fluid.thinning.viscosity": -1e-3}, "fluid.thinning.viscosity"),
        ({"fluid.thinning.time": 0}, "fluid.thinning.time"),
        ({"fluid.thinning.index": 0}, "fluid.thinning.index"),
        ({"fluid.thinning.index": 1.2}, "fluid.thinning.index"),
        ({"numerics.scheme": "paper", "time.step": 1e-7}, "fluid.thinning"),
    ],
)
def test_a_value_that_cannot_be_right_is_refused(cli, case_file, changes, key):
    done = cli("check", case_file, *(f"--set={name}={json.dumps(value)}" for name, value in changes.items()))
    assert done.status == 2
    assert key in done.err


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"duct.length": 4}, 'did you mean "4 mm"'),
        ({"duct.length": "0.4 m"}, "longer than the run"),
        ({"duct.depth": "0.4 um"}, "duct.depth"),
        ({"duct.sound_speed": 15}, "duct.sound_speed"),
        ({"duct.actuator": ["1 um", "3 um"]}, "duct.actuator"),
        ({"fluid.thinning.time": 10}, 'did you mean "10 us"'),
        ({"fluid.thinning.viscosity": "4 cP"}, "fluid.thinning has no effect"),
    ],
)
def test_a_likely_slip_is_doubted(changes, said):
    assert said in "\n".join(case_warnings(example("industrial", THINNING, changes)))


def test_the_example_raises_no_doubt():
    assert case_warnings(example("industrial", THINNING)) == []


def test_reports_and_sweeps_show_the_units():
    values = by_key(example("industrial", THINNING, {"duct.actuator": ["1 mm", "3 mm"]}))
    assert {key: shown(key, value) for key, value in values.items() if "duct" in key or "thinning" in key} == {
        "duct.length": "4 mm",
        "duct.width": "150 µm",
        "duct.depth": "400 µm",
        "duct.sound_speed": "1000 m/s",
        "duct.actuator": "1 mm to 3 mm",
        "fluid.thinning.viscosity": "2 mPa s",
        "fluid.thinning.time": "10 µs",
        "fluid.thinning.index": "0.6",
    }
