"""What `step.cost` and `step.gradient` mean."""

import numpy as np
import pytest
from runs import CHAMBER, COARSE, example, finished, pulse, watch

import menisca
from menisca.core.errors import MeniscaError
from menisca.core.liquid import plant
from menisca.core.liquid.schemes import tape

EVERY_OBJECTIVE = [
    {"name": "kinetic-energy"},
    {"name": "surface-velocity", "weight": 1e-5},
    {"name": "surface-position", "weight": 1e6},
]
SHORT = {**COARSE, **pulse(-300), "time.step": 2e-6, "time.end": 6e-6, "objectives": EVERY_OBJECTIVE}
SCHEMES = pytest.mark.parametrize("scheme", ["accurate", "paper"])


class Last(menisca.Controller):
    """Acts in the last interval only."""

    class Settings(menisca.Settings):
        stress: float

    @menisca.hookimpl
    def before_step(self, state):
        return self.settings.stress if state.time > 3e-6 else 0.0


@SCHEMES
@pytest.mark.parametrize("chamber", [{}, CHAMBER], ids=["open", "chamber"])
def test_cost_foretells_a_run_with_that_stress(scheme, chamber):
    case = example("nozzle", SHORT, chamber, {"numerics.scheme": scheme})
    _, foretold = watch(case, lambda _, step: (step.cost(), step.cost(200.0)), Last(stress=0.0))
    real = finished(case, Last(stress=200.0)).history["cost"][-1]
    assert foretold[-1][1] - foretold[-1][0] == pytest.approx(real - foretold[-1][0], rel=0.02, abs=0)


def test_the_kinetic_objective_is_the_energy_over_the_density():
    history = finished(example("nozzle", SHORT, {"objectives": [{"name": "kinetic-energy"}]})).history
    assert history["cost"] == pytest.approx(history["kinetic_energy_J"] / 1000, rel=1e-9, abs=0)


@SCHEMES
@pytest.mark.parametrize("dimensions", [2, pytest.param(3, marks=pytest.mark.verify)])
def test_taylor_remainders_of_the_field_gradient(scheme, dimensions):
    def orders(run, step):
        gradient = step.gradient_field()
        assert np.sum(run.inlet_weights[:, 0] * gradient[:, -1]) == pytest.approx(step.gradient(), rel=1e-9, abs=0)
        direction = np.random.default_rng(0).standard_normal(gradient.shape)
        slope = np.sum(run.inlet_weights * gradient * direction)
        remainders = [abs(step.cost(h * direction) - step.cost() - h * slope) for h in (4.0, 2.0, 1.0)]
        return np.log2(np.divide(remainders[:-1], remainders[1:]))

    changes = {
        "numerics": {"scheme": scheme, "cells": [2, 3]},
        "geometry.dimensions": dimensions,
        "actuator.shape": "field",
    }
    assert np.array(watch(example("nozzle", SHORT, changes), orders)[1]) == pytest.approx(2, abs=0.02)


def test_the_adjoint_agrees_with_the_response_also_when_matrices_are_made_again(monkeypatch):
    case = example("nozzle", SHORT, {"actuator.shape": "field"})
    forwards = watch(case, lambda _, step: (step.cost(1.0), step.gradient())[1])[1]
    monkeypatch.setitem(plant._KEPT_BYTES, 2, 0)
    backwards = watch(case, lambda run, step: run.inlet_weights[:, 0] @ step.gradient_field()[:, -1])[1]
    assert backwards == pytest.approx(forwards, rel=1e-9, abs=0)


def test_one_number_is_a_uniform_field():
    uniform, field = (
        finished(example("nozzle", SHORT, {"actuator.shape": shape}), Last(stress=500.0))
        for shape in ("uniform", "field")
    )
    assert field.history["z_apex_m"] == pytest.approx(uniform.history["z_apex_m"], rel=1e-12)


def test_nothing_is_solved_unless_asked_for(monkeypatch):
    for sweep in ("adjoint", "response"):
        monkeypatch.setattr(tape.Tape, sweep, None)
    assert finished(example("nozzle", SHORT), Last(stress=1.0)).history["control_Pa"][-1] == 1.0


def test_an_old_step_refuses_to_answer():
    steps = watch(example("nozzle", SHORT), lambda _, step: step)[1]
    with pytest.raises(MeniscaError, match="after_step"):
        steps[0].gradient()
