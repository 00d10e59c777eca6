"""A case's physics in capillary units."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from menisca.core.physics.ink import CarriedField, Ink
from menisca.core.physics.supply import Supply
from menisca.core.physics.units import Units
from menisca.core.physics.wall import WallShape

_BRISK_SHEAR = 10.0  # per capillary time
PAPER_LAYERS = 32  # of cells along z, in the paper's mesh


class Problem(NamedTuple):
    """All that the equations need. The bore's radius, the density and the surface tension are 1."""

    units: Units
    dimensions: int
    planar: bool
    viscosity: float
    """The Ohnesorge number."""
    gravity: float
    """The Bond number, along the axis."""
    side_gravity: float
    """The same along x, in a tilted tube."""
    wall: WallShape
    floor: float
    """The z below which the surface cannot go."""
    height: float
    """The z at which it starts."""
    rim: float | None
    pinned: bool
    starts_flat: bool
    contact_angle: float
    """In radians."""
    fixed_slip: float
    slip_per_height: float
    """The paper's χ over the number of layers: its slip length grows with the column."""
    pressure: float
    closed: bool
    supply: Supply
    """What is behind the inlet: an ideal pressure, the chamber or a duct."""
    inks: tuple[Ink, ...]
    """The laws that the ink obeys. A Newtonian one has none."""
    end: float

    @property
    def sheared_viscosity(self) -> float:
        """About what the ink has in a boundary layer. Meshes and steps are sized for this."""
        return self.viscosity * math.prod(ink.viscosity_share(_BRISK_SHEAR) for ink in self.inks)

    @property
    def fields(self) -> list[CarriedField]:
        return [field for ink in self.inks for field in ink.fields]

    @property
    def slips(self) -> bool:
        return self.fixed_slip > 0 or self.slip_per_height > 0

    @property
    def follows_wall(self) -> bool:
        """Whether nodes move sideways, with a contact line that slides along a slanted wall."""
        return not (self.pinned or self.wall.straight)

    @property
    def curvatures(self) -> int:
        """How many directions the surface curves in."""
        return 1 if self.planar else 2

    def slip_length(self, contact_height: float) -> float:
        return self.fixed_slip + self.slip_per_height * contact_height

    def section(self, z: float | np.ndarray) -> np.ndarray:
        """The area of the bore."""
        radius = self.wall.radius(z)
        return 2 * radius if self.planar else np.pi * radius**2
