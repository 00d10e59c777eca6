"""Runs that cannot go on."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from runs import COARSE, example, finished, pulse

import menisca


def stopped(case, status):
    result = menisca.run(case)
    assert result.status == status
    assert f"t = {result.details['stopped_at_s']:.6g} s" in result.message
    assert result.settling_time is None and len(result.history["time_s"]) > 2
    assert all(np.isfinite(column).all() for column in result.history.values())
    return result


CHANNEL = {"geometry": {"kind": "channel", "half_width": 1.5e-5, "height": 6e-5}}
PAPER = {"numerics.scheme": "paper", "time.step": 1e-7}
IN_3D = {"geometry.dimensions": 3, "numerics.cells": [2, 3], "numerics.tolerance": 2e-4}


@pytest.mark.parametrize("changes", [CHANNEL, PAPER, IN_3D], ids=["channel", "paper", "3D"])
def test_a_strong_push_ejects_where_jets_are_not_followed(changes):
    result = stopped(example("nozzle", pulse(1e5), changes), "ejected")
    jet, history = result.details["ejection"], result.history
    # The step that ended the run is not in the history.
    flow = np.diff(history["volume_m3"])[-1] / np.diff(history["time_s"])[-1]
    outside = history["volume_m3"][-1] - history["volume_m3"][0] + flow * (jet["time_s"] - history["time_s"][-1])
    assert jet["volume_m3"] == pytest.approx(outside, rel=0.1, abs=0)
    last_speed = np.diff(history["z_apex_m"])[-1] / np.diff(history["time_s"])[-1]
    assert jet["speed_m_per_s"] == pytest.approx(last_speed, rel=0.1)


def test_a_strong_pull_overturns_a_channels_surface():
    assert "overturned" in stopped(example("nozzle", pulse(-1e5), CHANNEL), "diverged").message


def test_a_deeply_drawn_meniscus_comes_back():
    result = finished(example("nozzle", pulse(-1e5)))
    assert result.history["z_apex_m"].min() < result.rest.z_apex - 1.5 * result.case.geometry.radius
    assert result.history["z_apex_m"][-1] == pytest.approx(result.rest.z_apex, rel=0.01)


def test_a_stronger_pull_empties_the_nozzle():
    assert "pull more gently" in stopped(example("nozzle", pulse(-3e5)), "emptied").message


def test_air_that_is_drawn_behind_the_throat_is_closed_in():
    changes = {
        "geometry": {"kind": "nozzle", "profile": [[6e-5, 0], [6e-5, 2e-4], [1.5e-5, 2.4e-4], [1.5e-5, 2.55e-4]]},
        "fluid.viscosity": 5e-3,
        "inlet.waveform": [[0, 0], [1e-6, -6e4], [3e-5, -6e4], [3.1e-5, 6e4], [5.1e-5, 6e4], [5.2e-5, 0]],
        "numerics.jet_refinement": 0.7,
    }
    assert "Pull less deeply" in stopped(example("nozzle", changes), "bubble").message


def test_a_nozzle_that_faces_up_and_overflows_floods_its_plate():
    case = menisca.Case(
        fluid={"density": 1000, "viscosity": 0.05, "surface_tension": 0.05},
        geometry={"kind": "tube", "radius": 2e-3, "height": 4e-3},
        wall={"contact_line": "pinned"},
        inlet={"pressure": 120},
        time={"end": 2},
        numerics={"jet_refinement": 0.7},
    )
    assert "lower inlet.pressure" in stopped(case, "flooded").message


@pytest.mark.parametrize(("viscosity", "angle", "height"), [(1.0, 15, 1e-3), (0.1, 50, 1e-3), (0.02, 120, 1e-2)])
def test_a_molecular_slip_length_is_no_breakdown(viscosity, angle, height):
    changes = {"fluid.viscosity": viscosity, "wall.contact_angle": angle, "geometry.height": height}
    case = example("rise", changes, {"wall.slip_length": 1e-9, "time.end": 0.1 * viscosity})
    history = finished(case).history
    # A flat surface bends towards the spherical cap of its contact angle, and friction keeps it short of that.
    cap = case.geometry.radius * (1 - np.sin(np.radians(angle))) / np.cos(np.radians(angle))
    assert 0.05 < (history["z_contact_m"][-1] - history["z_apex_m"][-1]) / cap < 1


def test_suction_empties_a_tube():
    accurate = {"numerics": {"scheme": "accurate"}, "time.step": None}
    assert stopped(example("paper-1", accurate, {"inlet.pressure": -1.0}), "emptied").rest is None


def test_a_case_too_large_for_memory_is_refused():
    with pytest.raises(menisca.CaseError, match="GB of memory"):
        menisca.run(
            example("nozzle", {"geometry.dimensions": 3, "numerics.cells": [40, 120], "numerics.solver": "direct"})
        )


def test_a_closed_inlet_refuses_a_controller():
    with pytest.raises(menisca.CaseError, match="inlet.closed"):
        menisca.run(example("rise", {"inlet.closed": True}), "instantaneous")


def test_a_static_start_stays_still():
    history = finished(example("rise", COARSE, {"initial.surface": "static"})).history
    assert history["deviation_m"].max() < 1e-12


def decades(low, high):
    return st.floats(np.log10(low), np.log10(high)).map(lambda power: 10**power)


@st.composite
def real_heads(draw):
    radius, tension, density = (
        draw(decades(5e-6, 1e-4)),
        draw(st.floats(0.02, 0.073)),
        draw(st.floats(750, 1800)),
    )
    height, time = radius * draw(st.floats(0.5, 8)), np.sqrt(density * radius**3 / tension)
    geometry = {
        "kind": "nozzle",
        "radius": radius,
        "inlet_radius": radius * draw(st.floats(0.8, 2.5)),
        "rim": height,
    }
    wall = {"contact_line": "pinned"}
    if draw(st.booleans()):
        wall = {
            "contact_line": "moving",
            "contact_angle": draw(st.floats(15, 130)),
            "slip_length": radius * draw(decades(1e-3, 1)),
        }
        height *= draw(st.floats(0.4, 1))
    stress = tension / radius * draw(st.floats(-8, 8))
    return menisca.Case(
        fluid={"density": density, "viscosity": draw(decades(5e-4, 5e-2)), "surface_tension": tension},
        geometry={**geometry, "height": height},
        wall=wall,
        inlet={
            "pressure": tension / radius * draw(st.floats(-1, 0.3)),
            "waveform": [[0, 0], [0.2 * time, stress], [time, 0]],
        },
        time={"end": 3 * time},
        numerics={"scheme": draw(st.sampled_from(["accurate", "paper"])), "cells": [3, 4], "tolerance": 1e-3},
    )


@settings(max_examples=25, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck), database=None)
@given(real_heads())
def test_any_real_head_ends_in_a_named_status(case):
    result = menisca.run(case)
    assert result.status in {"finished", "emptied", "ejected", "diverged", "bubble", "flooded"}
    assert bool(result.message) == (result.status != "finished")
    assert all(np.isfinite(column).all() for column in result.history.values())


def test_a_bulge_that_overhangs_as_it_falls_back_throws_nothing():
    knots = [[0, 0], [1e-6, -1.2e5], [3e-6, -1.2e5], [4e-6, 2e5], [6e-6, 2e5], [7e-6, 0]]
    result = finished(example("nozzle", {"fluid.viscosity": 0.012, "inlet.waveform": knots}))
    assert result.details["drops"] == [] and result.history["ejected_m3"][-1] == 0
    assert result.settling_time is not None


def test_the_paper_schemes_own_step_is_short_enough():
    finished(example("rise", {"numerics": {"scheme": "paper", "cells": [8, 16]}, "time.end": 0.6}))
