"""Runs that fire: in every kind of nozzle, in trains, and under plugins."""

import gc
import tracemalloc

import numpy as np
import pytest
from heads import random_head
from jets import QUICK, Departures, assert_drops_add_up, firing, first_pulse, unaccounted
from make_mesh import make_mesh
from runs import Watcher, finished, watch

import menisca

HELD = "held the contact line"


def quick(*changes):
    return firing("trumpet", QUICK, *changes)


def moving(angle):
    return {"wall": {"contact_line": "moving", "contact_angle": angle, "slip_length": 1e-8}}


def warnings_of(result):
    return " ".join(result.details.get("warnings", []))


def assert_same_drop(result, other, rel):
    for key in ("volume_m3", "speed_m_per_s", "break_off_s"):
        assert first_pulse(result)[key] == pytest.approx(first_pulse(other)[key], rel=rel, abs=0), key


@pytest.fixture(scope="module")
def plain():
    return finished(quick())


def test_break_off_tells_of_what_the_summary_reports():
    departures = Departures()
    result = finished(quick(), observers=[departures])
    pulse = first_pulse(result)
    largest = max(departures.drops, key=lambda drop: drop.volume)
    assert sum(drop.volume for drop in departures.drops) == pytest.approx(pulse["volume_m3"], rel=1e-12, abs=0)
    assert largest.time == pytest.approx(pulse["break_off_s"], rel=1e-12, abs=0)
    assert largest.speed == pytest.approx(pulse["speed_m_per_s"], rel=0.01)


def test_jetting_is_true_while_the_surface_overhangs():
    result, states = watch(quick(), lambda _, step: step.state)
    before_break = [state for state in states if state.time < first_pulse(result)["break_off_s"]][-1]
    assert [states[0].jetting, before_break.jetting, states[-1].jetting] == [False, True, False]
    assert before_break.deviation == pytest.approx(before_break.z_apex - result.rest.z_apex, rel=1e-6)


def test_only_a_drop_that_barely_leaves_draws_a_warning(plain):
    slow = finished(random_head(302, weber=25).updated({"numerics.jet_refinement": 0.6}))
    assert 0 < first_pulse(slow)["speed_m_per_s"] < 0.5
    assert "barely leaves" in warnings_of(slow)
    assert "barely leaves" not in warnings_of(plain)


def test_a_run_that_ends_under_a_hanging_jet_says_so():
    result = finished(quick({"time.end": 1.2e-5}))
    assert "Lengthen time.end" in warnings_of(result)
    assert (first_pulse(result)["volume_m3"], first_pulse(result)["speed_m_per_s"]) == (0, None)


@pytest.mark.parametrize("boxes", [False, True], ids=["triangles", "quadrilaterals"])
def test_a_gmsh_mesh_fires_as_the_same_nozzle_does(tmp_path, boxes):
    path = make_mesh(tmp_path / "cone.msh", inlet_radius=16, radius=10.5, height=36, size=3, boxes=boxes)
    cone = {"kind": "nozzle", "inlet_radius": 16e-6, "radius": 10.5e-6, "height": 36e-6}
    meshed = finished(quick({"geometry": {"kind": "mesh", "file": str(path), "unit": "um"}}))
    assert_same_drop(meshed, finished(quick({"geometry": cone})), rel=0.02)


def test_a_line_that_the_rim_holds_fires_as_a_pinned_one_does():
    """The meniscus never makes an angle as small as this wall's."""
    result = finished(quick(moving(40)))
    assert HELD not in warnings_of(result)
    assert_same_drop(result, finished(quick({"wall.slip_length": 1e-8})), rel=0.02)


def test_a_line_that_would_have_moved_fires_with_a_warning():
    """The last pull draws the meniscus in around the jet, until it all but lies along the wall."""
    result = finished(firing("jet-ink", QUICK, moving(70), {"time.end": 4.5e-5}))
    assert first_pulse(result)["volume_m3"] > 0
    assert HELD in warnings_of(result)


def test_a_pulse_may_follow_before_the_last_has_broken_off(plain):
    period = 0.7 * first_pulse(plain)["break_off_s"]
    result = finished(quick({"inlet.repeat": {"period": period, "count": 2}, "time.end": 7e-5}))
    first, _ = result.details["pulses"]
    assert result.history["ejected_m3"][result.history["time_s"] <= period].max() == 0
    assert first["settling_time_s"] is None
    assert result.history["ejected_m3"][-1] > 1.5 * first_pulse(plain)["volume_m3"]
    assert unaccounted(result) < 3e-3 * result.history["ejected_m3"][-1]
    assert_drops_add_up(result)


@pytest.mark.verify
def test_pulses_far_apart_throw_the_same_drop():
    changes = {"initial.surface": "static", "inlet.repeat": {"period": 1.5e-4, "count": 2}, "time.end": 1.85e-4}
    result = finished(firing("trumpet", changes))
    first, second = result.details["pulses"]
    for key in ("volume_m3", "speed_m_per_s", "break_off_s"):
        assert second[key] == pytest.approx(first[key], rel=0.01, abs=0), key
    assert {drop["pulse"] for drop in result.details["drops"]} == {0, 1}


@pytest.mark.parametrize(
    "plugins",
    [
        {"controller": {"name": "pid", "kp": 1e7, "kd": 100}},
        {"controller": {"name": "damper", "gain": 2000}, "objectives": [{"name": "shear"}]},
    ],
    ids=["pid-plugin", "my-plugins"],
)
def test_the_example_plugins_run_through_a_jet(example_plugins, plain, plugins):
    result = finished(quick(plugins, {"time.step": 5e-7, "actuator.limit": 2000}))
    history = result.history
    in_jet = (history["time_s"] > 1e-5) & (history["time_s"] < 2e-5)
    assert np.abs(history["control_Pa"][in_jet]).min() > 0
    assert history["cost"][in_jet].min() > 0
    assert_same_drop(result, plain, rel=0.2)


@pytest.mark.parametrize("seed", range(3))
def test_a_random_head(seed):
    assert ending_of(seed) != "diverged"


def ending_of(seed):
    result = menisca.run(random_head(seed))
    assert all(np.isfinite(column).all() for column in result.history.values()), seed
    assert all(np.isfinite(list(drop.values())).all() for drop in result.details["drops"]), seed
    assert bool(result.message) == (result.status != "finished"), seed
    return result.status


@pytest.mark.verify
def test_a_hundred_random_heads():
    endings = {seed: ending_of(seed) for seed in range(100)}
    named = ("finished", "bubble", "flooded", "emptied")
    others = {seed: status for seed, status in endings.items() if status not in named}
    assert len(others) <= 5, others


@pytest.mark.verify
def test_a_train_of_fifty_keeps_no_meshes():
    """All that may grow is the history and each drop's outlines."""
    period = 6e-5
    held = {}

    def measure(_, step):
        pulse = int(step.state.time / period)
        if pulse in (30, 49) and pulse not in held:
            gc.collect()
            held[pulse] = tracemalloc.get_traced_memory()[0]
        if pulse == 28 and not tracemalloc.is_tracing():
            tracemalloc.start()

    train = {"inlet.repeat": {"period": period, "count": 50}, "time.end": 50 * period, "time.step": 2e-6}
    try:
        result = finished(quick(train), observers=[Watcher(measure)])
    finally:
        tracemalloc.stop()
    volumes = [pulse["volume_m3"] for pulse in result.details["pulses"]]
    assert volumes[5:] == pytest.approx([volumes[5]] * 45, rel=0.01, abs=0)
    assert_drops_add_up(result)
    assert (held[49] - held[30]) / 19 < 100e3  # one mesh's matrices take more than this
