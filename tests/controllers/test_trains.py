"""Control between the pulses of a train, and after a drop."""

import numpy as np
import pytest
from heads import random_head
from jets import ACTUATORS, QUICK, assert_same_drop, firing, first_pulse
from runs import ACTUATED, example, finished

import menisca

LONG = pytest.mark.verify
THREE = {"inlet.repeat": {"period": 4e-5, "count": 3}, "time.end": 1.2e-4}


def depths(result):
    """How far each pulse pulls the apex in, while it lasts."""
    times, apex = result.history["time_s"], result.history["z_apex_m"]
    starts = [pulse["time_s"] for pulse in result.details["pulses"]]
    return np.array([result.rest.z_apex - apex[(times > t) & (times < t + 6.01e-6)].min() for t in starts])


def after_drop_case(seed):
    """A random head with an actuator, and time to settle without one."""
    case = random_head(seed)
    radius = case.geometry.radius
    times, stresses = np.array(case.inlet.waveform).T
    capillary_time = np.sqrt(case.fluid.density * radius**3 / case.fluid.surface_tension)
    actuator = {"limit": np.abs(stresses).max() / 2, "start": times[-1]}
    case = case.updated({"settling.band": radius / 100, "actuator": actuator})
    return case.updated({"time.end": case.time.end + 70 * capillary_time})


def test_every_pulse_pulls_as_deep_as_the_first():
    pulled = depths(finished(example("nozzle", ACTUATED, THREE), "mpc"))
    assert len(pulled) == 3 and pulled.min() >= 0.95 * pulled[0]


def test_without_repeat_the_control_opposes_later_pulses():
    pulled = depths(finished(example("nozzle", ACTUATED, THREE, {"actuator.repeat": False}), "mpc"))
    assert pulled[1:].max() < 0.5 * pulled[0]


@pytest.mark.parametrize("method", ["mpc", pytest.param("design", marks=LONG)])
def test_four_pulses_behind_a_real_amplifier(tmp_path, method):
    case = example("piezo", {"inlet.repeat": {"period": 6e-5, "count": 4}, "time.end": 2.4e-4})
    result = finished(menisca.design(case).replay(tmp_path)) if method == "design" else finished(case, method)
    pulled = depths(result)
    assert pulled / pulled[0] == pytest.approx([1, 1, 1, 1], abs=0.05)
    assert all(pulse["settling_time_s"] for pulse in result.details["pulses"])
    assert result.settling_time > 3 * 6e-5


@pytest.mark.parametrize("name", ["jet-water", pytest.param("jet-head", marks=LONG)])
def test_feedback_settles_a_firing_sooner_and_keeps_its_drop(name):
    case = firing(name, ACTUATORS[name])
    plain = finished(case)
    for controller in ("mpc", "instantaneous", "armijo"):
        result = finished(case, controller)
        if controller == "armijo" and case.chamber:  # one step's gradient points the wrong way, so it stays off
            assert not result.history["control_Pa"].any()
        else:
            assert result.settling_time < plain.settling_time
        assert_same_drop(first_pulse(result), first_pulse(plain), 0.02)
        assert "warnings" not in result.details


@LONG
@pytest.mark.parametrize("seed", [0, 2, 3, 6, 7, 11, 18, 24, 27, 28])
def test_on_a_random_head_each_method_beats_the_simpler_one(tmp_path, seed):
    case = after_drop_case(seed)
    results = {name: finished(case, name) for name in ("none", "instantaneous", "mpc")}
    results["design"] = finished(menisca.design(case).replay(tmp_path))
    settles = {name: result.settling_time for name, result in results.items()}
    for result in results.values():
        assert_same_drop(first_pulse(result), first_pulse(results["none"]), 0.02)
    assert settles["design"] <= settles["mpc"] <= settles["none"]
    assert settles["instantaneous"] <= settles["none"]


@LONG
def test_feedback_does_not_freeze_a_thin_ink_short_of_its_level():
    """With no chamber, a high gain stops the flow like a wall, and the surface then only creeps home."""
    case = after_drop_case(28)
    assert finished(case, "instantaneous").settling_time < 0.5 * finished(case).settling_time


@pytest.mark.parametrize(("share", "warned"), [(0.05, True), (0.0005, False)])
def test_a_control_that_changes_the_drop_is_warned_about(tmp_path, share, warned):
    case = firing("trumpet", QUICK)
    push = share * max(stress for _, stress in case.inlet.waveform)
    file = tmp_path / "control.csv"
    file.write_text(f"time_s,control_Pa\n0,0\n5e-6,{push}\n")
    result = finished(case.updated({"controller": {"name": "replay", "file": file}}))
    change = first_pulse(result)["speed_m_per_s"] / first_pulse(finished(case))["speed_m_per_s"] - 1
    assert (abs(change) > 0.02) == warned
    assert ("changed the first pulse's drop" in str(result.details.get("warnings"))) == warned


@pytest.mark.parametrize("name", ["mpc", pytest.param("instantaneous", marks=LONG), pytest.param("armijo", marks=LONG)])
def test_in_a_print_the_control_stills_the_rests_and_spares_the_pulses(name):
    case = example("nozzle", ACTUATED, {"print": {"frequency": 5e4, "pattern": "10100101"}, "time": {"step": 1e-6}})
    plain, controlled = finished(case), finished(case, name)
    assert depths(controlled).min() >= 0.9 * depths(plain)[0]
    worst = [max(pulse.deviation_m for pulse in run.pulses[1:]) for run in (controlled, plain)]
    assert worst[0] < 0.5 * worst[1]
