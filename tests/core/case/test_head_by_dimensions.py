"""The restrictor, the Helmholtz period and the viscosity by temperature, against exact answers."""

import math

import pytest
from jets import mems_head
from runs import example, finished

import menisca
from menisca.core.case.warnings import case_warnings, varied_ink_warnings

ROUND = {"length": "100 um", "radius": "12 um"}
CURVE = {"fluid.viscosity_at": [["25 °C", "12 cP"], ["50 C", "5 cP"], [343.15, 3e-3]]}


@pytest.mark.parametrize(
    ("section", "friction", "area", "perimeter"),
    [
        ({"radius": 12e-6}, 16, math.pi * 144e-12, math.pi * 24e-6),
        ({"width": 20e-6, "depth": 20e-6}, 14.227, 400e-12, 80e-6),
        ({"width": 15e-6, "depth": 60e-6}, 18.233, 900e-12, 150e-6),
    ],
)
def test_a_restrictor_has_its_exact_steady_resistance(section, friction, area, perimeter):
    """`friction` is Fanning's factor times the Reynolds number, from Shah and London's table for ducts."""
    chamber = mems_head({"chamber.restrictor": {"length": 1e-4, **section}}).chamber
    diameter = 4 * area / perimeter
    assert chamber.resistance == pytest.approx(2 * friction * 5.5e-3 * 1e-4 / (diameter**2 * area), rel=1e-4)
    assert chamber.inertance == pytest.approx(1050 * 1e-4 / area)


def test_a_restrictor_follows_the_ink_and_is_saved_by_its_dimensions(tmp_path):
    case = mems_head({"chamber.restrictor": ROUND})
    thicker = case.updated({"fluid.viscosity": 11e-3, "fluid.density": 2100})
    assert thicker.chamber.resistance == pytest.approx(2 * case.chamber.resistance)
    assert thicker.chamber.inertance == pytest.approx(2 * case.chamber.inertance)
    (tmp_path / "case.toml").write_text(thicker.to_toml())
    assert menisca.load_case(tmp_path / "case.toml") == thicker
    with pytest.raises(menisca.CaseError, match="chamber.resistance .* beside restrictor"):
        case.updated({"chamber.resistance": 1e13})


def test_the_helmholtz_period_is_that_of_the_mode():
    case = example("piezo", {"chamber.helmholtz_period": "12 us"})
    (mode,) = [mode for mode in menisca.modes(case, 12) if mode.name == "Helmholtz"]
    assert 1 / mode.frequency_Hz == pytest.approx(12e-6, rel=0.03)


def test_a_period_that_no_chamber_can_have_is_refused():
    with pytest.raises(menisca.CaseError, match="chamber.helmholtz_period"):
        finished(mems_head({"chamber.helmholtz_period": "40 us"}))


@pytest.mark.parametrize(("temperature", "viscosity"), [("77 °F", 12e-3), ("50 degC", 5e-3), ("343.15 K", 3e-3)])
def test_the_viscosity_goes_through_its_points(temperature, viscosity):
    assert mems_head({**CURVE, "fluid.temperature": temperature}).fluid.viscosity == pytest.approx(viscosity)


def test_arrhenius_law_joins_the_points_and_goes_on_beyond_them():
    def law(kelvin):
        return 1e-7 * math.exp(3400 / kelvin)

    curve = {"fluid.viscosity_at": [[kelvin, law(kelvin)] for kelvin in (320, 300)]}
    between, beyond = (mems_head({**curve, "fluid.temperature": kelvin}) for kelvin in (310, 330))
    assert (between.fluid.viscosity, beyond.fluid.viscosity) == pytest.approx((law(310), law(330)))
    assert not case_warnings(between) and "extrapolated" in case_warnings(beyond)[0]
    assert between.updated({"fluid.viscosity": 1e-3}).fluid.temperature is None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({**CURVE, "fluid.temperature": 40}, "A plain number is in K"),
        (CURVE, "fluid.temperature: is missing"),
        ({"fluid.temperature": "40 C"}, "no effect without viscosity_at"),
        ({"fluid.viscosity": None}, "fluid.viscosity: is missing"),
        ({"chamber.restrictor": {"length": 1e-4, "width": 2e-5}}, "chamber.restrictor.depth: is missing"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(menisca.CaseError, match=message):
        mems_head(changes)


def test_varying_the_viscosity_past_a_fixed_resistance_draws_a_warning():
    assert "chamber.restrictor" in varied_ink_warnings(mems_head(), ["fluid.viscosity"])[0]
    assert not varied_ink_warnings(mems_head(), ["fluid.viscosity", "chamber.resistance"])
    assert not varied_ink_warnings(mems_head({"chamber.restrictor": ROUND}), ["fluid.viscosity"])
