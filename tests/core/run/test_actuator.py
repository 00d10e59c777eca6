"""The actuator's limits."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from runs import COARSE, example, finished

import menisca
from menisca.core.run.actuator import ActuatorModel
from menisca.plugins.registry import installed

SEEDED = {"derandomize": True, "deadline": None, "database": None}


def applied(requests, **limits):
    actuator = ActuatorModel(menisca.Actuator(**limits), 1.0)
    return np.array([actuator.respond(request, index)[1] for index, request in enumerate(requests)])


def test_start_limit_rate_and_delay_in_turn():
    assert applied([9.0] * 7, start=1.5, limit=5, rate=2, delay=1).tolist() == [0, 0, 0, 2, 4, 5, 5]


def test_a_delay_between_intervals_keeps_the_impulse():
    assert applied([8.0, 0.0, 0.0, 0.0], delay=1.25).tolist() == [0, 6, 2, 0]


@settings(max_examples=100, **SEEDED)
@given(st.integers(0, 999), st.floats(0.1, 100), st.floats(0.1, 100), st.floats(0, 5), st.booleans())
def test_no_request_gets_past_the_limit_or_the_rate(seed, limit, rate, delay, as_field):
    requests = np.random.default_rng(seed).standard_cauchy((30, 4, 3) if as_field else 30) * 20
    stresses = applied(requests, limit=limit, rate=rate, delay=delay).reshape(30, -1, 3 if as_field else 1)
    assert np.linalg.norm(stresses, axis=-1).max() <= limit * (1 + 1e-12)
    assert np.linalg.norm(np.diff(stresses, axis=0, prepend=0), axis=-1).max() <= rate * (1 + 1e-12)


@settings(max_examples=300, **SEEDED)
@given(
    seed=st.integers(0, 999),
    period=st.floats(4, 25),
    start=st.floats(0, 3.9),
    rate=st.none() | st.floats(0.5, 100),
    delay=st.floats(0, 5),
    level=st.sampled_from([None, 0.3, 4.0]),
)
def test_in_a_train_the_control_is_zero_during_every_pulse(seed, period, start, rate, delay, level):
    pulses = [number * period for number in range(4)]
    actuator = ActuatorModel(menisca.Actuator(limit=20, start=start, rate=rate, delay=delay), 1.0, level, pulses)
    requests = np.random.default_rng(seed).standard_cauchy(100) * 20 + 30
    stresses = np.array([actuator.respond(request, index)[1] for index, request in enumerate(requests)])
    begins = np.arange(100)
    for pulse in pulses:
        assert not stresses[(begins + 1 > pulse + 1e-6) & (begins < pulse + start - 1e-6)].any()
    assert np.abs(np.diff(stresses, prepend=0)).max() <= (rate or np.inf) * (1 + 1e-9)
    assert np.abs(stresses).max() <= 20


def test_in_a_train_the_control_uses_all_of_its_window():
    actuator = ActuatorModel(menisca.Actuator(limit=5, start=2, rate=2, delay=1), 1.0, None, [0.0, 9.0])
    stresses = [actuator.respond(9.0, index)[1] for index in range(15)]
    assert stresses == [0, 0, 0, 2, 4, 5, 5, 4, 2, 0, 0, 0, 2, 4, 5]


@pytest.mark.parametrize("name", [entry.name for entry in installed("controller") if entry.name != "none"])
@settings(max_examples=3, **SEEDED)
@given(limit=st.floats(300, 8000), rate=st.floats(1e8, 3e9), delay=st.floats(0, 4e-6))
def test_no_controller_gets_past_the_limit_or_the_rate(tmp_path_factory, name, limit, rate, delay):
    file = tmp_path_factory.mktemp("replay") / "control.csv"
    file.write_text("time_s,control_Pa\n0,0\n5e-6,1e5\n1e-5,-1e5\n")
    needed = {"replay": {"file": file}, "fixed-alpha": {"alpha": 1e17, "penalty": 1e-9}}.get(name, {})
    changes = {
        "actuator": {"limit": limit, "rate": rate, "delay": delay},
        "time": {"step": 1e-6, "end": 2e-5},
    }
    case = example("nozzle", COARSE, changes, {"numerics.tolerance": 1e-3, "controller": {"name": name, **needed}})
    stresses = finished(case).history["control_Pa"]
    assert np.abs(stresses).max() <= limit
    assert np.abs(np.diff(stresses)).max() <= rate * 1e-6 * (1 + 1e-12)
