"""Waveform design. Every settling time here comes from replaying the waveform."""

import bisect

import numpy as np
import pytest
from heads import random_head, with_actuator
from runs import ACTUATED, CHAMBER, COARSE, TAPER, example, finished, pulse
from scipy.optimize import linprog

import menisca


@pytest.fixture
def replayed(tmp_path):
    def replay(case, design):
        file = design.save(tmp_path / "waveform.csv")
        return finished(case.updated({"controller": {"name": "replay", "file": file}, "time.step": design.interval}))

    return replay


def test_the_nozzle(replayed):
    """A linear programme on another solver's linearised model gives 14.8 µs, and rows are 1 µs apart."""
    case = example("nozzle", ACTUATED)
    result = replayed(case, menisca.design(case))
    assert result.settling_time <= 15e-6 * (1 + 1e-9)
    assert result.history["requested_Pa"] == pytest.approx(result.history["control_Pa"])


def soonest_possible(case):
    """The last row outside the band under the best of all controls of the linear model, by HiGHS."""
    model = menisca.linearise(case)
    steps = round(case.time.end / model.interval)
    states = np.column_stack([model.initial, np.zeros((len(model.initial), steps))])
    deviations = []  # at each step: without control, and for each interval's share of the limit
    for step in range(steps):
        states = model.step_A @ states
        states[:, 0] += model.drive(step)
        states[:, 1 + step] += model.step_B * case.actuator.limit * (step >= model.start)
        deviations.append(model.C @ states / case.settling.band)

    def can_settle(after):
        rows = np.vstack(deviations[after:])
        rows = np.vstack([rows, -rows])
        return linprog(np.zeros(steps), rows[:, 1:], 1 - rows[:, 0], bounds=(-1, 1), method="highs").success

    return bisect.bisect_left(range(steps), True, key=can_settle) * model.interval


@pytest.mark.parametrize(
    ("changes", "mpc_is_later"),
    [({"actuator.limit": 700}, True), ({"actuator.limit": 250}, False), (CHAMBER | {"actuator.limit": 400}, True)],
    ids=["strong", "weak", "chamber"],
)
def test_near_rest_it_is_as_soon_as_a_linear_programme_allows(replayed, changes, mpc_is_later):
    """A tenth of the usual pulse keeps the flow linear. The design's margin may cost it one interval."""
    case = example("nozzle", COARSE, ACTUATED, pulse(-1500), {"settling.band": 6e-9, "time.end": 7e-5}, changes)
    bound = soonest_possible(case)
    assert replayed(case, menisca.design(case)).settling_time == pytest.approx(bound, abs=1.01e-6)
    if mpc_is_later:  # so a design that only kept the control that it starts from would fail
        assert finished(case, "mpc").settling_time > bound + 1.01e-6


def test_a_solution_that_is_no_number_is_not_played(monkeypatch):
    """DAQP reports success with such a solution if its input has one."""
    monkeypatch.setattr("daqp.solve", lambda hessian, *_, **__: (np.full(len(hessian), np.nan), 0.0, 1, {}))
    design = menisca.design(example("nozzle", COARSE, ACTUATED, {"time.end": 3e-5}), corners=6)
    assert not design.control.any() and "The best leaves it" in design.notes[0]


def test_the_papers_first_case(replayed):
    case = example("paper-1", {"actuator.limit": 0.2005, "actuator.start": 2e-3, "time.end": 0.2})
    assert replayed(case, menisca.design(case)).settling_time <= 0.014 * (1 + 1e-9)


def test_long_intervals_hide_nothing_between_their_rows(replayed):
    """The surface's second mode rings once in each of these intervals."""
    coarse = {"time.step": 5e-6, "time.end": 1e-4, "actuator.start": 5e-6, "actuator.limit": 3e4}
    case = example("nozzle", COARSE, coarse)
    assert replayed(case, menisca.design(case)).settling_time <= finished(case, "mpc").settling_time


def test_of_equally_fast_waveforms_the_gentlest(replayed):
    """A higher limit that gains no interval widens the choice, so it cannot call for a stronger waveform."""
    cases = [example("nozzle", COARSE, ACTUATED, {"actuator.limit": limit, "time.end": 1e-4}) for limit in (7e3, 7.2e3)]
    designs = [menisca.design(case) for case in cases]
    assert len({replayed(case, design).settling_time for case, design in zip(cases, designs, strict=True)}) == 1
    assert np.linalg.norm(designs[1].control) <= 1.01 * np.linalg.norm(designs[0].control)


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(lambda: example("nozzle", COARSE, TAPER, ACTUATED, {"time.end": 2e-4}), id="tapered"),
        pytest.param(lambda: example("nozzle", COARSE, CHAMBER, ACTUATED), id="chamber", marks=pytest.mark.verify),
        pytest.param(lambda: example("piezo"), id="piezo", marks=pytest.mark.verify),
        pytest.param(lambda: example("refill", {"actuator.limit": 1e4}), id="refill", marks=pytest.mark.verify),
    ],
)
def test_each_method_beats_the_simpler_one(replayed, case):
    """A design starts from the control of mpc, so it has to be strictly sooner."""
    case = case()
    design = menisca.design(case)
    times = [replayed(case, design).settling_time]
    times += [finished(case, name).settling_time for name in ("mpc", "instantaneous", "none")]
    assert times[0] < times[1] <= times[2] + design.interval * (1 + 1e-9) and times[2] < times[3]


@pytest.mark.parametrize("seed", [15, pytest.param(7, marks=pytest.mark.verify)])
def test_a_design_is_replayed_on_the_mesh_that_it_was_found_on(seed, tmp_path):
    """These controls raise short ripples, which another mesh would carry at another speed."""
    case = with_actuator(random_head(seed, weber=1.5), band=1 / 250)
    design = menisca.design(case)
    result = menisca.run(design.replay(tmp_path))
    assert result.case.numerics.surface_cell == design.case.numerics.surface_cell
    assert result.settling_time <= menisca.run(case, controller="mpc").settling_time
    assert not design.notes


@pytest.mark.verify
def test_a_robust_waveform_has_the_better_worst_case(replayed):
    case = example("nozzle", COARSE, ACTUATED, {"time.end": 2.2e-4})
    robust = menisca.design(case, {"fluid.viscosity": 0.1, "fluid.surface_tension": 0.1})
    inks = [
        case.updated({"fluid.viscosity": 1e-3 * a, "fluid.surface_tension": 0.05 * b})
        for a in (0.9, 1.1)
        for b in (0.9, 1.1)
    ]
    nominal = menisca.design(case)
    ours, theirs = (max(replayed(ink, design).settling_time for ink in inks) for design in (robust, nominal))
    assert ours < theirs
    assert robust.summary["worst_settling_time_s"] == pytest.approx(ours)
    assert robust.summary["nominal_worst_settling_time_s"] == pytest.approx(theirs)


def test_a_missing_limit():
    with pytest.raises(menisca.CaseError, match="actuator.limit is missing"):
        menisca.design(example("nozzle"))


@pytest.mark.parametrize(("end", "words"), [(3e-4, "too small to help much: at best"), (6e-5, "The best leaves it")])
def test_a_limit_too_small(end, words):
    case = example("nozzle", COARSE, ACTUATED, {"actuator.limit": 2, "time.end": end, "numerics.tolerance": 1e-4})
    assert words in menisca.design(case).notes[0]


def test_a_robust_key_that_is_no_number():
    with pytest.raises(menisca.CaseError, match="^robust fluid.colour"):
        menisca.design(example("nozzle", ACTUATED), {"fluid.colour": 0.1})
