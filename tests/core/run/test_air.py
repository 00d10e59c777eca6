"""Air and flooding as outcomes of a pulse, and the draw-in."""

import math

import pytest
from heads import any_real_head
from jets import mems_head, unaccounted
from runs import finished

import menisca
from menisca.core.output.checkpoint import Checkpoint, read_checkpoint, write_checkpoint
from menisca.core.output.words import summary_rows
from menisca.core.run.loop import TimeLoop
from menisca.plugins.registry import plugins_for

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


def test_a_small_bubble_leaves_the_drop_and_the_volume_and_is_in_the_checkpoint(tmp_path):
    case = any_real_head(4).updated({"inlet.scale": 0.68, "numerics.jet_refinement": 0.7, "time.end": 6e-5})
    whole, resumed = (TimeLoop(*plugins_for(case, None)) for _ in range(2))
    whole.start()
    while whole.state.time < 8e-6:
        whole.advance()
    write_checkpoint(tmp_path, Checkpoint(whole.snapshot(), 0, 0, {}, []))
    saved = read_checkpoint(tmp_path / "checkpoint.npz").snapshot, list(whole.view.rows)
    result = resumed.run(saved, None, refines=False)

    (pulse,) = result.pulses
    (before,) = whole.finish("interrupted").pulses
    assert (result.status, pulse.outcome, pulse.air_s) == ("finished", "air", before.air_s)
    assert pulse.draw_in_m >= before.draw_in_m
    assert pulse.main_volume_m3 > 5 * pulse.air_m3 > 0
    assert unaccounted(result) < 0.1 * pulse.air_m3
    assert "gets in after" in dict(summary_rows(result))["Air"]
    assert any("went on without it" in warning for warning in result.details["warnings"])


def test_a_cusp_that_a_coarse_mesh_cannot_follow_does_not_stop_a_train():
    result = finished(mems_head(COARSE, {"inlet.repeat": {"period": 25e-6, "count": 3}, "time.end": 55e-6}))
    assert [pulse.air_m3 for pulse in result.pulses] == [0, 0, 0]


def test_an_inflow_that_runs_away_under_a_shallow_surface_has_emptied_the_nozzle():
    result = menisca.run(any_real_head(29).updated({"numerics.jet_refinement": 0.7}))
    assert (result.status, result.pulses[0].outcome) == ("emptied", "air")
