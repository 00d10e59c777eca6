"""The `fluid` table: the ink."""

import bisect
import math
from itertools import pairwise
from typing import Annotated, Any

from pydantic import Field

from menisca.core.case.mistakes import Mistake
from menisca.core.case.table import Mistakes, Table
from menisca.core.case.values import POINTS_SCHEMA, Reader, not_negative, number, points, positive
from menisca.core.inputs import units

type ViscosityCurve = tuple[tuple[float, float], ...]

_COLDEST = 200.0  # K; a smaller plain number was meant in °C
_TEMPERATURE = number(units.TEMPERATURE)


def _temperature(value: Any) -> float:
    kelvin: float = _TEMPERATURE.read(value)
    if kelvin < _COLDEST:
        raise ValueError(f'is {kelvin:g} K, too cold for an ink. A plain number is in K; write, say, "40 °C"')
    return kelvin


def _curve(value: Any) -> ViscosityCurve:
    pairs = sorted(points(value, "[temperature, viscosity]", units.TEMPERATURE, units.VISCOSITY))
    _temperature(pairs[0][0])
    if min(viscosity for _, viscosity in pairs) <= 0:
        raise ValueError("has a viscosity that is not above 0")
    for (colder, _), (warmer, _) in pairwise(pairs):
        if colder == warmer:
            raise ValueError(f"has two viscosities at {colder:g} K; keep one")
    return tuple(pairs)


def _arrhenius(curve: ViscosityCurve, temperature: float) -> float:
    """The logarithm is linear in 1/T, between the nearest two points and beyond the last."""
    above = bisect.bisect(curve, (temperature,), 1, len(curve) - 1)
    (cold, thick), (warm, thin) = curve[above - 1 : above + 1]
    share = (1 / temperature - 1 / cold) / (1 / warm - 1 / cold)
    return thick * math.exp(min(share * math.log(thin / thick), 50.0))


class Thinning(Table):
    """Carreau's law of shear thinning."""

    viscosity: Annotated[float, not_negative(units.VISCOSITY)]
    """The viscosity at infinite shear, in Pa s."""
    time: Annotated[float, positive(units.TIME)]
    """One over the shear rate from which the ink thins, in s."""
    index: Annotated[float, positive(units.PLAIN)]
    """The power-law index: above 0, and 1 for an ink that does not thin."""

    def _check_index(self) -> Mistakes:
        if self.index > 1:
            yield Mistake("index", "must be at most 1; above that the ink would thicken", self.index)


class Fluid(Table):
    """The liquid."""

    density: Annotated[float, positive(units.DENSITY)]
    """The density, in kg/m³."""
    viscosity: Annotated[float, positive(units.VISCOSITY)] = Field(default_factory=float)
    """The dynamic viscosity, in Pa s."""
    viscosity_at: Annotated[ViscosityCurve, Reader(_curve, POINTS_SCHEMA)] | None = None
    """Instead of viscosity: pairs of [temperature, viscosity], which Arrhenius's law joins."""
    temperature: Annotated[float, Reader(_temperature, _TEMPERATURE.schema, "K")] | None = None
    """At which viscosity_at is read: in K, or as text such as "40 °C"."""
    surface_tension: Annotated[float, positive(units.TENSION)]
    """The surface tension, in N/m."""
    gravity: Annotated[float, number(units.ACCELERATION)] = 9.81
    """The acceleration towards the inlet, in m/s². It is negative for a nozzle that faces down."""
    thinning: Thinning | None = None
    """Makes the ink thin under shear. `viscosity` is then its value at rest."""

    def derived_keys(self) -> set[str]:
        return {"viscosity"} if self.viscosity_at else set()

    def _complete(self) -> None:
        vars(self)["viscosity"] = self._at_rest()

    def _at_rest(self) -> float:
        if self.viscosity_at and self.temperature:
            return _arrhenius(self.viscosity_at, self.temperature)
        return self.viscosity

    def _check_viscosity(self) -> Mistakes:
        if not (self.viscosity or self.viscosity_at):
            yield Mistake("viscosity", "is missing. Give the dynamic viscosity, in Pa s, or viscosity_at.")
        if self.viscosity and self.viscosity_at:
            yield Mistake("viscosity_at", "cannot be given beside viscosity; keep one")

    def _check_temperature(self) -> Mistakes:
        if self.viscosity_at and self.temperature is None:
            yield Mistake("temperature", 'is missing; viscosity_at needs the one to run at, such as "40 °C"')
        if self.temperature and not self.viscosity_at:
            problem = "has no effect without viscosity_at; give that instead of viscosity, or remove this"
            yield Mistake("temperature", problem, self.temperature)

    def _check_thinning(self) -> Mistakes:
        if self.thinning and self.thinning.viscosity > self._at_rest() > 0:
            problem = f"must be at most fluid.viscosity, {self._at_rest():g} Pa s, which is the value at rest"
            yield Mistake("thinning.viscosity", problem, self.thinning.viscosity)
