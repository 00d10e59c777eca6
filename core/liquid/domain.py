"""A case on its mesh: all that the schemes and the linear model share."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from menisca.core.fem.assembly import Vector
from menisca.core.fem.flow_forms import Liquid
from menisca.core.fem.kernels import whole
from menisca.core.fem.surface_forms import Surface
from menisca.core.geometry.layout import Layout
from menisca.core.geometry.motion import Motion
from menisca.core.geometry.probes import weights_at
from menisca.core.liquid.transport import Transport
from menisca.core.physics.drive import Drive
from menisca.core.values import Array

_DRIVE_RESOLUTION = 0.02  # of the fastest time scale; a shorter wiggle of the waveform is no corner


class Domain:
    """The mesh, its motion, the forms on it, and the measures of its inlet and surface."""

    def __init__(self, layout: Layout, comm: Any) -> None:
        self.problem = layout.problem
        self.scales = layout.scales
        self.numerics = layout.case.numerics
        self.comm = comm
        self.grid = layout.grid()
        resolution = _DRIVE_RESOLUTION / max(self.scales.fastest, 1.0)
        self.drive = Drive(layout.case, self.problem.units, resolution)
        self.motion = Motion(self.problem, self.grid)
        self.liquid = liquid = Liquid(self.problem, self.grid, comm)
        self.surface = Surface(self.problem, self.grid, self.motion)

        count = len(self.grid.points)
        on_inlet = liquid.over("inlet", liquid.scalars.test[0])
        shares = Vector(on_inlet, liquid.scalars.index(value=np.arange(count)), count)
        self.inlet_nodes = self.grid.nodes("inlet")
        self.inlet_weights = liquid.patch.total(shares.assemble())[self.inlet_nodes]
        self.inlet_area = float(self.inlet_weights.sum())

        values, _ = self.surface.linearise(self.motion.drawn, 0.0, 0.0)
        areas = self.surface.areas(values)
        self.surface_shares = areas / areas.sum()
        """Each surface node's weight in the mean height."""
        along_line = np.zeros(self.surface.size)
        along_line[self.grid.contact] = self.surface.line_length / self.surface.line_length.sum()
        self._gauges = np.stack([weights_at(self.grid, 0.0), along_line])

    @cached_property
    def transport(self) -> Transport:
        """For an ink that carries fields."""
        grid = self.grid
        sides = {name: (grid.cells[facets[:, 0]], facets[:, 1]) for name, facets in grid.boundaries.items()}
        order = np.lexsort([grid.reach, grid.points[:, -1].round(12)])
        return Transport(self.liquid, {"liquid": whole(grid.cells), **sides}, grid.surface, order)

    def apex_and_contact(self, heights: Array) -> list[float]:
        """The height on the axis, and the mean along the contact line."""
        found: list[float] = self._gauges.dot(heights).tolist()
        return found

    def volume(self, heights: Array) -> float:
        self.liquid.patch.move(self.motion.points(heights))
        return self.liquid.patch.total(float(self.liquid.mass.assemble().sum()))
