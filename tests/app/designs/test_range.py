"""`actuator.range` holds the whole drive: the idle level, the pulse and the control together."""

import numpy as np
import pytest
from runs import COARSE, example

import menisca
from menisca.core.run.actuator import ActuatorModel
from menisca.core.run.headroom import Headroom
from menisca.designs.pulse_shapes import PulseShapes

PULSE = {"amplitude": -7.5, "rise": 1e-6, "dwell": 3e-6, "fall": 1e-6}


def head(gain=1000, **changes):
    """It idles at 20 V, and its pulse goes down to 5 V."""
    inlet = {"pascal_per_volt": gain, "idle": 20, "scale": 2}
    keys = {"inlet": inlet, "pulse": {"main": PULSE}, "actuator": {"range": [3, 22]}}
    return example("nozzle", COARSE, keys, {"time.step": 1e-6, "time.end": 6e-5}, changes)


@pytest.mark.parametrize("gain", [1000, -1000])
def test_the_actuator_clips_the_whole_drive_in_every_pulse_of_a_train(gain):
    case = head(gain, **{"inlet.repeat": {"period": 7e-6, "count": 2}})
    actuator = ActuatorModel(case.actuator, 1e-6, headroom=Headroom.of(case))
    for volts, allowed in ((-99, [-2] * 5 + [-17] * 2), (99, [2] * 7)):
        applied = [actuator.respond(volts * gain, index)[1] / gain for index in range(14)]
        assert applied == pytest.approx(allowed * 2)


@pytest.mark.parametrize("corners", [pytest.param(None, marks=pytest.mark.verify), 8])
def test_a_design_keeps_to_a_range_that_stands_in_for_the_limit(corners):
    design = menisca.design(head(), corners=corners)
    levels = design.drive[:, 1]
    assert levels.min() >= 3 - 1e-6
    assert 21 < levels.max() <= 22 + 1e-6
    assert design.summary.expected_settling_time_s


def test_a_pulse_outside_the_range_is_refused():
    with pytest.raises(menisca.CaseError, match=r"leaves actuator\.range.*pulse\.main\.amplitude"):
        menisca.design(head(**{"inlet.scale": 2.5}))


@pytest.mark.parametrize("on_grids", [False, True])
def test_every_reshaped_pulse_keeps_to_the_range(on_grids):
    case = head(**{"actuator.level_grid": 0.7})
    shapes = PulseShapes(case)
    draw = np.random.default_rng(0).uniform
    for shape in [shapes.lower, shapes.upper, *(draw(shapes.lower, shapes.upper) for _ in range(20))]:
        reshaped = case.updated(shapes.as_keys(shapes.corners(shape, on_grids)))
        levels = np.array(reshaped.inlet.waveform)[:, 1]
        assert reshaped.inlet.scale == 1
        assert 3 - 1e-6 <= levels.min() < levels.max() <= 22 + 1e-6
    assert "17 kPa, which actuator.range can raise" in shapes.limits_met(shapes.upper)[0]


def test_a_controller_keeps_to_the_range():
    control = menisca.run(head(**{"actuator.start": 5e-6}), "mpc").history["control_Pa"]
    assert control.max() == pytest.approx(2000)
    assert control.min() >= -17000
