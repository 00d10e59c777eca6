"""What exists only in three dimensions."""

import numpy as np
import pytest
from runs import example, finished

import menisca

RADIUS, DEPTH = 3e-3, 3e-3


def basin(viscosity, **changes):
    return menisca.Case(
        fluid={"density": 1000, "viscosity": viscosity, "surface_tension": 0.05},
        geometry={"kind": "tube", "radius": RADIUS, "height": DEPTH, "dimensions": 3},
        wall={"contact_line": "moving", "contact_angle": 90, "slip_length": 10.0},
        inlet={"closed": True},
        time={"end": 0.5},
    ).updated(changes)


def test_sloshing_frequency(check):
    wave = 1.8412 / RADIUS
    exact = np.sqrt((9.81 * wave + 0.05 * wave**3 / 1000) * np.tanh(wave * DEPTH))
    first, second = (2 * np.pi * mode["frequency_Hz"] for mode in menisca.modes(basin(1e-4), 2))
    check("First sloshing mode, frequency", "ω² = (gk + σk³/ρ) tanh(kh)", abs(first / exact - 1), 0.02)
    assert second == pytest.approx(first, rel=1e-6)


@pytest.mark.verify
def test_an_elliptical_bore_splits_the_pair():
    round_bore, oval = (
        sorted(
            mode["frequency_Hz"]
            for mode in menisca.modes(example("nozzle", {"geometry.dimensions": 3, "geometry.aspect": aspect}), 3)
        )
        for aspect in (1.0, 1.2)
    )
    assert round_bore[1] == pytest.approx(round_bore[2], rel=1e-6)
    assert oval[1] < 0.97 * round_bore[1] and oval[2] > 1.03 * round_bore[2]


@pytest.mark.verify
@pytest.mark.parametrize("closed", [True, False])
def test_a_tilted_tube_rests_on_the_tilted_plane(check, closed):
    """At 90° to a wall that leans with the tube, the surface is that plane but for a meniscus at the wall.

    The exact small-slope shape is tan(tilt) × (I₁(kr) / (k I₁′(kR)) − r) cos φ, with k the inverse capillary length.
    """
    from scipy.special import iv, ivp

    tilt = np.radians(4)
    inlet = {"closed": True} if closed else {"pressure": 1000 * 9.81 * np.cos(tilt) * DEPTH}
    case = basin(
        0.05,
        inlet=inlet,
        **{"geometry.tilt": 4, "fluid.surface_tension": 0.005, "time.end": 1.0, "wall.slip_length": 3e-4},
    )
    result = finished(case)
    x, z, k = result.frames.x[-1], result.frames.z[-1], np.sqrt(1000 * 9.81 * np.cos(tilt) / 0.005)
    exact = DEPTH + np.tan(tilt) * (iv(1, k * x) / (k * ivp(1, k * RADIUS)) - x)
    name = f"Tilted tube, {'closed' if closed else 'open'}, end of the run over its range"
    check(name, "Young-Laplace at small slope", np.abs(z - exact).max() / np.ptp(exact), 0.01)
    assert result.settling_time is not None


@pytest.mark.verify
def test_field_control_damps_sloshing_that_uniform_control_cannot():
    changes = {"geometry.tilt": 3, "geometry.height": 0.4 * RADIUS, "time.end": 0.4, "numerics.cells": [3, 2]}
    case = basin(2e-3, inlet={"pressure": 1000 * 9.81 * np.cos(np.radians(3)) * 0.4 * RADIUS}, **changes)
    case = case.updated({"time.step": 2e-3, "numerics.tolerance": 1e-3})

    def late_swing(controller, shape):
        history = finished(case.updated({"actuator.shape": shape}), controller).history
        return history["deviation_m"][history["time_s"] > 0.3].max()

    free = late_swing("none", "uniform")
    assert late_swing("instantaneous", "uniform") == pytest.approx(free, rel=0.1)
    assert late_swing("instantaneous", "field") < 0.2 * free
    assert late_swing("armijo", "field") < 0.5 * free
