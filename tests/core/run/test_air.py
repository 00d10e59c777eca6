"""Air and flooding as outcomes of a pulse, and the draw-in."""

import math

import pytest
from jets import mems_head

import menisca
from menisca.core.output.words import summary_rows

COARSE = {"numerics.jet_refinement": 0.6}


def test_a_pulse_that_empties_the_nozzle_has_let_in_the_liquid_that_left_by_the_inlet():
    result = menisca.run(mems_head(COARSE, {"inlet.waveform": [[0, 0], [1e-6, -60], [2e-5, -60]], "chamber": None}))
    (pulse,) = result.pulses
    assert (result.status, pulse.outcome) == ("emptied", "air")
    assert pulse.air_s == result.details["stopped_at_s"]
    assert pulse.air_m3 == pytest.approx(-result.history["inflow_m3"][-1], rel=0.02)
    assert pulse.draw_in_m == pytest.approx(32e-6, rel=0.02)
    assert "of the nozzle's 32 µm" in dict(summary_rows(result))["Draw-in"]


def test_a_spill_is_flooding_with_the_liquid_that_came_in():
    case = menisca.Case(
        fluid={"density": 1000, "viscosity": 0.05, "surface_tension": 0.05},
        geometry={"kind": "tube", "radius": 2e-3, "height": 4e-3},
        wall={"contact_line": "pinned"},
        inlet={"waveform": [[0, 0], [1e-3, 120], [2, 120]]},
        time={"end": 2},
    )
    result = menisca.run(case.updated(COARSE))
    (pulse,) = result.pulses
    assert (result.status, pulse.outcome) == ("flooded", "flooded")
    assert pulse.flooded_s == result.details["stopped_at_s"]
    assert pulse.flooded_m3 == pytest.approx(result.history["inflow_m3"][-1], rel=0.05)


def test_a_slow_pull_draws_in_as_far_as_the_cap_of_laplaces_law():
    pull = [[0, 0], [2e-4, -0.3], [4e-4, -0.3], [6e-4, 0]]
    (pulse,) = menisca.run(mems_head({"inlet.waveform": pull, "chamber": None, "time.end": 7e-4})).pulses
    sphere = 2 * 0.032 / (1000 + 0.3 * 11000)
    assert pulse.draw_in_m == pytest.approx(sphere - math.sqrt(sphere**2 - 8.5e-6**2), rel=0.01)
    assert (pulse.outcome, pulse.air_m3, pulse.air_s) == ("none", 0, None)


@pytest.mark.parametrize("end", [2e-6, 5.5e-6, 9e-6])
def test_a_pulse_that_is_cut_short_has_no_outcome(end):
    (pulse,) = menisca.run(mems_head(COARSE, {"time.end": end})).pulses
    assert pulse.outcome is None and pulse.cut_short
