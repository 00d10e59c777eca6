"""What must hold for every registered controller and objective, a third party's too, on both schemes."""

import functools
from importlib.resources import files

import numpy as np
import pydantic
import pytest

import menisca
from menisca.plugins.registry import installed

CONTROLLERS = {each.name: each for each in installed("controller")}
OBJECTIVES = {each.name: each for each in installed("objective")}
SCHEMES = ["accurate", "paper"]

# Under its inlet pressure, paper-1's flat surface rests where rho g z = p.
REST_HEIGHT = 1.093815 / (1115 * 9.81)


def choice(found, known=None):
    """A plugin's table. A setting without a default comes from `known`, its field's `examples`, or is 1."""
    assert found.problem is None
    required = {
        field.alias or name: field.examples[0] if field.examples else 1
        for name, field in found.plugin.Settings.model_fields.items()
        if field.is_required()
    }
    settings = required | (known or {})
    try:
        found.plugin.Settings(**settings)
    except pydantic.ValidationError:
        assert found.package != "menisca"
        pytest.skip(f"give {found.name}'s settings {list(required)} examples=[a value that suits paper-1]")
    return {"name": found.name, **settings}


def paper_case(scheme, changes):
    """On a coarse mesh, and with enough friction that the ringing dies down in a fifth of a second."""
    changes = {"numerics": {"scheme": scheme, "cells": [3, 4]}, "wall.slip_length": 4e-3, **changes}
    return menisca.load_case(files("menisca.cases") / "paper-1.toml", changes)


class Taylor(menisca.Observer):
    """Takes the remainders of the cost's first-order expansion about the applied stress, at every step."""

    INCREMENTS = 0.2 / 2.0 ** np.arange(4)

    @menisca.hookimpl
    def start_run(self, run):
        self.remainders, self.slopes = [], []

    @menisca.hookimpl
    def after_step(self, step):
        cost, slope = step.cost(step.stress), step.gradient()
        self.remainders.append([step.cost(step.stress + h) - cost - h * slope for h in self.INCREMENTS])
        self.slopes.append(slope)


class Push(menisca.Controller):
    @menisca.hookimpl
    def before_step(self, state):
        return 0.1


@functools.cache
def curvature(objective):
    """How sharply the first step's cost bends with the stress."""
    taylor, changes = Taylor(), {"objectives": [choice(OBJECTIVES[objective])], "time.end": 2e-3}
    menisca.run(paper_case("paper", changes), Push(), observers=[taylor])
    return taylor.remainders[0][0]


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("controller", CONTROLLERS)
def test_it_comes_to_the_natural_rest_shape(controller, objective, scheme, tmp_path):
    recording = tmp_path / "recording.csv"
    recording.write_text("time_s,control_Pa\n0,0\n0.004,-0.1\n0.02,0\n")
    # The paper's α and λ are in the units of its objective.
    scale = curvature("kinetic-energy") / curvature(objective)
    known = {"replay": {"file": recording}, "fixed-alpha": {"alpha": 3.5e8 * scale, "penalty": 0.364 / scale}}
    changes = {
        "controller": choice(CONTROLLERS[controller], known.get(controller)),
        "objectives": [choice(OBJECTIVES[objective])],
        "actuator.limit": 1.0,
        "time.end": 0.2,
        "time.step": 2e-3,
    }
    result = menisca.run(paper_case(scheme, changes))
    history = result.history

    assert result.status == "finished", result.message
    assert history["time_s"][-1] == pytest.approx(0.2)
    assert all(np.isfinite(column).all() for column in history.values())

    gained = history["volume_m3"] - history["volume_m3"][0]
    assert np.abs(gained - history["inflow_m3"]).max() <= 1e-4 * np.abs(gained).max()

    assert result.settling_time is not None
    for column in ("z_apex_m", "z_contact_m"):
        assert history[column][-1] == pytest.approx(REST_HEIGHT, rel=1e-3)
    control = np.abs(history["control_Pa"])
    assert control.max() <= 1.0
    assert control[-1] <= 0.01 * control.max()
    assert (control.max() == 0) == (controller == "none")


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_its_gradient_passes_a_taylor_test(objective, scheme):
    # A curved surface, so that the normal and the radial flow take part.
    changes = {
        "objectives": [choice(OBJECTIVES[objective])],
        "wall.contact_angle": 70,
        "initial.surface": "cap",
    }
    changes |= {"inlet.pressure": -595.5, "time.end": 6e-3}
    taylor = Taylor()
    assert menisca.run(paper_case(scheme, changes), Push(), observers=[taylor]).status == "finished"
    remainders = np.abs(taylor.remainders)
    assert remainders.shape == (3, 4) and np.all(taylor.slopes)
    np.testing.assert_allclose(np.log2(remainders[:, :-1] / remainders[:, 1:]), 2, atol=0.1)
