"""Orders of convergence."""

import numpy as np
import pytest
from runs import COARSE, example, finished
from scipy.optimize import newton

import menisca


@pytest.mark.parametrize(("liquid", "viscosity", "order"), [("thin", 4e-4, 2), ("viscous", 1e-3, 3)])
def test_order_in_time(check, liquid, viscosity, order):
    """With a tolerance that never binds, the steps are the control intervals."""

    def apex(count):
        changes = {"time.end": 1e-5, "time.step": 1e-5 / count, "numerics.tolerance": 0.5}
        return finished(example("nozzle", COARSE, changes, {"fluid.viscosity": viscosity})).history["z_apex_m"][
            :: count // 40
        ]

    coarse, middle, fine = (apex(count) for count in (160, 320, 640))
    measured = np.log2(np.abs(coarse - middle).max() / np.abs(middle - fine).max())
    check(f"Order in time, {liquid} ink", "Successive halvings", measured, 1.9, at_least=True)
    assert measured == pytest.approx(order, abs=0.25)


def test_order_in_space(check):
    """A standing wave on deep water between free-slip walls obeys Lamb's dispersion relation."""
    viscosity, wave = 0.03, np.pi

    def lamb(s):
        return (
            (s + 2 * viscosity * wave**2) ** 2 + wave**3 - 4 * viscosity**2 * wave**3 * np.sqrt(wave**2 + s / viscosity)
        )

    exact, errors = newton(lamb, 1j * wave**1.5, tol=1e-13), []
    for cells in ([3, 6], [6, 12], [12, 24]):
        case = menisca.Case(
            fluid={"density": 1, "viscosity": viscosity, "surface_tension": 1, "gravity": 0},
            geometry={"kind": "channel", "half_width": 1, "height": 3},
            wall={"contact_line": "moving", "contact_angle": 90, "slip_length": 1e9},
            inlet={"closed": True},
            time={"end": 10},
            numerics={"cells": cells},
        )
        mode = menisca.modes(case)[0]
        errors.append(abs(complex(-mode["damping_per_s"], 2 * np.pi * mode["frequency_Hz"]) / exact - 1))
    check(
        "Order in space",
        "Lamb's viscous wave",
        np.log2(np.divide(errors[:-1], errors[1:])).min(),
        2.0,
        at_least=True,
    )
