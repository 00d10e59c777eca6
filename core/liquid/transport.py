"""The fields that an ink carries, on one mesh of the meniscus or the jet. Every process holds them whole."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache, partial

import basix
import numpy as np

from menisca.core.fem.banded import BandedSolver
from menisca.core.fem.blocks import Blocks, entries_of
from menisca.core.fem.flow_forms import Liquid
from menisca.core.fem.ink_forms import FieldKernels
from menisca.core.fem.kernels import Region, Tensors
from menisca.core.fem.numbering import unpack
from menisca.core.geometry.grid import corner_weights, lagrange
from menisca.core.geometry.triangles.queries import Sampler
from menisca.core.liquid.stepper import PredictedStep
from menisca.core.physics.ink import CarriedField
from menisca.core.values import Array, Indices

type Carried = dict[str, Array]

_PROJECTION_DEGREE = 10  # of its quadrature, which must see the kinks between the old cells


class Transport:
    """Steps and measures them. A field on the surface has a row for every node too, but only the surface's count."""

    def __init__(self, liquid: Liquid, regions: Mapping[str, Region], surface: Indices, order: Indices) -> None:
        """`regions` has the liquid, its inlet and its surface. `order` lists all nodes so that the band is narrow."""
        assert liquid.ink
        self._ink = liquid.ink
        self._surface = surface
        self._systems = {
            field: _FieldSystem(field, kernels, liquid.patch.cell_type, regions, surface if field.on_surface else order)
            for field, kernels in liquid.ink.field_kernels.items()
        }

    def advance(
        self, ahead: PredictedStep, points: Array, velocity: Array, mesh_velocity: Array
    ) -> tuple[Carried, float]:
        """The fields after the step that the flow has just taken, and their error over the allowed one."""
        known = self._ink.pack(velocity - mesh_velocity, velocity, 0 * velocity, ahead.carried)
        carried = {}
        misses = []
        for field, system in self._systems.items():
            carried[field.name] = values = system.solve(points, known)
            _, expected = ahead.carried[field.name]
            misses.append(np.abs(values - expected)[system.nodes].max() / field.tolerance)
        return carried, float(np.max(misses))

    def taken(self, carried: Carried, old_points: Array, triangles: Indices, points: Array) -> Carried:
        """The fields of another mesh, which are given `everywhere`, on this one."""
        sampler_at = partial(Sampler.of, old_points, triangles)
        return {
            field.name: sampler_at(points)(carried[field.name])
            if field.on_surface
            else system.projected(carried[field.name], sampler_at, points)
            for field, system in self._systems.items()
        }

    def amounts(self, points: Array, carried: Carried) -> Carried:
        """Each field's integral over the liquid, or over its surface."""
        return {field.name: system.shares(points) @ carried[field.name] for field, system in self._systems.items()}

    def topped_up(self, points: Array, carried: Carried, amounts: Carried, where: Array) -> Carried:
        """The fields with these amounts. What is missing is added in proportion to the nodal values of `where`."""
        filled = {}
        for field, system in self._systems.items():
            shares = system.shares(points)
            missing = amounts[field.name] - shares @ carried[field.name]
            filled[field.name] = carried[field.name] + np.outer(where / (shares @ where), missing)
        return filled

    def rescaled(self, points: Array, carried: Carried, amounts: Carried) -> Carried:
        """The fields, with those on the surface scaled to these amounts. New nodes on it miss its peaks and folds."""
        scaled = dict(carried)
        for field, system in self._systems.items():
            if field.on_surface:
                values = carried[field.name]
                shares = system.shares(points)
                sizes = np.abs(values) + np.finfo(float).tiny
                scaled[field.name] = values + (amounts[field.name] - shares @ values) * (sizes / (shares @ sizes))
        return scaled

    def everywhere(self, points: Array, carried: Carried) -> Carried:
        """Inner nodes take a surface field from the nearest node on it, so that it can be sampled like any other."""
        filled = dict(carried)
        for field in self._systems:
            if field.on_surface:
                nearest = np.linalg.norm(points[:, None] - points[self._surface], axis=2).argmin(axis=1)
                filled[field.name] = carried[field.name][self._surface[nearest]]
        return filled


class _FieldSystem:
    """The linear system of one field's step."""

    def __init__(
        self, field: CarriedField, kernels: FieldKernels, cell_type: str, regions: Mapping[str, Region], nodes: Indices
    ) -> None:
        self.nodes = nodes
        self._cell_type = cell_type
        self._cells = regions["liquid"][0]
        self._degree = field.degree
        self._matrix, self._load, self._shares = (Tensors(each, regions) for each in kernels)
        per_cell = lagrange(cell_type, field.degree).dim
        solved = nodes[np.isin(nodes, self._cells[:, :per_cell])]
        self._size = len(solved) * len(field.rest)
        self._unknowns = np.full((self._cells.max() + 1, len(field.rest)), -1)
        self._unknowns[solved] = np.arange(self._size).reshape(len(solved), -1)
        in_matrix, self._in_load = (
            Blocks(self._unknowns[tensors.cells[:, :per_cell]].reshape(len(tensors.cells), -1))
            for tensors in (self._matrix, self._load)
        )
        self._solver = BandedSolver(entries_of([in_matrix], (nodes[:0], nodes[:0])), self._size)

    def solve(self, points: Array, known: Array) -> Array:
        return self._solved(self._matrix.compute(points, known), self._load.compute(points, known))

    def projected(self, old: Array, sampler_at: Callable[[Array], Sampler], points: Array) -> Array:
        """By least squares over an axisymmetric liquid, which keeps the amount. Values at the nodes alone would not."""
        weights, geometry, basis = _quadrature(self._cell_type, self._degree)
        places, *tangents = geometry[:, None] @ points[self._cells]
        volumes = weights * places[..., 0] * np.abs(np.linalg.det(np.stack(tangents, axis=-1)))
        values = sampler_at(places.reshape(-1, 2))(old).reshape(*volumes.shape, -1)
        tests = volumes[:, None] * basis.T
        masses = np.einsum("eij,cd->eicjd", tests @ basis, np.eye(old.shape[1])).ravel()
        loads = (tests @ values).ravel()
        # The inlet's tensors come after the cells', and have no part in this.
        return self._solved(
            np.pad(masses, (0, self._matrix.size - len(masses))), np.pad(loads, (0, self._load.size - len(loads)))
        )

    def shares(self, points: Array) -> Array:
        return np.bincount(self._shares.cells.ravel(), self._shares.compute(points), len(points))

    def _solved(self, matrices: Array, loads: Array) -> Array:
        load = np.zeros(self._size)
        self._in_load.add_vectors(load, loads)
        values = unpack(self._solver.factorise(matrices).solve(load), self._unknowns)
        return from_corners(values, self._cells, self._cell_type, 2) if self._degree == 1 else values


@cache
def _quadrature(cell_type: str, degree: int) -> tuple[Array, Array, Array]:
    """Its weights; at its points, the mesh's basis and that basis's slopes; and there the basis of this degree."""
    places, weights = basix.make_quadrature(basix.CellType[cell_type], _PROJECTION_DEGREE)
    geometry = lagrange(cell_type, 2).tabulate(1, places)[..., 0]
    basis = lagrange(cell_type, degree).tabulate(0, places)[0, :, :, 0]
    return np.asarray(weights), np.asarray(geometry), np.asarray(basis)


def from_corners(values: Array, cells: Indices, cell_type: str, degree: int) -> Array:
    """Fill in, at all nodes, a field that is linear between the cells' corners."""
    mixture = corner_weights(cell_type, degree)
    values[cells] = np.einsum("nc,ec...->en...", mixture, values[cells[:, : mixture.shape[1]]])
    return values
