"""A mesh as plain arrays. Every process holds it whole, so nothing stored depends on a partition."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import basix
import numpy as np

from menisca.core.values import Array, Indices

FACET_TYPES = {
    "triangle": "interval",
    "quadrilateral": "interval",
    "tetrahedron": "triangle",
    "hexahedron": "quadrilateral",
}


@cache
def lagrange(cell_type: str, degree: int) -> basix.finite_element.FiniteElement:
    variant = basix.LagrangeVariant.equispaced
    return basix.create_element(basix.ElementFamily.P, basix.CellType[cell_type], degree, variant)


def corner_weights(cell_type: str, degree: int) -> Array:
    """Each node of a cell as a mixture of the cell's corners."""
    return np.asarray(lagrange(cell_type, 1).tabulate(0, lagrange(cell_type, degree).points)[0, :, :, 0], float)


@cache
def facet_nodes(cell_type: str, degree: int) -> Indices:
    """For each facet of a cell, its nodes in the order that a cell of the facet's type has them."""
    points = lagrange(cell_type, degree).points
    mixture = corner_weights(FACET_TYPES[cell_type], degree)
    facets = basix.topology(basix.CellType[cell_type])[-2]
    return nearest_nodes(np.array([mixture @ points[corners] for corners in facets]), points)


def nearest_nodes(wanted: Array, points: np.ndarray) -> Indices:
    """For each wanted place, the number of the point that lies there."""
    return np.asarray(np.abs(wanted[..., None, :] - points).sum(axis=-1).argmin(axis=-1))


def with_midpoints(points: Array, cells: Indices, cell_type: str) -> tuple[Array, Indices]:
    """The same straight-sided cells with the nodes of degree 2. The corners keep their numbers."""
    weights = corner_weights(cell_type, 2)[cells.shape[1] :]
    # A new node is known by the corners that it lies between, so neighbouring cells share it.
    parents = np.sort(np.where(weights > 1e-9, cells[:, None, :], -1), axis=-1).reshape(-1, cells.shape[1])
    _, first, number = np.unique(parents, axis=0, return_index=True, return_inverse=True)
    middles = np.einsum("nc,ecx->enx", weights, points[cells]).reshape(-1, points.shape[1])[first]
    return np.vstack([points, middles]), np.hstack([cells, len(points) + number.reshape(len(cells), -1)])


@dataclass(frozen=True)
class Grid:
    """The nodes and cells of the liquid as it is drawn, and which facets bound it."""

    points: Array
    cells: Indices
    cell_type: str
    degree: int
    boundaries: dict[str, Indices]
    """For `inlet`, `wall`, `surface` and `axis`, rows of (cell, facet of that cell)."""
    reach: Array
    """Each node's distance from the axis, as a fraction of the wall's."""
    above: Indices | None = None
    """In a mesh built in layers, the surface node over each node."""

    def facets(self, boundary: str) -> Indices:
        cell, facet = self.boundaries[boundary].T
        return np.asarray(self.cells[cell[:, None], facet_nodes(self.cell_type, self.degree)[facet]])

    def nodes(self, boundary: str) -> Indices:
        return _distinct(self.facets(boundary))

    @cached_property
    def corners(self) -> Indices:
        return _distinct(self.cells[:, : lagrange(self.cell_type, 1).dim])

    @cached_property
    def surface(self) -> Indices:
        """The surface's nodes, from the axis outwards. Arrays over the surface are in this order."""
        nodes = self.nodes("surface")
        return nodes[np.argsort(self.reach[nodes].round(12), kind="stable")]

    @cached_property
    def place_on_surface(self) -> Indices:
        place = np.full(len(self.points), -1)
        place[self.surface] = np.arange(len(self.surface))
        return place

    @cached_property
    def surface_cells(self) -> Indices:
        return self.place_on_surface[self.facets("surface")]

    @cached_property
    def contact(self) -> Indices:
        """The places on the surface that lie on the wall."""
        return np.flatnonzero(np.isin(self.surface, self.nodes("wall")))


def _distinct(nodes: Indices) -> Indices:
    """In rising order. `np.unique` would load NumPy's masked arrays, at the cost of thirty steps."""
    return np.flatnonzero(np.bincount(nodes.ravel()))
