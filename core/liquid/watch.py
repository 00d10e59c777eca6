"""What is checked and noted after every solver step, between the rows of the history."""

from __future__ import annotations

import math

import numpy as np

from menisca.core.errors import BreakdownError
from menisca.core.geometry.probes import neighbours_and_gaps
from menisca.core.liquid.domain import Domain
from menisca.core.liquid.remedies import calmer
from menisca.core.liquid.schemes.scheme import Level
from menisca.core.values import Array

_JET_LENGTH = 2.0  # radii; a longer column would pinch off, which a surface z(r) cannot do
_LEAST_BULGE = 0.3  # radii out of the nozzle, for a breakdown to count as an ejection
_NEARLY_EMPTY = 0.02  # of the initial depth, or of a radius if that is less
_MERELY_STEEP = 1.5  # times a hemisphere's steepness


class SurfaceLimits:
    """Stops a run whose surface leaves what the model can describe."""

    def __init__(self, domain: Domain, initial: Array) -> None:
        self._domain = domain
        problem = domain.problem
        grid = domain.grid
        self._empty = problem.floor + _NEARLY_EMPTY * min(initial.min() - problem.floor, 1.0)
        self._exit = problem.rim or (float(initial[grid.contact].max()) if problem.pinned else math.inf)
        self._pairs, gaps = neighbours_and_gaps(grid, domain.motion.spread)
        # A hemisphere is the steepest surface that has not overturned, and rises this much over a gap at its edge.
        # A contact line that moves keeps its own angle, so it is given room for being merely steep.
        self._steepest = np.sqrt(2 * gaps) * (1.0 if problem.pinned or problem.rim else _MERELY_STEEP)
        self._safe_relief = 0.0 if problem.follows_wall else float(self._steepest.min())

    def check(self, level: Level) -> None:
        heights = level.heights
        if not math.isfinite(level.kinetic_energy + level.volume):
            remedy = calmer(self._domain, level.time)
            raise BreakdownError("diverged", f"the flow stopped being finite. Try a shorter step, or {remedy}")
        lowest = float(heights.min())
        highest = float(heights.max())
        if lowest < self._empty:
            raise BreakdownError("emptied", "the surface reached the inlet")
        if highest - lowest > self._safe_relief and self._overturned(heights):
            self.raise_if_ejected(level)
            apex, contact = self._domain.apex_and_contact(heights)
            how = "drawing air in" if apex < contact else "to overhang its edge"
            remedy = calmer(self._domain, level.time)
            raise BreakdownError("diverged", f"the surface overturned, {how}. Try {remedy}")
        if highest > self._exit + _JET_LENGTH:
            self.raise_if_ejected(level)

    def _overturned(self, heights: Array) -> bool:
        ends = heights.take(self._pairs)
        problem = self._domain.problem
        radius = problem.wall.radius(ends[0]) if problem.follows_wall else 1.0
        return bool((np.abs(ends[0] - ends[1]) > self._steepest * radius).any())

    def raise_if_ejected(self, level: Level) -> None:
        """Called when the run cannot go on: a surface that then stands out of the nozzle is a jet."""
        domain = self._domain
        units = self._domain.problem.units
        tip = int(level.heights.argmax())
        if level.heights[tip] < self._exit + _LEAST_BULGE or level.speeds[tip] <= 0:
            return
        outside = level.volume - domain.volume(np.minimum(level.heights, self._exit))
        details = {"speed_m_per_s": float(level.speeds[tip]) * units.speed, "volume_m3": outside * units.volume}
        raise BreakdownError(
            "ejected",
            f"liquid left the nozzle: {details['volume_m3']:.3g} m³ is outside, and its tip moves at "
            f"{details['speed_m_per_s']:.3g} m/s. Jets are followed only from the rim of an axisymmetric nozzle, "
            f"on the accurate scheme. Use that, or try {calmer(domain, level.time)}",
            details=details,
        )
