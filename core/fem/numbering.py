"""The unknowns of a step's linear system. Their numbers do not depend on the partition."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from menisca.core.fem.flow_forms import holds_wall_weakly
from menisca.core.geometry.grid import Grid
from menisca.core.physics.problem import Problem
from menisca.core.values import Array, Indices

if TYPE_CHECKING:
    from menisca.core.geometry.triangles.mesh import TriangleMesh

_HELD = np.zeros(1)


class Numbering:
    """Tables of unknowns, with -1 for a value held at zero. They run from the inlet up, for a narrow band."""

    def __init__(self, supply: int, free: np.ndarray, corners: Indices | slice, order: Indices) -> None:
        """`free` tells each node's velocities that are not held. Only the `corners` have a pressure."""
        self.size = 0
        self.supply = self._number(np.full(supply, True))
        free = np.column_stack([free, np.zeros(len(free), bool)])
        free[corners, -1] = True
        flow = np.empty(free.shape, dtype=np.int64)
        flow[order] = self._number(free.take(order, axis=0))
        self.velocity = flow[:, :-1].copy()
        self.pressure = flow[:, -1].copy()

    def _number(self, free: np.ndarray) -> Indices:
        numbers = np.full(free.shape, -1)
        first = self.size
        self.size += int(np.count_nonzero(free))
        numbers[free] = np.arange(first, self.size)
        return numbers

    def pack(self, *parts: tuple[Indices, Array | float]) -> Array:
        """A vector of unknowns, from tables and their values."""
        vector = np.zeros(self.size + 1)
        for table, values in parts:
            vector[table] = values
        return vector[:-1]


class HeightNumbering(Numbering):
    """For a surface that is a height. `coupled` adds the surface's shift and load to the flow."""

    def __init__(self, problem: Problem, grid: Grid, *, coupled: bool) -> None:
        free = _free_velocities(problem, len(grid.points), grid.nodes("wall"), grid.nodes("inlet"), grid.nodes("axis"))
        if problem.pinned:
            # The kinematic condition holds this one still. Without it, that condition would have one
            # equation too many, and dropping one would leak volume.
            free[grid.surface[grid.contact], -1] = coupled
        order = np.lexsort([grid.reach, grid.points[:, -1].round(12)])
        super().__init__(problem.supply.size, free, grid.corners, order)
        moves = np.full(len(grid.surface), coupled)
        self.load = self._number(moves)
        moves[grid.contact] &= not problem.pinned
        self.shift = self._number(moves)
        self.latch = self._number(np.full(len(grid.contact), problem.rim is not None and not problem.pinned))
        """The force with which the rim holds each contact node."""
        self._grid = grid

    def column_by_column(self) -> Indices:
        """The unknowns but the supply's, from the axis to the wall. Those of the surface come with their nodes."""
        grid = self._grid
        of_nodes = np.column_stack([self.velocity, self.pressure, np.full((len(grid.points), 3), -1)])
        of_nodes[grid.surface, -3] = self.load
        of_nodes[grid.surface, -2] = self.shift
        of_nodes[grid.surface[grid.contact], -1] = self.latch
        listed = of_nodes[np.lexsort([grid.points[:, -1], grid.reach.round(12)])].ravel()
        return np.asarray(listed[listed >= 0])


def curve_numbering(problem: Problem, mesh: TriangleMesh) -> Numbering:
    """For a surface that is a curve. It moves with the liquid, and so has no unknowns of its own."""
    wall, inlet, axis = (mesh.edges(side) for side in ("wall", "inlet", "axis"))
    free = _free_velocities(problem, len(mesh.points), wall, inlet, axis)
    on_nozzle = bool(len(wall))
    if on_nozzle:
        free[mesh.surface[0]] = False
    return Numbering(problem.supply.size * on_nozzle, free, slice(mesh.corner_count), mesh.band_order())


def unpack(vector: Array, table: Indices) -> Array:
    return np.concatenate([vector, _HELD]).take(table)


def _free_velocities(problem: Problem, count: int, wall: Indices, inlet: Indices, axis: Indices) -> np.ndarray:
    free = np.ones((count, problem.dimensions), dtype=bool)
    if not problem.slips:
        free[wall] = False
    elif not holds_wall_weakly(problem):
        free[wall, :-1] = False
    if problem.closed:
        free[inlet, -1 if problem.slips else slice(None)] = False
    free[axis, 0] = False
    return free
