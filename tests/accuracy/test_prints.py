"""Prints with default numerics: against the same drive written out, and against the exact linear network."""

import numpy as np
import pytest
from heads import random_head
from network import displaced_volumes
from prints import gap, printing, random_pattern, written_out
from runs import example, finished, pulse

import menisca

LONG_NOZZLE = {"geometry.height": 4.5e-4, "fluid.viscosity": 3e-3, "fluid.gravity": 0}
"""Thirty radii, so that its impedance is Womersley's."""
CHAMBER = {"chamber": {"compliance": 2e-20, "resistance": 2e13, "inertance": 3e8}}
DUCT = {"duct": {"length": 5e-3, "radius": 1e-4, "sound_speed": 1100}}
RINGING = {"compliance": 2e-18, "resistance": 1e11, "inertance": 1e7, "copies": 50}
RIGID = {"resistance": 1e13, "inertance": 1e8, "copies": 500}
"""Thousands of times a restrictor's impedance, where a coupling that lags by a step would blow up."""
verify = pytest.mark.verify


@pytest.mark.parametrize(
    ("name", "behind", "manifold", "rows"),
    [
        ("Two unequal chambers, ringing manifold", CHAMBER, RINGING, ["101", "010"]),
        pytest.param("Two unequal chambers, rigid manifold", CHAMBER, RIGID, ["110", "000"], marks=verify),
        pytest.param("Two unequal ducts, ringing manifold", DUCT, RINGING, ["101", "010"], marks=verify),
        pytest.param("Two unequal ducts, rigid manifold", DUCT, RIGID, ["110", "000"], marks=verify),
        pytest.param("Two equal chambers, rigid manifold", CHAMBER, RIGID, ["110", "110"], marks=verify),
        pytest.param("Two equal ducts, ringing manifold", DUCT, RINGING, ["110", "110"], marks=verify),
    ],
)
def test_gentle_nozzles_on_a_manifold(check, name, behind, manifold, rows):
    tables = {"print": {"frequency": 5e4, "pattern": rows}, "manifold": manifold, "time.end": 8e-5}
    case = example("nozzle", LONG_NOZZLE, pulse(-2000), behind, tables)
    result = finished(case)
    times = result.history["time_s"]
    exact = displaced_volumes(case, times)
    unshared = displaced_volumes(case.updated({"manifold": {"resistance": 1.0}}), times)
    errors = []
    for number, (volume, without) in enumerate(zip(exact, unshared, strict=True)):
        assert np.abs(volume - without).max() > 0.1 * np.ptp(volume), "the manifold must matter"
        found = result.nozzle(number).history["volume_m3"]
        errors.append(np.abs(found - found[0] - volume).max() / np.ptp(volume))
    check(f"{name}: volume over its range", "Exact linear network", max(errors), 0.01)


@verify
def test_a_pattern_is_its_drive_written_out(check):
    case = printing("11010011", 5e4)
    by_hand = finished(written_out(case, [1, 1, 0, 1, 0, 0, 1, 1]))
    check("A pattern's drops", "One long waveform", gap(finished(case).pulses, by_hand.pulses), 0.005)


@verify
def test_crosstalk_is_the_neighbours_shares_added(check):
    case = printing(["1101", "0111", "1010"], 3e4, crosstalk=[0.04, -0.02])
    result = finished(case)
    gaps = []
    for nozzle, heights in enumerate([[0.98, 1.04, 0.02, 1.04], [0.08, 1.04, 1.04, 1.04], [0.98, 0.02, 1.04, 0.02]]):
        by_hand = [each for each in finished(written_out(case, heights)).pulses if each.main_volume_m3]
        gaps.append(gap(result.nozzle(nozzle).pulses, by_hand))
    check("Drops under cross-talk", "The shares added by hand", max(gaps), 0.005)


@verify
def test_equal_nozzles_are_one_on_a_manifold_of_more_impedance(check):
    manifold = {"compliance": 4e-19, "resistance": 2e13, "inertance": 4e7}
    fourfold = {"compliance": 1e-19, "resistance": 8e13, "inertance": 16e7}
    one = finished(printing("111", 5e4, changes={"manifold": fourfold})).pulses
    assert gap(one, finished(printing("111", 5e4)).pulses) > 0.03, "the manifold must matter"
    four = finished(printing(["111"] * 4, 5e4, changes={"manifold": manifold}))
    check("Four equal nozzles on a manifold", "One, on four times the impedance", gap(four.pulses[-3:], one), 0.005)


@verify
def test_nozzles_that_are_stepped_side_by_side_draw_what_one_does(check):
    """The rows differ only in a late slot. With the same steps, only the coupling and the meshes differ."""
    manifold = {"compliance": 4e-19, "resistance": 2e13, "inertance": 4e7}
    coupled = finished(printing(["110", "111"], 5e4, {"manifold": {**manifold, "copies": 2}}))
    one = finished(printing("11", 5e4, {"manifold": {**manifold, "copies": 4}, "time.step": coupled.case.time.step}))
    ours, theirs = (run.history["inflow_m3"][run.history["time_s"] < 3.9e-5] for run in (coupled, one))
    error = np.abs(ours - theirs).max() / np.ptp(theirs)
    check("Firing nozzles stepped side by side, inflow over its range", "One, on its share", error, 0.002)


@verify
@pytest.mark.parametrize("seed", range(10))
def test_a_random_head_at_too_high_a_rate_says_what_the_liquid_did(seed):
    """A slot is half as long again as the pulse, so each pulse meets the jet of the one before."""
    head = random_head(seed, weber=25)
    frequency = 1 / (1.5 * head.inlet.waveform[-1][0])
    result = menisca.run(head.updated({"print": {"frequency": frequency, "pattern": random_pattern(seed, 30)}}))
    assert result.status in ("finished", "bubble", "emptied", "flooded"), result.message
    if result.status == "finished":
        assert all(dot.outcome for dot in result.dots)
