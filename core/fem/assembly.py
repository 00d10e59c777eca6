"""Assembling forms again and again, over this process's cells.

DOLFINx's assemblers pack the coefficients and search for each entry's place on every call, which costs as much as
the kernels do. The mesh's connectivity never changes, so here that is tabled once, and `assembly.c` runs the kernels.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from menisca.core.fem.communicators import reserve
from menisca.core.fem.compiler import compile_form
from menisca.core.fem.stack import dolfinx
from menisca.core.native.library import Library
from menisca.core.values import Array, Expression, Indices

_CELLS_AT_ONCE = 64  # bounds the memory that finding a matrix's places takes
_STORED_COORDINATES = 3  # DOLFINx keeps three for each node, in 2D too

type _Places = Callable[[Indices], Indices]
"""Gives a row for each of some cells: where each entry of its tensor adds to among the values."""

_C = Library(__file__)


class _Integral(NamedTuple):
    """The struct `Integral` of assembly.c: one kernel and its tables. Pointers are given as addresses."""

    kernel: int
    cells: int
    coefficients: int
    inputs: int
    outputs: int
    facets: int
    sources: int
    places: int
    scratch: int


class _Form(NamedTuple):
    """The struct `Form` of assembly.c: a form's values, constants and integrals."""

    size: int
    constants: int
    integral_count: int
    values: int
    sources: int
    scratch: int
    integrals: int


class _Assembler:
    """A compiled form, with the tables from which assembly.c sums it into `size` values.

    The tables hold the addresses of the coefficients, constants and coordinates, so each assembly
    reads their present values, and nothing is packed in Python.
    """

    def __init__(self, form: Expression, compiled: Any, size: int, places: _Places) -> None:
        assert not compiled._cpp_object.needs_facet_permutations
        self.compiled = compiled
        self.values = np.zeros(size)
        self._kept: list[Any] = [form]
        """What the tables point into."""
        integrals = []
        for kernel, cells, facets in _integrals(compiled):
            integrals.append(self._tabulate(form, kernel, cells, facets, places(cells)))
        constants = _constant_sources(form)
        layout = _Form(
            size=size,
            constants=len(constants),
            integral_count=len(integrals),
            values=self._keep(self.values),
            sources=self._keep(constants),
            scratch=self._keep(np.zeros(len(constants))),
            integrals=self._keep(np.array(integrals, np.int64)),
        )
        self._layout = self._keep(np.array(layout, np.int64))

    def run(self) -> Array:
        _C.assemble(self._layout)
        return self.values

    def _tabulate(self, form: Expression, kernel: int, cells: Indices, facets: Indices, places: Indices) -> _Integral:
        coefficients = _coefficient_sources(form, self.compiled, cells)
        coordinates = _coordinate_sources(form, cells)
        sources = np.hstack([*coefficients, coordinates])
        inputs = sources.shape[1]
        outputs = places.shape[1]
        return _Integral(
            kernel=kernel,
            cells=len(cells),
            coefficients=inputs - coordinates.shape[1],
            inputs=inputs,
            outputs=outputs,
            facets=self._keep(facets.astype(np.intc)),
            sources=self._keep(sources),
            places=self._keep(np.asarray(places, np.int32)),
            scratch=self._keep(np.zeros(inputs + outputs)),
        )

    def _keep(self, table: np.ndarray) -> int:
        """The table's address, which holds for as long as this assembler lives."""
        table = np.ascontiguousarray(table)
        self._kept.append(table)
        return int(table.ctypes.data)


class Scalar(_Assembler):
    """A functional: every cell adds to the one value."""

    def __init__(self, form: Expression) -> None:
        def places(cells: Indices) -> Indices:
            return np.zeros((len(cells), 1), np.int64)

        super().__init__(form, compile_form(form), 1, places)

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

        super().__init__(form, compile_form(form), size + 1, places)

    def assemble(self) -> Array:
        return self.run()[:-1].copy()


class Matrix(_Assembler):
    """A bilinear form on one space. Its values are one array, which each assembly overwrites."""

    def __init__(self, form: Expression) -> None:
        compiled = compile_form(form)
        space = form.arguments()[0].ufl_function_space()
        reserve(space.mesh.comm)
        pattern = dolfinx.fem.create_matrix(compiled)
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

        super().__init__(form, compiled, len(keys), places)

    def assemble(self) -> Array:
        return self.run()

    def entries(self, rows: Indices, columns: Indices) -> tuple[Indices, Indices]:
        """The row and column of each value, given those of each local degree of freedom."""
        with_foreign = np.append(columns, np.full(self._foreign, -1))
        return np.repeat(rows, np.diff(self._starts)), with_foreign[self._columns]


def _integrals(compiled: Any) -> Iterator[tuple[int, Indices, Indices]]:
    """Each kernel's address, with the cells that it runs on and the facet of each."""
    ufcx = compiled.ufcx_form
    kinds = dolfinx.fem.IntegralType
    supported = [kinds.cell, kinds.exterior_facet]  # FFCx lists its kernels by kind, these two first
    offsets = ufcx.form_integral_offsets
    assert offsets[len(supported)] == offsets[len(kinds)], "only cells and boundary facets are integrated over"
    for order, kind in enumerate(supported):
        for i in range(offsets[order + 1] - offsets[order]):
            kernel = ufcx.form_integrals[offsets[order] + i].tabulate_tensor_float64
            entities = np.array(compiled._cpp_object.domains(kind, i), np.int64)
            if kind == kinds.cell:
                cells = entities
                facets = np.zeros_like(cells)  # which a cell's kernel ignores
            else:
                cells, facets = entities.reshape(-1, 2).T
            if len(cells):
                yield int(compiled.module.ffi.cast("uintptr_t", kernel)), cells, facets


def _coefficient_sources(form: Expression, compiled: Any, cells: Indices) -> list[Indices]:
    """For each coefficient that the kernels read, the addresses of its values: a row for each cell."""
    ufcx = compiled.ufcx_form
    sources = []
    for i in range(ufcx.num_coefficients):
        function = form.coefficients()[ufcx.original_coefficient_positions[i]]
        dofs = _dofs(function.function_space, cells)
        sources.append(_addresses(function.x.array)[dofs])
    return sources


def _coordinate_sources(form: Expression, cells: Indices) -> Indices:
    """The addresses of the nodes' coordinates: a row for each cell."""
    geometry = form.ufl_domain().ufl_cargo().geometry
    by_node = _addresses(geometry.x).reshape(-1, _STORED_COORDINATES)
    nodes = geometry.dofmaps[0][cells]
    return np.asarray(by_node[nodes].reshape(len(cells), -1))


def _constant_sources(form: Expression) -> Indices:
    """The addresses of all the constants' values."""
    sources = [_addresses(constant.value) for constant in form.constants()]
    return np.concatenate(sources) if sources else np.empty(0, np.int64)


def _dofs(space: Any, cells: Indices) -> Indices:
    """A row for each cell, in the order of its kernel's tensor."""
    blocks = space.dofmap.list[cells].astype(np.int64)
    block_size = space.dofmap.bs
    dofs = blocks[:, :, None] * block_size + np.arange(block_size)
    return np.asarray(dofs.reshape(len(cells), -1))


def _addresses(array: Array) -> Indices:
    """Where each of an array's values lies in memory."""
    assert array.dtype == np.float64 and array.flags.c_contiguous
    return array.ctypes.data + array.itemsize * np.arange(array.size)
