"""Reshaping a pulse for a given drop."""

import math
import re
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from heads import random_head, with_actuator
from jets import PICOLITRE, QUICK, firing, first_pulse
from runs import example, pulse

import menisca
from menisca.core.case.waveform import drive_pulse, idle_of
from menisca.designs import reshape
from menisca.designs.designer import Designer
from menisca.designs.pulse_shapes import PulseShapes
from menisca.designs.reshape import MOST_FIRINGS, PulseSearch, Thrown
from menisca.studies.executor import with_executor
from menisca.studies.shot import fire


class InThisProcess:
    def say(self, line):
        pass

    def complete(self, tasks, kept, failed):
        kept.update({key: task() for key, task in tasks.items()})


@pytest.fixture
def searched(monkeypatch):
    """On a made-up head, whose own drop is 1 m³ at 1 m/s, and which throws nothing under a height of `threshold`."""

    def search(volume, speed, *, threshold=-1.0, satellites=lambda echo: 0, actuator=None):
        def thrown(case):
            times, levels = drive_pulse(case)
            height = math.log(levels[1] / 1e4)
            width = math.log(times[3] / 5e-6)
            echo = levels[-2] / levels[1] if len(levels) > 4 else 0.0
            gives = np.exp([1.2 * height + 0.5 * width - 0.4 * echo, 2 * height - width**2 - height**2])
            return Thrown(*gives, satellites(echo)) if height >= threshold else Thrown(fault="no drop")

        monkeypatch.setattr(reshape, "_thrown", thrown)
        case = example("nozzle", pulse(1e4), {"actuator": {"rate": 1e12, **(actuator or {})}})
        found = PulseSearch(case, volume, speed, InThisProcess())
        found.run()
        assert found.summary()["firings"] <= MOST_FIRINGS
        return found

    return search


@pytest.mark.parametrize("threshold", [-1.0, 0.03])
def test_the_search_reaches_a_drop_even_from_a_pulse_that_throws_none(searched, threshold):
    thrown = searched(0.9, 1.15, threshold=threshold).best.thrown
    assert (thrown.volume, thrown.speed) == pytest.approx((0.9, 1.15), rel=0.01)


def test_the_search_trades_width_for_echo_to_lose_a_satellite(searched):
    first_echo = searched(0.9, 1.15).best.shape[2]
    best = searched(0.9, 1.15, satellites=lambda echo: int(echo < first_echo + 0.1)).best
    assert best.reached and best.thrown.satellites == 0


def test_a_drop_out_of_reach_names_the_limit(searched):
    found = searched(1.5, 4.0)
    highest = math.log(1.5)
    assert found.best.thrown.speed == pytest.approx(math.exp(2 * highest - highest**2), rel=0.03)
    assert not found.summary()["reached"]
    assert "at its highest, 15 kPa, which actuator.limit can raise" in found.notes()[1]


def test_the_levels_make_up_for_a_width_on_the_grid(searched):
    found = searched(0.9, 1.15, actuator={"time_grid": 5e-7, "level_grid": 50})
    times, levels = drive_pulse(found.best_case())
    ticks = np.concatenate([times / 5e-7, levels / 50])
    assert found.best.reached and ticks == pytest.approx(np.round(ticks))


def test_an_interruption_keeps_the_nearest_pulse(monkeypatch):
    firings = iter([Thrown(1e-14, 5.0), Thrown(1.1e-14, 5.6), Thrown(1.2e-14, 5.0), Thrown(0.9e-14, 5.0)])

    def thrown(case):
        if (found := next(firings, None)) is None:
            raise KeyboardInterrupt
        return found

    monkeypatch.setattr(reshape, "_thrown", thrown)
    case = example("nozzle", pulse(1e4), {"actuator.limit": 1e4})
    best = Designer(case, None, InThisProcess()).run({}, 1.12e-14, 5.8)
    assert best.summary.interrupted and not best.summary.goal["reached"]
    assert "interrupted" in best.notes[0] and "11 pL at 5.6 m/s" in best.notes[1]
    assert best.drive[:, 1].max() > 1e4 and not best.control.any()


def test_a_drop_that_the_echo_throws_counts(monkeypatch):
    pulses = [{"volume_m3": 1.0, "speed_m_per_s": 7.0, "satellites": 0, "main_volume_m3": 1.0}]
    pulses += [{"volume_m3": 3.0, "speed_m_per_s": 3.0, "satellites": 1, "main_volume_m3": 2.0}]
    pulses = [each | {"main_speed_m_per_s": each["speed_m_per_s"] - 0.5} for each in pulses]
    monkeypatch.setattr(reshape, "fire", lambda case: SimpleNamespace(status="finished", pulses=pulses))
    for measure, expected in (("exit", (4.0, 4.0, 2)), ("watcher", (2.0, 2.5, 2))):
        thrown = reshape._thrown(example("nozzle", {"flight.measure": measure}))
        assert (thrown.volume, thrown.speed, thrown.satellites) == expected
        assert "flight.measure" in thrown.warnings[0]


def reshaped(case, volume, speed):
    def search(executor):
        found = PulseSearch(case, volume, speed, executor)
        return found.run(), found.summary(), found.notes()

    return with_executor(search)


@pytest.mark.parametrize("name", ["jet-water", "jet-head"])
@pytest.mark.parametrize("on_grids", [False, True])
def test_every_shape_keeps_the_limits_and_the_grids(name, on_grids):
    case = firing(name, {"actuator": {"limit": 4e4, "time_grid": 2.5e-7, "level_grid": 700}})
    own_times, own_levels = drive_pulse(case)
    steepest = np.abs(np.diff(own_levels) / np.diff(own_times)).max()
    shapes = PulseShapes(case)
    assert shapes.corners(np.zeros(4), False) == pytest.approx(np.column_stack([own_times, own_levels]))
    for shape in np.random.default_rng(1).uniform(shapes.lower, shapes.upper, (50, 4)):
        times, levels = drive_pulse(case.updated(shapes.as_keys(shapes.corners(shape, on_grids))))
        assert np.abs(levels).max() <= 1.5 * np.abs(own_levels).max()
        assert (np.abs(np.diff(levels)) <= 1.5 * steepest * np.diff(times) * (1 + 1e-6)).all()
        assert levels[0] == levels[-1] == 0
        if on_grids:
            ticks = np.concatenate([times / 2.5e-7, levels / 700])
            assert ticks == pytest.approx(np.round(ticks))


def test_a_noisy_capture_becomes_a_few_corners_in_volts_about_its_idle_level(tmp_path):
    times = np.linspace(-5e-6, 2e-5, 5000)
    clean = np.interp(times, [0, 2e-6, 5.7e-6, 7.7e-6], [0, -22, -22, 0])
    volts = 30 + clean + np.random.default_rng(0).normal(0, 0.2, len(times))
    np.savetxt(tmp_path / "scope.csv", np.column_stack([times, volts]), delimiter=",", header="time_s,V", comments="")
    case = firing("jet-head", {"inlet.waveform_file": tmp_path / "scope.csv", "inlet.pascal_per_volt": 5000})
    shapes = PulseShapes(case)
    new = case.updated(shapes.as_keys(shapes.corners(np.zeros(4), False)))
    assert len(new.inlet.waveform) < 12
    assert idle_of(new) == pytest.approx(30, abs=0.05)
    assert new.inlet.waveform[0][1] == idle_of(new)
    new_times, new_levels = drive_pulse(new)
    assert np.trapezoid(new_levels, new_times) == pytest.approx(5000 * np.trapezoid(clean, times), rel=0.01)


def test_a_faster_drop_of_the_same_volume():
    case = firing("trumpet", QUICK, {"flight.distance": 1e-4})
    before = first_pulse(menisca.run(case))
    new, summary, _ = reshaped(case, None, 1.1 * before["speed_m_per_s"])
    after = first_pulse(menisca.run(new))
    assert summary["reached"]
    assert after["volume_m3"] / before["volume_m3"] == pytest.approx(1, abs=0.02)
    assert after["speed_m_per_s"] / before["speed_m_per_s"] == pytest.approx(1.1, rel=0.02)


@pytest.mark.verify
def test_less_volume_and_more_speed_from_a_head_with_a_chamber():
    """The goal is set from pyoomph's drop, of 9.046 pL at 6.238 m/s."""
    volume = 0.9 * 9.046 * PICOLITRE
    speed = 1.15 * 6.238
    new, summary, notes = reshaped(firing("jet-head"), volume, speed)
    after = first_pulse(menisca.run(new))
    assert summary["firings"] <= 28
    assert after["volume_m3"] / volume == pytest.approx(1, abs=0.02)
    assert after["speed_m_per_s"] == pytest.approx(speed, rel=0.02)
    assert any("higher than before" in note for note in notes)


UNREACHED = pytest.mark.xfail(reason="its volume and speed move together under every pulse tried", run=False)


@pytest.mark.verify
@pytest.mark.parametrize("seed", [0, 2, pytest.param(3, marks=UNREACHED), 6, 7, 11, 18, 24, 27, 28])
def test_less_volume_and_more_speed_from_a_random_head(seed, monkeypatch):
    """Or the note names the limit that stops it. The jets are coarse, and no firings go on shedding satellites."""
    monkeypatch.setattr(reshape, "fire", partial(fire, flight=False))
    monkeypatch.setattr(reshape, "_thrown", lambda case, real=reshape._thrown: replace(real(case), satellites=0))
    case = with_actuator(random_head(seed)).updated({"numerics.jet_refinement": 0.7})
    own = reshape._thrown(case)
    goal = (0.9 * own.volume, 1.15 * own.speed)
    search = PulseSearch(case, *goal, InThisProcess())
    new = search.run()
    if search.summary()["reached"]:
        after = reshape._thrown(new)
        assert (after.volume / goal[0], after.speed / goal[1]) == pytest.approx((1, 1), abs=0.02)
    else:
        assert re.search("is at its|are at their", search.notes()[1]), search.notes()
