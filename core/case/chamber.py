"""The `chamber` table: the chamber behind the nozzle, and the restrictor that feeds it."""

import math
from typing import Annotated

from menisca.core.case.mistakes import Mistake
from menisca.core.case.table import Mistakes, Table
from menisca.core.case.values import not_negative, positive
from menisca.core.inputs import units

_TERMS = 20  # of the series for a rectangle, which fall as the fifth power


class Passage(Table):
    """A straight passage of round or rectangular section."""

    length: Annotated[float, positive(units.LENGTH)]
    """Along the flow, in m."""
    radius: Annotated[float, positive(units.LENGTH)] | None = None
    """Of a round section, in m."""
    width: Annotated[float, positive(units.LENGTH)] | None = None
    """Of a rectangular section, in m."""
    depth: Annotated[float, positive(units.LENGTH)] | None = None
    """The rectangle's other side, in m."""

    def _check_section(self) -> Mistakes:
        for key in ("width", "depth"):
            if self.radius is not None and getattr(self, key) is not None:
                yield Mistake(key, "cannot be given beside radius; keep one kind of section", getattr(self, key))
            if self.radius is None and getattr(self, key) is None:
                yield Mistake(key, "is missing; the section needs radius, or width and depth")


class Restrictor(Passage):
    """The passage from the supply to the chamber."""

    def resistance(self, viscosity: float) -> float:
        """To steady flow: Poiseuille's law, or Boussinesq's series for a rectangle."""
        if self.radius is not None:
            return 8 * viscosity * self.length / (math.pi * self.radius**4)
        short, long = sorted(self._sides)
        series = sum(math.tanh(odd * math.pi * long / (2 * short)) / odd**5 for odd in range(1, 2 * _TERMS, 2))
        return 12 * viscosity * self.length / (long * short**3 * (1 - 192 * short / (math.pi**5 * long) * series))

    def inertance(self, density: float) -> float:
        area = math.prod(self._sides) if self.radius is None else math.pi * self.radius**2
        return density * self.length / area

    @property
    def _sides(self) -> tuple[float, float]:
        assert self.width is not None and self.depth is not None
        return self.width, self.depth


class Chamber(Table):
    """The chamber behind the nozzle, fed through a restrictor."""

    compliance: Annotated[float, positive(units.COMPLIANCE)] | None = None
    """The chamber's volume change per pressure, in m³/Pa."""
    helmholtz_period: Annotated[float, positive(units.TIME)] | None = None
    """Instead of compliance: the period at which the chamber rings with this ink, in s."""
    resistance: Annotated[float, not_negative(units.RESISTANCE)] = 0.0
    """The restrictor's resistance, in Pa s/m³."""
    inertance: Annotated[float, not_negative(units.INERTANCE)] = 0.0
    """The restrictor's inertance, in kg/m⁴."""
    restrictor: Restrictor | None = None
    """Instead of resistance and inertance: its dimensions, so that both follow the ink."""

    def _check_compliance(self) -> Mistakes:
        if self.compliance is None and self.helmholtz_period is None:
            yield Mistake("compliance", "is missing; give it in m³/Pa, or give helmholtz_period")
        if self.compliance is not None and self.helmholtz_period is not None:
            yield Mistake("helmholtz_period", "cannot be given beside compliance; keep one", self.helmholtz_period)

    def _check_restrictor(self) -> Mistakes:
        if self.restrictor is None and self.resistance == 0 and self.inertance == 0:
            problem = "and inertance cannot both be 0 or missing; give one, or the restrictor's dimensions"
            yield Mistake("resistance", problem, 0)
        for key in ("resistance", "inertance"):
            if self.restrictor is not None and getattr(self, key):
                yield Mistake(key, "cannot be given beside restrictor, from which it follows", getattr(self, key))

    def derived_keys(self) -> set[str]:
        return {"resistance", "inertance"} if self.restrictor else set()
