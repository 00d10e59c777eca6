"""The surface's initial shape, and its rest shape from the Young-Laplace equation on the run's own mesh."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from menisca.core.errors import CaseError
from menisca.core.liquid.domain import Domain
from menisca.core.values import Array, Indices

_ITERATIONS = 80
_DENSE = 400  # unknowns; up to here NumPy solves, which spares loading SciPy
_LONGEST_STRIDE = 0.3  # radii, in one Newton step
_WILDEST_RELIEF = 20  # radii; past it the iteration is taken to have diverged
_NEARLY_CONVERGED = 1e-6  # only then may the rim let go of a node
_CONVERGED = 1e-11


class RestShape(NamedTuple):
    """The surface in equilibrium, and the inlet pressure that holds it there."""

    heights: Array
    pressure: float
    held: np.ndarray
    """Which contact nodes the rim holds."""


def initial_and_rest(domain: Domain, surface: str) -> tuple[Array, RestShape | None]:
    initial = _cap(domain) if surface == "cap" else domain.motion.drawn.copy()
    rest = _young_laplace(domain, initial)
    if surface != "static":
        return initial, rest
    if rest is None:
        raise CaseError(
            'initial.surface = "static": this liquid has no rest shape, because nothing balances inlet.pressure, '
            'gravity and capillarity inside the bore. Change inlet.pressure, or start from "flat".'
        )
    return rest.heights.copy(), rest


def _cap(domain: Domain) -> Array:
    """A spherical cap at the wall's contact angle, whose mean height is the column's."""
    problem = domain.problem
    grid = domain.grid
    tilt = math.cos(problem.contact_angle + math.atan(problem.wall.slope(problem.height)))
    reach = grid.reach[grid.surface]
    shape = problem.wall.radius(problem.height) * tilt * reach**2 / (1 + np.sqrt(1 - (tilt * reach) ** 2))
    heights = problem.height + shape - domain.surface_shares @ shape
    contact = heights[grid.contact].max()
    if problem.pinned and not (problem.wall.straight and grid.above is not None):
        heights += problem.height - contact
    elif problem.rim is not None:
        heights -= max(contact - problem.rim, 0.0)
    if heights.min() <= problem.floor:
        raise CaseError('initial.surface = "cap": the arc reaches below the inlet. Raise geometry.height.')
    return np.asarray(heights)


def _young_laplace(domain: Domain, initial: Array) -> RestShape | None:
    """Newton's method: first the shape at a fixed volume, then, unless the bottom is closed, the level."""
    problem = domain.problem
    level = domain.scales.level
    if level is None:
        return None
    contact = domain.grid.contact
    heights = np.full(len(initial), initial[contact].mean() if problem.pinned else level)
    if problem.pinned:
        heights[contact] = initial[contact]
    full = level == problem.rim and not problem.pinned
    shape: RestShape | None = RestShape(heights, problem.pressure, np.full(len(contact), full))
    if shape and (problem.closed or not (problem.pinned or full)):
        shape = _newton(domain, shape, domain.volume(initial if problem.closed else heights))
    if shape and not problem.closed:
        shape = _newton(domain, RestShape(shape.heights, problem.pressure, shape.held), None)
    return shape


def _newton(domain: Domain, guess: RestShape, volume: float | None) -> RestShape | None:
    """At the guess's pressure, or else at this volume."""
    problem = domain.problem
    surface = domain.surface
    contact = domain.grid.contact
    heights = guess.heights.copy()
    pressure = guess.pressure
    held = guess.held
    for _ in range(_ITERATIONS):
        values, force = surface.linearise(heights, 0.0, pressure)
        areas = surface.areas(values)
        free = np.ones(len(heights), dtype=bool)
        free[contact] = ~held & (not problem.pinned)
        missing = None if volume is None else volume - domain.volume(heights)
        change = _change(surface.softness.triplets(-values), free, pressure * areas - force, areas, missing)
        if change is None:
            return None
        shift = change[:-1]
        # A straight column may rise as far as it likes in one go; a change of shape may not.
        stride = np.ptp(shift) if problem.wall.straight else np.abs(shift).max()
        damping = _LONGEST_STRIDE / max(stride, _LONGEST_STRIDE)
        heights += damping * shift
        pressure += damping * float(change[-1])
        if not np.isfinite(heights).all() or heights.min() <= problem.floor or np.ptp(heights) > _WILDEST_RELIEF:
            return None

        was_held = held
        moved = np.abs(shift).max() / max(1.0, heights.max())
        if problem.rim is not None and not problem.pinned:
            presses = (pressure * areas - force)[contact] >= 0
            stays = presses | (moved > _NEARLY_CONVERGED)
            held = np.where(held, stays, heights[contact] > problem.rim)
            heights[contact[held]] = problem.rim
        noise = _CONVERGED
        if free.all() and volume is None:
            # Rounding limits the level of a column that gravity barely holds.
            noise += 1e-13 / max(abs(problem.gravity), 1e-7)
        if moved < noise and (held == was_held).all():
            return RestShape(heights, pressure, held)
    return None


def _change(
    stiffness: tuple[Indices, Indices, Array], free: np.ndarray, excess: Array, areas: Array, missing: float | None
) -> Array | None:
    """One Newton step for the heights and, last, the pressure. That changes only to make up a missing volume."""
    size = len(free) + 1
    nodes = np.arange(len(free))
    last = np.full(len(free), len(free))

    # Border the stiffness with the pressure's column and the volume's row.
    rows, columns, values = stiffness
    rows = np.concatenate([rows, nodes, last])
    columns = np.concatenate([columns, last, nodes])
    values = np.concatenate([values, -areas, areas])

    # What may not change gets a row of the identity.
    unknown = np.append(free, missing is not None)
    kept = unknown[rows] & unknown[columns]
    fixed = np.flatnonzero(~unknown)
    rows = np.append(rows[kept], fixed)
    columns = np.append(columns[kept], fixed)
    values = np.append(values[kept], np.ones(len(fixed)))
    load = np.append(excess, missing or 0.0) * unknown
    try:
        if size <= _DENSE:
            matrix = np.bincount(rows * size + columns, values, size**2).reshape(size, size)
            return np.asarray(np.linalg.solve(matrix, load))
        from scipy.sparse import csc_array, linalg

        return np.asarray(linalg.splu(csc_array((values, (rows, columns)))).solve(load))
    except (np.linalg.LinAlgError, RuntimeError):
        return None
