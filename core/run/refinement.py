"""What a run does when its surface has been too rough for its mesh."""

from __future__ import annotations

import math

from menisca.core.case import Case
from menisca.core.errors import MeniscaError
from menisca.core.liquid.plant import Plant
from menisca.core.physics.ripples import FINEST_CELL

# Of the apex's range. The apex's own error is a tenth to a quarter of the worst kink.
_TOO_ROUGH = 0.02
_AIM = 0.01
_ORDER = 3.6  # the power of the cells' width by which kinks fall
_USUAL_CELL = 0.33  # radii; the widest cell of a mesh that no ripple has sized
_LEAST_CHANGE = 0.8
_FINEST_ADVISED = 0.006  # radii; a case may go finer than a run does by itself
_CROSSING = 1.0  # capillary times after the first pulse, by which the apex has covered much of its range


class TooCoarseError(MeniscaError):
    """The default mesh has proved too coarse. The argument is a `numerics.surface_cell` that should do."""


def finer_cell(plant: Plant, case: Case, finest: float = FINEST_CELL) -> float | None:
    """The `numerics.surface_cell` that the run so far calls for, or None if its mesh has served.

    A jet's range dwarfs any ripple, and it is handed back only to a mesh that traces it.
    """
    roughness = plant.meniscus.roughness
    if roughness is None or plant.ledger.meshes or roughness.share <= _TOO_ROUGH:
        return None
    widest = min(case.numerics.surface_cell or _USUAL_CELL, plant.meniscus.widest_cell)
    factor = min(math.pow(_AIM / roughness.share, 1 / _ORDER), _LEAST_CHANGE)
    return max(float(f"{widest * factor:.2g}"), finest)


def may_refine(case: Case) -> bool:
    """Whether the mesh is ours to choose. One in 3D could outgrow the machine."""
    numerics = case.numerics
    geometry = case.geometry
    chosen = numerics.cells or numerics.surface_cell or geometry.kind == "mesh"
    return not chosen and geometry.dimensions == 2 and numerics.scheme == "accurate"


def judged_from(plant: Plant) -> float:
    """The time, in s, from which the roughness so far says enough."""
    return (plant.drive.start_of(0) + 2 * plant.drive.duration + _CROSSING) * plant.units.time


def warning(plant: Plant, case: Case) -> str | None:
    cell = finer_cell(plant, case, _FINEST_ADVISED)
    if cell is None or plant.meniscus.roughness is None:
        return None
    if case.geometry.kind == "mesh":
        remedy = f"Draw the cells on the surface at most {cell:g} radii wide."
    elif case.numerics.surface_cell and case.numerics.surface_cell <= FINEST_CELL:
        remedy = f"Set numerics.surface_cell = {cell:g}."
    else:
        remedy = f"Leave numerics.cells out, or in its place set numerics.surface_cell = {cell:g}."
    share = plant.meniscus.roughness.share
    return (
        f"The mesh is too coarse for the ripples on the surface, so the apex may be wrong by "
        f"{min(share / 4, 1):.1%} of its range. {remedy}"
    )
