"""A case's physics in capillary units."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from menisca.core.case import Case
from menisca.core.errors import CaseError
from menisca.core.physics.carreau import Carreau
from menisca.core.physics.drive import Drive
from menisca.core.physics.duct import duct_supply
from menisca.core.physics.ink import CarriedField, Ink
from menisca.core.physics.outline import Outline, outline_of
from menisca.core.physics.supply import Supply
from menisca.core.physics.units import Units
from menisca.core.physics.wall import WallShape

INK_LAWS: list[type[Ink]] = [Carreau]
"""Each is asked whether it applies to a case."""

_BRISK_SHEAR = 10.0  # per capillary time
PAPER_LAYERS = 32  # of cells along z, in the paper's mesh
_NARROWEST_RIM = 0.01  # of the last drawn radius, so that a cone carried on to the rim does not close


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

    @classmethod
    def of(cls, case: Case) -> Problem:
        fluid = case.fluid
        geometry = case.geometry
        wall = case.wall
        pinned = wall.contact_line == "pinned"
        planar = geometry.kind == "channel"
        rim = geometry.rim_height
        outline = outline_of(case)
        if rim is None and geometry.kind == "mesh":
            rim = outline.start
        radii, heights = _up_to(outline, rim)
        length = float(np.interp(outline.start if pinned or rim is None else rim, heights, radii))
        units = Units.of(length, fluid.density, fluid.surface_tension, planar=planar)
        bond = fluid.gravity * units.time / units.speed
        tilt = math.radians(geometry.tilt)
        layers = case.numerics.cells[1] if case.numerics.cells else PAPER_LAYERS
        return cls(
            units=units,
            dimensions=geometry.dimensions,
            planar=planar,
            viscosity=fluid.viscosity / (units.stress * units.time),
            gravity=bond * math.cos(tilt),
            side_gravity=bond * math.sin(tilt),
            wall=WallShape(radii / length, heights / length, rounded=not pinned),
            floor=outline.floor / length,
            height=outline.start / length,
            rim=None if rim is None else max(rim, outline.start) / length,
            pinned=pinned,
            starts_flat=case.initial.surface == "flat",
            contact_angle=math.radians(wall.contact_angle or 90),
            fixed_slip=(wall.slip_length or 0.0) / length,
            slip_per_height=(wall.chi or 0.0) / layers,
            pressure=case.inlet.pressure / units.stress,
            closed=case.inlet.closed,
            supply=_supply(case, units),
            inks=_inks(case, units),
            end=case.time.end / units.time,
        )


def _supply(case: Case, units: Units) -> Supply:
    """The shear in a duct is slight, so its ink has the viscosity at rest."""
    if case.duct is not None:
        viscosity = case.fluid.viscosity / (units.stress * units.time)
        return duct_supply(case.duct, units, viscosity, Drive(case, units, resolution=math.inf).rate)
    chamber = case.chamber
    if chamber is None:
        return Supply.ideal()
    impedance = units.stress * units.time / units.volume
    return Supply.chamber(
        compliance=chamber.compliance * impedance / units.time,
        resistance=chamber.resistance / impedance,
        inertance=chamber.inertance / (impedance * units.time),
    )


def _inks(case: Case, units: Units) -> tuple[Ink, ...]:
    inks = tuple(ink for law in INK_LAWS if (ink := law.of(case, units)))
    for ink in inks:
        if case.numerics.scheme == "paper" or (ink.fields and case.geometry.dimensions == 3):
            needs = 'numerics.scheme = "accurate"' + (" and geometry.dimensions = 2" if ink.fields else "")
            raise CaseError(f"The ink's law {type(ink).__name__} needs {needs}.")
    return inks


def _up_to(outline: Outline, rim: float | None) -> tuple[np.ndarray, np.ndarray]:
    """The outline, cut off at the rim or carried straight on to it."""
    radii = outline.radii
    heights = outline.heights
    if rim is None:
        return radii, heights
    below = max(1, int(np.searchsorted(heights, rim * (1 - 1e-9))))
    last = min(below, len(heights) - 1)
    slope = (radii[last] - radii[last - 1]) / (heights[last] - heights[last - 1])
    top = max(radii[last] + slope * (rim - heights[last]), _NARROWEST_RIM * radii[last])
    return np.append(radii[:below], top), np.append(heights[:below], rim)
