"""Prints, and the hooks and trials of their slots. Expected values are those of the same drive played another way."""

import math

import numpy as np
import pytest
from prints import ROUGH, gap, printing
from runs import COARSE, example, finished

import menisca
from menisca.core.run.player import Player

GENTLE = {"inlet.scale": 0.02, **COARSE}


class Watching(menisca.Observer):
    @menisca.hookimpl
    def start_run(self, run):
        self.run, self.seen = run, []

    @menisca.hookimpl
    def drop_arrived(self, drop):
        self.seen.append((self.run.rows[-2][0], self.run.rows[-1][0], drop))


WATCHER = Watching()


@pytest.fixture(scope="module")
def printed():
    return finished(printing("1001", changes=ROUGH | {"flight.distance": 2e-4}, substrate_speed=2), observers=[WATCHER])


class Scaling(menisca.Controller):
    """Plays each level at this height, after a trial of it."""

    def __init__(self, height, tries=False):
        super().__init__()
        self.height, self.tries, self.slots, self.trials = height, tries, [], []

    @menisca.hookimpl
    def start_run(self, run):
        self.run = run

    @menisca.hookimpl
    def before_slot(self, slot):
        self.slots.append(slot)
        corners = slot.corners * [1, self.height]
        if slot.level and self.tries:
            self.trials.append(self.run.trial(corners))
        return corners if slot.level else None


def test_the_first_drop_is_that_of_the_pulse_alone(printed):
    alone = finished(printed.case.updated({"print": None})).pulses[0]
    first = printed.dots[0]
    assert first.volume_m3 == pytest.approx(alone.main_volume_m3, rel=1e-9)
    assert first.arrival_s == pytest.approx(alone.arrival_s, abs=1e-11)
    assert abs(first.error_m) < 1e-11


def test_the_dots_say_where_each_drop_lands(printed):
    assert [(each.nozzle, each.slot, each.level) for each in printed.pulses] == [(0, 0, 1), (0, 3, 1)]
    first, second = printed.dots
    assert second.arrival_s == pytest.approx(printed.drops[1].time_s - 3 / 70e3)
    assert second.error_m == pytest.approx(2 * (second.arrival_s - printed.print.alone[0]["arrival_s"]))
    assert printed.print.worst_volume_change == pytest.approx(abs(second.volume_m3 / first.volume_m3 - 1))
    assert (printed.print.missing, printed.print.satellites) == (0, 0)


def test_plugins_hear_of_each_drop_as_it_arrives(printed):
    (before, after, first), (_, ended, second) = WATCHER.seen
    assert before < first.time <= after
    assert ended < second.time, "it was still in the air"
    assert [(drop.slot, drop.level) for drop in (first, second)] == [(0, 1), (3, 1)]
    assert [(drop.time, drop.volume, drop.speed) for drop in (first, second)] == [
        (drop.time_s, drop.volume_m3, drop.speed_m_per_s) for drop in printed.drops
    ]


def test_a_trial_foretells_the_drop():
    controller = Scaling(0.95, tries=True)
    result = finished(printing("101", changes=ROUGH), controller)
    assert gap(controller.trials, result.pulses) < 1e-6
    assert result.dots[0].error_m > 5e-6, "a weaker pulse's drop is late"


def test_patterns_share_their_beginnings(printed):
    player = Player(printed.case)
    thrown = player.patterns(["1001", "10"])
    assert gap(thrown["1001"].pulses, printed.pulses) < 0.003
    assert gap(thrown["10"].pulses, printed.pulses[:1]) < 0.003


@pytest.mark.parametrize("step", [None, 7e-7])
def test_a_slots_corners_are_played_in_place_of_its_level(step):
    controller = Scaling(0.5)
    result = finished(printing("1001", changes={**GENTLE, "time.step": step}), controller)
    halved = finished(printing("1001", changes={**GENTLE, "time.step": step, "inlet.scale": 0.01})).history
    heights = np.interp(result.history["time_s"], halved["time_s"], halved["z_apex_m"])
    assert np.abs(result.history["z_apex_m"] - heights).max() < 0.02 * np.ptp(heights)
    seen = [(slot.number, slot.level, slot.coming) for slot in controller.slots]
    assert seen == [(0, 1, (0, 0, 1)), (1, 0, (0, 1)), (2, 0, (1,)), (3, 1, ())]
    assert [slot.time * 70e3 for slot in controller.slots] == pytest.approx([0, 1, 2, 3])
    assert [slot.time_to_next * 70e3 for slot in controller.slots] == pytest.approx([3, 2, 1, math.inf])


def test_each_pulse_of_a_train_is_a_slot():
    controller = Scaling(0.0)
    case = example("nozzle", COARSE, {"inlet.shift": 1e-6, "inlet.repeat": {"period": 1e-5, "count": 2}})
    result = finished(case.updated({"time.end": 2e-5, "initial.surface": "static"}), controller)
    assert [slot.time for slot in controller.slots] == pytest.approx([1e-6, 11e-6])
    assert np.ptp(result.history["z_apex_m"]) < 1e-12


@pytest.mark.parametrize(
    ("corners", "words"),
    [("high", "rows of"), ([[0, 0], [2e-5, 0]], "within the slot"), ([[0, 0], [1e-6, -3e5], [2e-6, 0]], "range")],
)
def test_bad_corners_name_the_plugin(corners, words):
    class Careless(menisca.Controller):
        @menisca.hookimpl
        def before_slot(self):
            return corners

    with pytest.raises(menisca.PluginError, match=f"Careless.*before_slot.*{words}"):
        menisca.run(printing("1", changes={**GENTLE, "actuator.range": [-36, 20]}), Careless())


def test_what_a_controller_plays_reaches_the_neighbours():
    case = printing(["10", "00"], changes=GENTLE, crosstalk=[0.2])
    result = finished(case, Scaling(0.5))
    firing, resting = (result.nozzle(number).history["z_apex_m"] for number in (0, 1))
    assert np.ptp(resting) / np.ptp(firing) == pytest.approx(0.2, rel=0.03)
