"""Capillary units, in which the radius, the density and the surface tension are 1.

In SI the matrix entries would span tens of decades, and LU could return a wrong answer without raising.
"""

from __future__ import annotations

import math
from typing import NamedTuple


class Units(NamedTuple):
    """The SI value of one capillary unit of each quantity."""

    length: float
    time: float
    speed: float
    stress: float
    area: float
    volume: float
    energy: float

    @classmethod
    def of(cls, radius: float, density: float, surface_tension: float, *, planar: bool) -> Units:
        stress = surface_tension / radius
        speed = math.sqrt(stress / density)
        area = radius if planar else radius**2
        return cls(radius, radius / speed, speed, stress, area, area * radius, area * radius * stress)
