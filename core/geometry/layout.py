"""Everything that follows from a case before a mesh exists: scales, numerical defaults and size."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from menisca.core.case import Case
from menisca.core.geometry import spacing
from menisca.core.geometry.size import Size
from menisca.core.physics.conversion import problem_of
from menisca.core.physics.drive import Drive
from menisca.core.physics.outline import mesh_file
from menisca.core.physics.ripples import surface_cell
from menisca.core.physics.scales import Scales, third_order_share

if TYPE_CHECKING:
    from menisca.core.geometry.grid import Grid

_TIME_ERROR = 9e-4  # of the range, over the whole run
_LOOSER_IN_3D = 4
_RADIANS = (0.4, 30)  # the least and the most ringing that the tolerance allows for
_INTERVALS_PER_PERIOD = 36
_INTERVALS_PER_FASTEST_PERIOD = 10
_FEWEST_INTERVALS = 40  # in a run
_CREEPING_INTERVAL = 0.04  # of the decay time
_LONGEST_SLIDE = 0.25  # radii, in one step of the paper's scheme
_ROUND_NUMBERS = (1, 2, 2.5, 4, 5, 10)
_FINEST_JET = 2.0  # already some twenty times the work


class Layout:
    """A case with its problem and scales, from which its mesh can be sized and made."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.problem = problem_of(case)
        self.scales = Scales.of(self.problem)
        self._degree = 2 if case.numerics.scheme == "accurate" else 1
        if case.geometry.kind != "mesh":
            self._spacings = spacing.uniform(self.problem)
            if self._degree == 2:
                self._spacings = spacing.graded(self.problem, self.scales, case.numerics.surface_cell)

    @classmethod
    def with_defaults(cls, case: Case) -> Layout:
        """The layout of the case with its mesh and tolerance filled in."""
        numerics = case.numerics
        layout = cls(case)
        if numerics.cells is None and numerics.surface_cell is None and (cell := layout._surface_cell()):
            case = case.updated({"numerics.surface_cell": cell})
            layout = cls(case)
        refinement = numerics.jet_refinement or layout._jet_refinement()
        if numerics.cells is None and case.geometry.kind != "mesh":
            # The paper's slip length depends on the cells, so the scales must be found again.
            cells = [direction.cells for direction in layout._spacings]
            layout = cls(case.updated({"numerics.cells": cells}))
        defaults: dict[str, float] = {}
        if numerics.tolerance is None and numerics.scheme == "accurate":
            defaults["numerics.tolerance"] = layout._tolerance()
        if numerics.jet_refinement is None and layout.can_jet:
            defaults["numerics.jet_refinement"] = refinement
        if defaults:
            layout.case = layout.case.updated(defaults)
        return layout

    @property
    def can_jet(self) -> bool:
        """Jets are followed on the accurate scheme, in an axisymmetric section."""
        return self._degree == 2 and self.problem.dimensions == 2 and not self.problem.planar

    def control_interval(self) -> float:
        """A round number of seconds, short enough to steer the fastest motion."""
        scales = self.scales
        units = self.problem.units
        if scales.frequency:
            for_slowest = 2 * math.pi / scales.rate / _INTERVALS_PER_PERIOD
        else:
            for_slowest = _CREEPING_INTERVAL / scales.decay
        fastest = scales.fastest_to_steer(Drive(self.case, units, resolution=math.inf).rate)
        for_fastest = 2 * math.pi / fastest / _INTERVALS_PER_FASTEST_PERIOD
        wanted = min(for_slowest, for_fastest, self.problem.end / _FEWEST_INTERVALS) * units.time
        if self._degree == 1 and scales.reynolds:
            # The paper's geometry lags by a step, in which a free contact line must not move far.
            speed = scales.reynolds * self.problem.viscosity
            wanted = min(wanted, _LONGEST_SLIDE / speed * units.time)
        decade = math.floor(math.log10(wanted))
        candidates = [float(f"{digits}e{decade}") for digits in _ROUND_NUMBERS]
        chosen = min(candidates, key=lambda interval: abs(math.log(interval / wanted)))
        grid = self.case.actuator.time_grid
        return float(f"{max(round(chosen / grid), 1) * grid:.12g}") if grid else chosen

    def size(self) -> Size:
        if self.case.numerics.cells is None:
            mesh = mesh_file(self.case)
            corners = len(mesh.points) // (mesh.degree**self.problem.dimensions)
            return Size.of(self.case, corners, len(mesh.cells))
        across, along = self.case.numerics.cells
        if self.problem.dimensions == 2:
            return Size.of(self.case, (across + 1) * (along + 1), across * along)
        half = spacing.core_cells(self._spacings[0].lines(across))
        section_cells = 4 * half**2 + 8 * half * (across - half)  # the middle block, and the rings
        section_corners = section_cells + 4 * half + 1
        return Size.of(self.case, section_corners * (along + 1), section_cells * along)

    def grid(self) -> Grid:
        from menisca.core.geometry.generate import generate
        from menisca.core.geometry.imported import imported

        if self.case.numerics.cells is None:
            return imported(self.problem, mesh_file(self.case), self._degree)
        across, along = (s.lines(n) for s, n in zip(self._spacings, self.case.numerics.cells, strict=True))
        return generate(self.problem, across, along, self._degree, self.case.geometry.aspect)

    def _surface_cell(self) -> float | None:
        case = self.case
        units = self.problem.units
        if self._degree == 1 or case.geometry.kind == "mesh":
            return None
        interval = case.time.step and case.time.step / units.time
        return surface_cell(self.problem, self.scales, Drive(case, units, resolution=math.inf), interval)

    def _jet_refinement(self) -> float:
        """Somebody who asks for more cells wants a finer jet too."""
        if self.case.numerics.cells is None or not self.can_jet:
            return 1.0
        cell = self.case.numerics.surface_cell or self._surface_cell()
        spacings = spacing.graded(self.problem, self.scales, cell)
        usual = math.prod(direction.cells for direction in spacings)
        finer = math.sqrt(math.prod(self.case.numerics.cells) / usual)
        return round(float(np.clip(finer, 1, _FINEST_JET)), 2)

    def _tolerance(self) -> float:
        """The error in one step that keeps the whole run's near `_TIME_ERROR`.

        With x = ωΔt, BDF2 is out by x²/3 in each radian and by 2x³/9 in each step; BDF3 by x³/4 and 3x⁴/22.
        A surface that rings for longer therefore needs shorter steps.
        """
        share = third_order_share(self.problem)
        radians = float(np.clip(self.scales.radians, *_RADIANS))
        wanted = _TIME_ERROR * (1 if self.problem.dimensions == 2 else _LOOSER_IN_3D) / radians
        x = np.roots([share / 4, (1 - share) / 3, 0, -wanted]).real.max()
        return float(f"{(1 - share) * 2 / 9 * x**3 + share * 3 / 22 * x**4:.1e}")
