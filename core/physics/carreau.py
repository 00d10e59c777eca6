"""Shear thinning."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

from menisca.core.case import Case
from menisca.core.physics.ink import Ink, InkFlow
from menisca.core.physics.units import Units
from menisca.core.values import Expression


class Carreau(Ink):
    """The viscosity over its value at rest is floor + (1 - floor) (1 + (time × shear rate)²)^((index - 1)/2)."""

    def __init__(self, viscosity: float, floor: float, time: float, index: float) -> None:
        self.parameters = {"viscosity": viscosity, "floor": floor, "time": time, "index": index}

    @classmethod
    def of(cls, case: Case, units: Units) -> Self | None:
        at_rest = case.fluid.viscosity
        law = case.fluid.thinning
        if law is None or law.index == 1 or law.viscosity == at_rest:
            return None
        return cls(at_rest / (units.stress * units.time), law.viscosity / at_rest, law.time / units.time, law.index)

    def stress(self, flow: InkFlow) -> Expression:
        """As by Newton. Taking only the viscosity from the expected flow would be unstable in long steps."""
        from ufl import inner, sym

        law = flow.parameters
        strain = sym(flow.gradient)
        expected = sym(flow.expected_gradient)
        sheared, thinned = _thinning(law, 2 * inner(expected, expected))
        slope = 2 * (law["index"] - 1) * law["time"] ** 2 * thinned / sheared
        along = slope * (inner(expected, strain) - inner(expected, expected))
        return 2 * law["viscosity"] * ((law["floor"] + thinned - 1) * strain + along * expected)

    def viscosity_share(self, shear_rate: float) -> float:
        return float(self.parameters["floor"] + _thinning(self.parameters, shear_rate**2)[1])


def _thinning(law: Mapping[str, Any], squared_rate: Any) -> tuple[Any, Any]:
    """The law's bracket, and the share of the viscosity above the floor. For numbers and expressions alike."""
    sheared = 1 + law["time"] ** 2 * squared_rate
    return sheared, (1 - law["floor"]) * sheared ** ((law["index"] - 1) / 2)
