"""A mesh of curved triangles. `mesh.c` fills its tables."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from menisca.core.geometry.triangles.extension import Extension
from menisca.core.geometry.triangles.queries import shapes
from menisca.core.native.boundary import ENDS, INTEGERS, TRIANGLES, ArrayType
from menisca.core.native.library import C
from menisca.core.values import Array, Indices

SIDES = ("surface", "axis", "inlet", "wall")
_ON_FACET = np.array([[1, 2, 3], [2, 0, 4], [0, 1, 5]])
"""The side opposite each corner: its ends, anticlockwise, and its middle."""
_CORNERS = ArrayType("Corners", np.int64, 3)


@dataclass(frozen=True)
class TriangleMesh:
    """Its corners come before its middle nodes, and begin with those of the boundary, anticlockwise."""

    points: Array
    """As it was made."""
    cells: Indices
    """Six nodes in Basix's order."""
    rim: Indices
    """For each edge of the boundary: its cell, its facet of that cell, and its place in `SIDES`."""

    @classmethod
    def curved(cls, corners: Array, triangles: Indices, sides: Indices, surface: Array) -> TriangleMesh:
        """From straight triangles, the kind of each boundary edge, and the nodes of the curved surface."""
        count = len(corners)
        cells, to_cells = TRIANGLES.empty(len(triangles))
        rim, to_rim = _CORNERS.empty(len(sides))
        scratch = INTEGERS.scratch(count + 6 * len(cells))
        C.add_middles(_CORNERS.indices(triangles, count), len(cells), count, len(sides), to_cells, to_rim, scratch)
        rim[:, 2] = sides
        mesh = cls(np.empty((int(cells.max()) + 1, 2)), cells, rim)
        first, second = corners.take(mesh.ends.T, axis=0)
        np.concatenate([corners, (first + second) / 2], out=mesh.points)
        mesh.points[mesh.surface] = surface
        return mesh

    @cached_property
    def corner_count(self) -> int:
        return int(self.cells[:, :3].max()) + 1

    @cached_property
    def surface(self) -> Indices:
        """The nodes of the surface's curve."""
        edges = self.edges("surface")
        return np.concatenate([edges[:, ::2].ravel(), edges[-1:, 1]])

    def facets(self, side: str) -> Indices:
        """Rows of a cell and its facet."""
        return np.asarray(self.rim[self.rim[:, 2] == SIDES.index(side), :2])

    def edges(self, side: str) -> Indices:
        """Rows of each edge's first node, its last and its middle."""
        return self._edges_of_sides[side]

    @cached_property
    def first_shapes(self) -> Array:
        return shapes(self.points, self.cells)

    @cached_property
    def extend(self) -> Extension:
        """The boundary's other corners stay, but that those on the axis slide along it."""
        is_free = np.zeros((self.corner_count, 2))
        is_free[len(self.rim) :] = 1.0
        is_free[self.edges("axis")[1:, 0], 1] = 1.0
        return Extension(self.points, self.cells, self.ends, self.ranks, self.surface, is_free)

    def under(self, curve: Array) -> Array:
        """Where the nodes are when the surface's are at `curve`."""
        points = self.extend(curve - self._first_curve)
        points += self.points
        return points

    @cached_property
    def ends(self) -> Indices:
        """The two corners beside each middle node."""
        ends = np.empty((len(self.points) - self.corner_count, 2), np.int64)
        ends[self.cells[:, 3:] - self.corner_count] = self.cells.take(_ON_FACET[:, :2], axis=1)
        return ends

    @cached_property
    def ranks(self) -> Indices:
        """Each corner's place in an order that keeps a matrix's band narrow: in layers, from the inlet up."""
        inlet = self.edges("inlet")
        first = np.concatenate([inlet[:, 0], inlet[-1:, 1]]) if len(inlet) else np.zeros(1, np.int64)
        count = self.corner_count
        ranks, target = INTEGERS.empty(count)
        edges = ENDS.indices(self.ends, count), len(self.ends)
        scratch = INTEGERS.scratch(3 * count + self.ends.size + 1)
        C.rank_corners(*edges, count, INTEGERS.indices(first, count), len(first), target, scratch)
        return ranks

    def band_order(self) -> Indices:
        """All the nodes in such an order. A middle node comes half way between its ends."""
        first, second = self.ranks[self.ends].T
        return np.concatenate([2 * self.ranks, first + second]).argsort(kind="stable")

    @cached_property
    def _first_curve(self) -> Array:
        return self.points.take(self.surface, axis=0)

    @cached_property
    def _edges_of_sides(self) -> dict[str, Indices]:
        cell, facet, side = self.rim.T
        edges = self.cells[cell[:, None], _ON_FACET.take(facet, axis=0)]
        return {name: edges.compress(side == number, axis=0) for number, name in enumerate(SIDES)}
