"""A control must not leave a later drop further from the one fired alone than no control does.

Each expected change is that between two whole runs, with and without the control.
"""

import re
from pathlib import Path

import numpy as np
import pytest
from heads import random_head
from runs import finished

import menisca
from menisca.core.run.loop import TimeLoop
from menisca.core.run.simulate import simulate
from menisca.plugins.registry import plugins_for

FILES = Path(__file__).parent / "files"
COARSE = {"numerics.jet_refinement": 0.7}
HEADS = [
    (2, None, 54),
    (6, None, 81),
    (8, 25, 72),
    (11, None, 37),
    (24, None, 72),
    (27, None, 119),
    (30, 35, 38),
    (32, 35, 31),
    (34, 35, 16),
    (36, 35, 63),
]
"""Seeds and Weber numbers that fire, each with a short period, in µs, at which the second drop is within 10%."""


def drop(result, pulse):
    return np.array([result.pulses[pulse].volume_m3, result.pulses[pulse].speed_m_per_s])


def of_control(result):
    return [warning for warning in result.details.get("warnings", []) if warning.startswith("The control")]


def figures(warning):
    return [float(figure) / 100 for figure in re.findall(r"([+-][\d.]+)%", warning)]


def twice(case, period, lasts):
    return case.updated({"inlet.repeat": {"period": period, "count": 2}, "time.end": period + lasts})


def rushed_head():
    """Its drop leaves a stub that is over a radius tall, 15 µs before the next pulse."""
    return twice(menisca.load_case(FILES / "mpc-worse.toml", COARSE), 5e-5, 4e-5)


@pytest.fixture(scope="module")
def train():
    case = menisca.load_case(FILES / "train.toml", COARSE)
    return case, finished(case)


@pytest.mark.parametrize("name", ["push-between.csv", pytest.param("push-in-pulse.csv", marks=pytest.mark.verify)])
def test_the_warning_compares_with_the_same_pulse_without_control(train, name):
    case, plain = train
    result = finished(case.updated({"controller": {"name": "replay", "file": FILES / name}}))
    (warning,) = of_control(result)
    assert "second pulse" in warning
    assert figures(warning) == pytest.approx(drop(result, 1) / drop(plain, 1) - 1, abs=0.002)


def test_a_control_that_brings_a_drop_nearer_acts_and_draws_no_warning(train):
    case, plain = train
    result = finished(case.updated({"actuator": {"limit": 4e4, "start": 1e-5}}), "mpc")
    before, after = (np.abs(drop(run, 1) / drop(plain, 0) - 1) for run in (plain, result))
    assert (after < before / 3).all()
    assert not of_control(result)


def test_a_controller_that_would_do_harm_stays_off_and_says_so():
    result = finished(rushed_head())
    assert not result.history["control_Pa"].any()
    assert np.abs(drop(result, 1) / drop(result, 0) - 1).max() < 0.03
    assert "stayed off" in of_control(result)[0]


@pytest.mark.verify
def test_it_stays_off_when_resumed():
    class Keeper(menisca.Observer):
        @menisca.hookimpl
        def start_run(self, run):
            self.run = run

        @menisca.hookimpl
        def finish_run(self):
            self.saved = self.run.snapshot(), self.run.rows

    keeper = Keeper()

    def is_past_first_drop():
        return hasattr(keeper, "run") and keeper.run.rows[-1][0] > 3.4e-5

    first = simulate(*plugins_for(rushed_head(), observers=[keeper]), should_stop=is_past_first_drop)
    rest = simulate(*plugins_for(first.case, observers=[Keeper()]), resume=keeper.saved)
    assert (first.status, rest.status) == ("interrupted", "finished")
    assert not rest.history["control_Pa"].any() and "stayed off" in of_control(rest)[0]


@pytest.mark.verify
def test_a_frequency_curve_is_warned_of_a_controller_that_may_do_harm():
    case = menisca.load_case(FILES / "mpc-worse.toml", {"controller.rehearse": False, **COARSE})
    (row,) = menisca.frequency(case, ["20 kHz"], pulses=2, jobs=1).rows
    assert "further from the drop fired alone" in row["message"]


def test_mpc_leaves_no_ringing_in_the_chamber_for_the_next_pulse():
    """A plan that looks past the pulse stills the surface's slow mode, at the price of the Helmholtz mode."""
    case = menisca.load_case(FILES / "mpc-worse.toml", {"inlet.pascal_per_volt": 200, "actuator.limit": 2000})
    case = twice(case, 1.6e-5, 1e-5).updated({"actuator.start": 8e-6})

    def energy_at_second_pulse(controller):
        loop = TimeLoop(*plugins_for(case, controller), by_hand=True)
        loop.start()
        while loop.state.time < 1.599e-5:
            loop.advance()
        return np.sum(loop.view.model_state() ** 2)

    assert energy_at_second_pulse("mpc") < 0.2 * energy_at_second_pulse("none")


@pytest.mark.verify
@pytest.mark.parametrize(("seed", "weber", "period_us"), HEADS)
def test_on_a_random_head_no_controller_does_harm(seed, weber, period_us):
    head = random_head(seed, weber).updated(COARSE)
    alone = finished(head)
    times, stresses = np.array(head.inlet.waveform).T
    case = twice(head, period_us * 1e-6, 1.6 * alone.pulses[0].break_off_s)
    case = case.updated({"actuator": {"limit": np.abs(stresses).max() / 2, "start": times[-1]}})

    def off(controller):
        return np.abs(drop(finished(case, controller), 1) / drop(alone, 0) - 1)

    plain = off("none")
    assert plain.max() < 0.1
    for controller in ("mpc", "instantaneous", "armijo"):
        assert (off(controller) - plain).max() <= 0.005, controller
