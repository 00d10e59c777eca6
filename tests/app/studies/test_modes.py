"""The Helmholtz period, as `check` estimates it and `modes` names it."""

import json

import numpy as np
import pytest
from heads import random_head
from runs import example

import menisca
from menisca.core.physics.conversion import problem_of
from menisca.core.physics.helmholtz import compliance_for, helmholtz_period


def test_check_leads_with_the_period_of_the_mode_that_modes_names(cli, tmp_path):
    file = tmp_path / "drop.toml"
    file.write_text(example("drop").to_toml())
    shown = cli("check", file).out
    assert shown.splitlines()[1].startswith("Helmholtz period") and "lumped model" in shown
    assert "Helmholtz" in cli("modes", file).out

    period = json.loads(cli("check", file, "--json").out)["helmholtz_period_s"]
    meniscus, helmholtz = menisca.modes(file, 2)
    assert (meniscus.name, helmholtz.name) == ("meniscus", "Helmholtz")
    assert period == pytest.approx(1 / helmholtz["frequency_Hz"], rel=0.03)


@pytest.mark.verify
def test_on_random_heads_the_lumped_period_is_that_of_the_full_equations():
    for case in filter(lambda case: case.chamber, map(random_head, range(24))):
        problem = problem_of(case)
        (mode,) = [mode for mode in menisca.modes(case) if mode.name == "Helmholtz"]
        assert helmholtz_period(problem) * problem.units.time == pytest.approx(1 / mode.frequency_Hz, rel=0.03)


def test_without_losses_it_is_helmholtzs_formula():
    """The compliance, on the plug in the nozzle and the restrictor side by side."""
    chamber = {"compliance": 1e-21, "inertance": 1e8}
    case = example("nozzle", {"chamber": chamber, "fluid.viscosity": 1e-7})
    plug = case.fluid.density * case.geometry.height / (np.pi * case.geometry.radius**2)
    problem = problem_of(case)
    exact = 2 * np.pi * np.sqrt(1e-21 / (1 / plug + 1 / 1e8))
    assert helmholtz_period(problem) * problem.units.time == pytest.approx(exact, rel=2e-3)


def test_the_compliance_for_a_period_gives_that_period():
    case = example("drop")
    problem = problem_of(case)
    wanted = 0.7 * helmholtz_period(problem)
    compliance = case.chamber.compliance * compliance_for(problem, wanted) / problem.supply.compliance
    assert helmholtz_period(problem_of(case.updated({"chamber.compliance": compliance}))) == pytest.approx(wanted)


def test_a_ducts_sounds_are_named_and_a_bare_nozzle_has_none():
    assert {mode.name for mode in menisca.modes(example("industrial"), 4)} == {"duct", "meniscus"}
    assert [mode.name for mode in menisca.modes(example("nozzle"), 2)] == ["meniscus", "ripple"]
