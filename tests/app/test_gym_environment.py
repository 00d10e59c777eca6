"""menisca.gym."""

import numpy as np
import pytest
from jets import QUICK, firing, first_pulse
from prints import ROUGH, printing

import menisca

gymnasium = pytest.importorskip("gymnasium", reason="needs the extra `gym`")

from gymnasium.utils.env_checker import check_env  # noqa: E402

from menisca.gym import MeniscusEnv  # noqa: E402


def episode(environment, policy):
    observation, _ = environment.reset()
    observations, rewards, ended = [observation], [], False
    while not ended:
        observation, reward, terminated, truncated, info = environment.step(np.float32([policy(observation)]))
        observations.append(observation)
        rewards.append(reward)
        ended = terminated or truncated
    return np.array(observations), np.array(rewards), terminated, info


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("actuator", [{}, {"limit": 15000, "rate": 5e9, "delay": 2.5e-6}])
def test_check_env_passes_without_a_warning(nozzle, actuator):
    case = menisca.load_case(nozzle, {"actuator": actuator})
    check_env(gymnasium.make("menisca/Meniscus-v0", case=case).unwrapped)


def test_similar_nozzles_of_different_sizes_give_the_same_numbers(nozzle):
    """At equal Ohnesorge number, a nozzle 100 times as wide is 1000 times as slow."""

    def scaled_by(size):
        slower = size**1.5
        case = menisca.load_case(nozzle, {"fluid.gravity": 0})
        changes = {
            "fluid.viscosity": 1e-3 * size**0.5,
            "geometry.radius": 1.5e-5 * size,
            "geometry.height": 6e-5 * size,
            "inlet.waveform": [[t * slower, p / size] for t, p in case.inlet.waveform],
            "time": {"end": 2e-5 * slower, "step": 1e-6 * slower},
        }
        return episode(MeniscusEnv(case.updated(changes)), lambda seen: -0.3 * seen[3])

    small, large = scaled_by(1), scaled_by(100)
    np.testing.assert_allclose(large[0], small[0], atol=1e-4)
    np.testing.assert_allclose(large[1], small[1], atol=1e-4)


def test_without_control_the_numbers_reach_one_and_damping_earns_more(nozzle):
    environment = MeniscusEnv(nozzle)
    observations, rewards, terminated, info = episode(environment, lambda seen: 0)
    assert (len(rewards), terminated, info["time_s"]) == (20, False, 2e-5)
    assert np.abs(observations[:, 2:5]).max(axis=0) == pytest.approx(1)
    assert rewards.min() == pytest.approx(-1)
    assert episode(environment, lambda seen: -seen[3])[1].sum() > 0.8 * rewards.sum()


def test_an_action_is_a_share_of_the_limit_and_shows_until_it_has_acted(nozzle):
    environment = MeniscusEnv(menisca.load_case(nozzle, {"actuator": {"limit": 2000, "delay": 2e-6}}))
    environment.reset()
    steps = [environment.step(np.float32([action])) for action in (0.5, -7, 0, 0)]
    assert [info["control_Pa"] for *_, info in steps] == [0, 0, 1000, -2000]
    assert steps[1][0][5:].tolist() == [-1, 0.5]
    with pytest.raises(menisca.CaseError, match="finite"):
        environment.step(np.float32([np.nan]))


def test_flooding_the_plate_ends_the_episode_and_does_not_pay(nozzle):
    environment = MeniscusEnv(menisca.load_case(nozzle, {"actuator.limit": 2e5}))
    _, rewards, terminated, info = episode(environment, lambda seen: 1)
    assert (terminated, info["status"]) == (True, "flooded")
    assert rewards.sum() < 5 * episode(environment, lambda seen: 0)[1].sum()


@pytest.fixture(scope="module")
def firing_environment():
    """Its actuator is as strong as its pulse, and may act from the start."""
    case = firing("trumpet", QUICK, {"time.end": 6e-5, "time.step": 1e-6})
    strongest = max(abs(stress) for _, stress in case.inlet.waveform)
    return MeniscusEnv(case.updated({"actuator.limit": strongest}))


def test_a_cases_own_drop_ends_no_episode_and_sets_no_scale(firing_environment):
    _, rewards, terminated, _ = episode(firing_environment, lambda seen: 0)
    result = firing_environment.simulation.result()
    assert (len(rewards), terminated) == (60, False)
    assert first_pulse(result)["volume_m3"] > 0
    assert not rewards[: int(first_pulse(result)["break_off_s"] / 1e-6)].any()
    assert rewards.min() == pytest.approx(-1)
    assert firing_environment.length_scale < 0.3 * result.history["deviation_m"].max()


@pytest.mark.parametrize("share", [0.15, 1.0], ids=["weakened", "cancelled"])
def test_opposing_the_pulse_does_not_pay(firing_environment, share):
    times, stresses = np.array(firing_environment.simulation.run.case.inlet.waveform).T

    def opposing(seen):
        return -share * np.interp(seen[4] * 6e-5 + 5e-7, times, stresses) / firing_environment.stress_scale

    free = episode(firing_environment, lambda seen: 0)[1].sum()
    _, rewards, terminated, _ = episode(firing_environment, opposing)
    assert not terminated and rewards.sum() < free


def test_damping_after_the_drop_pays(firing_environment):
    gain = 0.03 * firing_environment.speed_scale
    free = episode(firing_environment, lambda seen: 0)[1].sum()
    assert episode(firing_environment, lambda seen: -gain * seen[3] * (seen[4] > 0.5))[1].sum() > free


@pytest.mark.filterwarnings("error")
def test_with_a_sensor_it_observes_the_samples_and_nothing_true(nozzle):
    environment = MeniscusEnv(menisca.load_case(nozzle, {"sensor": {"noise": "50 nm", "delay": 2e-6}}))
    first, second = (episode(environment, lambda seen: 0)[0] for _ in range(2))
    assert first.shape[1] == 3
    assert second[-1, 0] * environment.signal_scale == pytest.approx(environment.simulation.state.measured)
    assert np.std(first[:, 0] - second[:, 0]) * environment.signal_scale == pytest.approx(50e-9 * 2**0.5, rel=0.4)
    check_env(environment, skip_render_check=True)


def test_a_step_of_a_print_is_a_slot_and_the_return_is_its_dots_error():
    case = printing("101", changes=ROUGH)
    environment = gymnasium.make("menisca/Print-v0", case=case)
    observation, _ = environment.reset()
    assert observation[4:].tolist() == [1, 0, 1, 0]
    steps = [environment.step(np.float32([action])) for action in (0, 1, -0.5)]
    assert [step[2] for step in steps] == [False, False, True]
    assert [step[1] for step in steps[:2]] == pytest.approx([0, 0], abs=0.01)

    class Weakening(menisca.Controller):
        @menisca.hookimpl
        def before_slot(self, slot):
            return slot.corners * [1, 0.95] if slot.number == 2 else None

    late = menisca.run(case, Weakening()).dots[1].error_m
    assert steps[2][4]["error_m"] == pytest.approx(late, rel=0.03)
    assert sum(step[1] for step in steps) == pytest.approx(-late * 70e3, rel=0.03)
