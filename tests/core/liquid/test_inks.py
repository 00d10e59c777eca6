"""The terms that an ink may add, each against an exact answer or the plain ink that it amounts to."""

import numpy as np
import pytest
from jets import QUICK, assert_same_drop, firing, first_pulse
from runs import COARSE, apex_gap, example, finished

import menisca
from menisca.core.physics import conversion
from menisca.core.physics.ink import CarriedField, Ink
from menisca.core.run.baseline import uncontrolled


class Law(Ink):
    @classmethod
    def of(cls, case, units):
        return cls()


class Tenser(Law):
    """Twice the tension of the case."""

    def tension(self, flow):
        return 1.0


class Ageing(Law):
    """Two numbers that change wherever they are carried: a' = -a² and b' = a."""

    fields = (CarriedField("age", rest=(1.0, 0.0), degree=1, tolerance=1e-4),)

    def change(self, name, flow):
        from ufl import as_vector

        a = flow.fields[name][0]
        return as_vector([-(a**2), a])


def halved(case):
    return case.updated({"fluid.surface_tension": case.fluid.surface_tension / 2})


def test_added_tension_moves_a_meniscus_as_the_same_plain_tension_does(monkeypatch):
    case = example("nozzle", {"time.end": 6e-5})
    plain = finished(case)
    monkeypatch.setattr(conversion, "INK_LAWS", [Tenser])
    assert apex_gap(finished(halved(case)), plain) < 0.005


def test_added_tension_throws_the_drop_of_the_same_plain_tension(monkeypatch):
    case = firing("trumpet", QUICK)
    plain = first_pulse(finished(case))
    monkeypatch.setattr(conversion, "INK_LAWS", [Tenser])
    assert_same_drop(first_pulse(finished(halved(case))), plain, 0.02)


def test_a_field_follows_its_own_equation_and_holds_the_step_to_it(monkeypatch):
    """In still ink, a = 1 / (1 + t) and b = ln(1 + t). The flow alone would take far longer steps."""
    monkeypatch.setattr(conversion, "INK_LAWS", [Ageing])
    loop = uncontrolled(example("nozzle", COARSE, {"inlet.waveform": None, "time.end": 1e-3}))
    while loop.plant.regime.time < 3:
        loop.advance()
    time = loop.plant.regime.time
    assert np.abs(loop.plant.fields().carried["age"] - [1 / (1 + time), np.log1p(time)]).max() < 1e-3


@pytest.mark.parametrize("change", [{"numerics.scheme": "paper"}, {"geometry.dimensions": 3}])
def test_a_scheme_that_cannot_carry_fields_says_so(monkeypatch, change):
    monkeypatch.setattr(conversion, "INK_LAWS", [Ageing])
    with pytest.raises(menisca.CaseError, match="Ageing needs"):
        menisca.run(example("nozzle", change))
