"""Assembling forms again and again, over this process's cells.

DOLFINx's assemblers pack the coefficients and search for each entry's place on every call, which costs as much as
the kernels do. The mesh's connectivity never changes, so here that is tabled once, and `kernels.c` runs the kernels.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from menisca.core.fem.communicators import reserve
from menisca.core.fem.kernels import Kernels, whole
from menisca.core.fem.stack import dolfinx
from menisca.core.native.boundary import DOUBLES, SHORT_INTEGERS, reach, struct
from menisca.core.native.library import C
from menisca.core.values import Array, Expression, Indices

_CELLS_AT_ONCE = 64  # bounds the memory that finding a matrix's places takes
_STORED_COORDINATES = 3  # DOLFINx keeps three for each node, in 2D too

type _Places = Callable[[Indices], Indices]
"""Gives a row for each of some cells: where each entry of its tensor adds to among the values."""


class _Assembler:
    """A compiled form, summed into `size` values. Each assembly reads the present values of its inputs."""

    def __init__(self, form: Expression, kernels: Kernels, size: int, places: _Places) -> None:
        self.compiled = kernels.compiled
        self.values = np.zeros(size)
        functions = [form.coefficients()[position] for position in kernels.positions]
        geometry = form.ufl_domain().ufl_cargo().geometry
        dofmaps = [*(function.function_space.dofmap.list for function in functions), geometry.dofmaps[0]]
        dofmaps = [dofmap.astype(np.int64) for dofmap in dofmaps]
        arrays = [*(each.x.array.reshape(-1, each.function_space.dofmap.bs) for each in functions), geometry.x]
        inputs = zip(kernels.input_types, arrays, dofmaps, strict=True)
        pointers = struct("double *[]", [kind.write(array, reach(dofmap)) for kind, array, dofmap in inputs])
        integrals = []
        for (_, kernel), (cells, facets) in zip(kernels.integrals, _domains(kernels), strict=True):
            if len(cells):
                targets = places(cells).astype(np.int32, copy=False).ravel()
                if targets.min() < 0 or targets.max() >= size:
                    raise IndexError(f"A form's entry lies outside its {size} values")
                checked = SHORT_INTEGERS.read(targets, len(cells) * kernels.outputs)
                integrals.append(kernels.integral(kernel, facets, [dofmap[cells] for dofmap in dofmaps], checked))
        self._arguments = kernels.assembly(integrals, size), pointers, DOUBLES.write(self.values)

    def run(self) -> Array:
        C.assemble(*self._arguments)
        return self.values


class Scalar(_Assembler):
    """A functional: every cell adds to the one value."""

    def __init__(self, form: Expression) -> None:
        def places(cells: Indices) -> Indices:
            return np.zeros((len(cells), 1), np.int64)

        super().__init__(form, Kernels(form, coordinates=_STORED_COORDINATES), 1, places)

    def assemble(self) -> float:
        return float(self.run().item())


class Vector(_Assembler):
    """A linear form, summed into the places that `index` gives. Those with a negative one are dropped."""

    def __init__(self, form: Expression, index: Indices, size: int) -> None:
        space = form.arguments()[0].ufl_function_space()
        # What is dropped adds to one spare value at the end, so the loop in C needs no test.
        targets = np.where(index < 0, size, index)

        def places(cells: Indices) -> Indices:
            return targets[_dofs(space, cells)]

        super().__init__(form, Kernels(form, coordinates=_STORED_COORDINATES), size + 1, places)

    def assemble(self) -> Array:
        return self.run()[:-1].copy()


class Matrix(_Assembler):
    """A bilinear form on one space. Its values are one array, which each assembly overwrites."""

    def __init__(self, form: Expression) -> None:
        kernels = Kernels(form, coordinates=_STORED_COORDINATES)
        space = form.arguments()[0].ufl_function_space()
        reserve(space.mesh.comm)
        pattern = dolfinx.fem.create_matrix(kernels.compiled)
        self._starts = pattern.indptr.copy()
        self._columns = pattern.indices.copy()
        # The matrix also has columns for entries that other processes would send it. These stay zero.
        known = space.dofmap.index_map
        self._foreign = pattern.index_map(1).num_ghosts - known.num_ghosts
        width = known.size_local + known.num_ghosts + self._foreign
        # An entry's key is row × width + column. The keys rise along the values, so bisection finds one.
        rows = np.repeat(np.arange(len(self._starts) - 1), np.diff(self._starts))
        keys = rows * width + self._columns

        def places(cells: Indices) -> Indices:
            batches = len(cells) // _CELLS_AT_ONCE + 1
            found = []
            for dofs in np.array_split(_dofs(space, cells), batches):
                wanted = dofs[:, :, None] * width + dofs[:, None, :]
                found.append(np.searchsorted(keys, wanted.reshape(len(dofs), -1)).astype(np.int32))
            return np.concatenate(found)

        super().__init__(form, kernels, len(keys), places)

    def assemble(self) -> Array:
        return self.run()

    def entries(self, rows: Indices, columns: Indices) -> tuple[Indices, Indices]:
        """The row and column of each value, given those of each local degree of freedom."""
        with_foreign = np.append(columns, np.full(self._foreign, -1))
        return np.repeat(rows, np.diff(self._starts)), with_foreign[self._columns]


def _domains(kernels: Kernels) -> list[tuple[Indices, Indices]]:
    """For each kernel, the cells that it runs on and the facet of each."""
    listed = kernels.compiled._cpp_object.domains
    kinds = dolfinx.fem.IntegralType
    on_cells = sum(tag is None for tag, _ in kernels.integrals)
    domains = [whole(np.array(listed(kinds.cell, i), np.int64)) for i in range(on_cells)]
    for i in range(len(kernels.integrals) - on_cells):
        cells, facets = np.array(listed(kinds.exterior_facet, i), np.int64).reshape(-1, 2).T
        domains.append((cells, facets))
    return domains


def _dofs(space: Any, cells: Indices) -> Indices:
    """A row for each cell, in the order of its kernel's tensor."""
    blocks = space.dofmap.list[cells].astype(np.int64)
    block_size = space.dofmap.bs
    dofs = blocks[:, :, None] * block_size + np.arange(block_size)
    return np.asarray(dofs.reshape(len(cells), -1))
