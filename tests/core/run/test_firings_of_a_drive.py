"""A drive's separate firings. The same pulses played by `inlet.repeat`, or alone, give the expected values."""

import numpy as np
import pytest
from jets import assert_drops_add_up, mems_head
from runs import example, finished

import menisca
from menisca.core.output.drop_words import drop_rows

COARSE = {"numerics.jet_refinement": 0.7}
TRAPEZOID = np.array([[0, 0], [0.7e-6, -1], [2.65e-6, -1], [3.35e-6, 0]])
PULSE = np.array(mems_head().inlet.waveform)


def fired(*parts, end):
    """Each part is a start, a factor and a shape."""
    knots = np.concatenate([shape * [1, factor] + [start, 0] for start, factor, shape in parts])
    return finished(mems_head(COARSE, {"inlet.waveform": knots, "time.end": end}))


def test_a_noisy_file_of_three_pulses_is_the_train_of_three(tmp_path):
    train = finished(mems_head(COARSE, {"inlet.repeat": {"period": 25e-6, "count": 3}, "time.end": 75e-6}))
    times = np.arange(-5e-6, 70e-6, 2e-8)
    volts = np.interp(times % 25e-6, *PULSE.T) + np.random.default_rng(0).normal(0, 0.1, len(times))
    np.savetxt(tmp_path / "drive.csv", np.c_[times, volts], delimiter=",", header="time (s),CH1 (V)", comments="")
    played = finished(mems_head(COARSE, {"inlet.waveform_file": tmp_path / "drive.csv", "time.end": 75e-6}))
    assert [pulse.time_s for pulse in played.pulses] == pytest.approx([0, 25e-6, 50e-6], abs=1e-7)
    for ours, theirs in zip(played.pulses, train.pulses, strict=True):
        assert (ours.outcome, ours.satellites) == ("drop", 0)
        for key in ("main_volume_m3", "main_speed_m_per_s", "arrival_s"):
            assert ours[key] == pytest.approx(theirs[key], rel=0.02)
    assert [drop.pulse for drop in played.drops] == [0, 1, 2]
    assert [pulse.repeat for pulse in played.pulses + train.pulses] == [0, 0, 0, 0, 1, 2]
    assert_drops_add_up(played)


def test_a_drive_of_several_pulses_gets_the_mesh_of_one():
    one = example("industrial")
    knots = np.array(one.inlet.waveform)
    several = one.updated({"inlet.waveform": np.concatenate([knots + [n * 1e-4, 0] for n in range(4)])})
    sizes = [finished(case.updated({"time.end": 1e-7, "actuator": {}})).unknowns for case in (one, several)]
    assert sizes[0] == sizes[1]


def test_a_pulse_before_and_one_after_are_parts_of_the_firing():
    (pulse,) = fired((0, 10, TRAPEZOID), (14.4e-6, 1, PULSE), (36e-6, 12, TRAPEZOID), end=50e-6).pulses
    assert pulse.time_s == 0 and pulse.main_volume_m3 > 0


def test_a_burst_that_leaves_as_one_jet_is_one_firing():
    (pulse,) = fired((0, 21, TRAPEZOID), (4.8e-6, 21, TRAPEZOID), (9.6e-6, 21, TRAPEZOID), end=40e-6).pulses
    assert pulse.volume_m3 > 4e-15


def test_a_pulse_that_is_too_weak_keeps_its_place_among_those_that_fire():
    result = fired((0, 1, PULSE), (25e-6, 0.4, PULSE), (50e-6, 1, PULSE), (75e-6, 1, PULSE), end=100e-6)
    assert [pulse.outcome for pulse in result.pulses] == ["drop", "none", "drop", "drop"]
    assert dict(drop_rows(result))["Second pulse"] == "no drop"


def test_jets_that_join_say_so():
    result = finished(mems_head(COARSE, {"inlet.repeat": {"period": 9.6e-6, "count": 2}, "time.end": 40e-6}))
    (without_drop,) = [number for number, pulse in enumerate(result.pulses) if pulse.outcome == "none"]
    assert result.pulses[without_drop].joined == 1 - without_drop
    assert "no drop of its own" in str(drop_rows(result))


def test_liquid_that_stalls_in_the_air_is_no_drop():
    result = finished(mems_head(COARSE, {"time.end": 25e-6, "flight.distance": "10 cm"}))
    (pulse,) = result.pulses
    assert (pulse.outcome, pulse.main_volume_m3, pulse.satellites) == ("none", None, None)
    assert pulse.stray_m3 == pytest.approx(pulse.volume_m3) and pulse.volume_m3 > 0
    assert drop_rows(result)[:1] == [
        ("Drop at 0.1 m", "none arrives: what leaves the nozzle stalls in the air or flies back")
    ]


def test_a_piece_that_falls_back_is_drawn_until_it_lands():
    result = finished(example("drop", COARSE, {"fluid.viscosity": "10 cP"}))
    (pulse,) = result.pulses
    assert pulse.returned_m3 > 0 and pulse.volume_m3 == 0
    assert "falls back into the nozzle" in drop_rows(result)[0][1]
    frames = result.frames
    assert (np.diff(frames.piece_frame) == 1).all() and len(frames.piece_frame) > 3
    assert (np.diff(frames.piece_z[:, 0]) < 0).all()
    assert 4 / 3 * np.pi * frames.piece_x.max() ** 3 == pytest.approx(pulse.returned_m3)


def test_a_control_alone_throws_drops_but_has_no_pulses():
    class Firing(menisca.Controller):
        @menisca.hookimpl
        def before_step(self, state):
            return 11000 * np.interp(state.time + 1e-7, *PULSE.T)

    result = finished(mems_head(COARSE, {"inlet.waveform": None, "time": {"end": 2e-5, "step": 2e-7}}), Firing())
    assert result.drops and not result.pulses
    assert drop_rows(result)[0][0] == "Drops at 1 mm"


def test_an_interrupted_run_keeps_what_it_had_computed():
    class Stop(menisca.Observer):
        @menisca.hookimpl
        def break_off(self, drop):
            raise KeyboardInterrupt

    with pytest.raises(menisca.Interrupted) as stopped:
        menisca.run(mems_head(COARSE), observers=[Stop()])
    result = stopped.value.result
    assert result.status == "interrupted"
    assert 0 < result.history["time_s"][-1] < result.case.time.end
    assert result.pulses[0].volume_m3 > 0
