"""A form's compiled kernels, which `kernels.c` runs on any mesh of the cells that the form was written on.

A jet has a new mesh every few steps. Building DOLFINx's mesh and spaces for each would cost more than
those steps do, and would use up MPI's communicators.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from menisca.core.fem.compiler import compile_form
from menisca.core.native.boundary import DOUBLES, INTEGERS, ArrayType, Pointer, reach, struct
from menisca.core.native.library import C
from menisca.core.values import Array, Expression, Indices

type Region = tuple[Indices, Indices]
"""The nodes of some cells, a row for each, and the facet of each to integrate over."""


class Kernels:
    """A compiled form. Its inputs are the coefficients that it reads, and then the coordinates."""

    def __init__(self, form: Expression, boundaries: Sequence[str] = (), coordinates: int = 2) -> None:
        """`boundaries` names the form's facet measures, in the order of their tags. Its cells are `liquid`."""
        self.compiled = compile_form(form)
        self.boundaries = boundaries
        assert not self.compiled._cpp_object.needs_facet_permutations
        ufcx = self.compiled.ufcx_form
        self.positions = [ufcx.original_coefficient_positions[i] for i in range(ufcx.num_coefficients)]
        """Of the coefficients that it reads, among all of the form's."""
        self.outputs = math.prod(argument.ufl_element().dim for argument in form.arguments())
        elements = [form.coefficients()[position].ufl_element() for position in self.positions]
        geometry = form.ufl_domain().ufl_coordinate_element()
        self.nodes = [element.dim // element.block_size for element in [*elements, geometry]]
        """Of each input, in one cell."""
        components = [*(element.block_size for element in elements), coordinates]
        self.input_types = [ArrayType("double", np.float64, count) for count in components]
        constants = [(DOUBLES.write(each.value.reshape(-1)), each.value.size) for each in form.constants()]
        room = sum(size for _, size in constants) + sum(element.dim for element in elements) + 3 * self.nodes[-1]
        members = {
            "constant_count": len(constants),
            "coefficient_count": len(elements),
            "outputs": self.outputs,
            "constants": struct("Constant[]", constants),
            "inputs": struct("Input[]", list(zip(self.nodes, components, strict=True))),
            "scratch": C.new("double[]", room + self.outputs),
        }
        self._form = struct("Form *", members)

        _, cell_kernels, all_kernels, *_, end = ufcx.form_integral_offsets[0:5]  # FFCx lists them by kind
        assert all_kernels == end, "only cells and boundary facets are integrated over"
        self.integrals: list[tuple[int | None, Pointer]] = []
        """Each kernel, after its facets' tag, or after None if it is for cells."""
        for number in range(all_kernels):
            address = self.compiled.module.ffi.cast("uintptr_t", ufcx.form_integrals[number].tabulate_tensor_float64)
            tag = None if number < cell_kernels else ufcx.form_integral_ids[number]
            self.integrals.append((tag, C.cast("Kernel *", int(address))))

    def integral(self, kernel: Pointer, facets: Indices, nodes: Sequence[Indices], places: Pointer) -> tuple[Any, ...]:
        """The members of an `Integral`. `nodes` has a table for each input, which the caller holds to its array."""
        cells = len(facets)
        tables = [INTEGERS.read(table.ravel(), cells * count) for table, count in zip(nodes, self.nodes, strict=True)]
        return kernel, cells, INTEGERS.read(facets), struct("int64_t *[]", tables), places

    def assembly(self, integrals: list[tuple[Any, ...]], size: int) -> Pointer:
        return struct("Assembly *", (self._form, struct("Integral[]", integrals), len(integrals), size))


class Tensors:
    """A form's kernels on one mesh. Regions that are not given are left out."""

    def __init__(self, kernels: Kernels, regions: Mapping[str, Region]) -> None:
        self._kernels = kernels
        integrals = []
        listed = [np.empty((0, next(iter(regions.values()))[0].shape[1]), np.int64)]
        for tag, kernel in kernels.integrals:
            if region := regions.get("liquid" if tag is None else kernels.boundaries[tag - 1]):
                nodes, facets = region
                # A coefficient of lower degree lives on a cell's first nodes.
                tables = [nodes[:, :count] for count in kernels.nodes]
                integrals.append(kernels.integral(kernel, facets, tables, C.NULL))
                listed.append(nodes)
        self.cells = np.concatenate(listed)
        """The nodes of the cell behind each tensor."""
        self.size = len(self.cells) * kernels.outputs
        self._assembly = kernels.assembly(integrals, self.size)
        self._rows = reach(self.cells)

    def compute(self, points: Array, *fields: Array, out: Array | None = None) -> Array:
        """All the tensors, one after another. `fields` are the form's coefficients, with a row for each point."""
        types = self._kernels.input_types
        arrays = [types[i].read(fields[at], len(points)) for i, at in enumerate(self._kernels.positions)]
        arrays.append(types[-1].read_at_least(points, self._rows))
        out, values = DOUBLES.empty(self.size) if out is None else (out, DOUBLES.write(out, self.size))
        C.assemble(self._assembly, arrays, values)
        return out


def whole(cells: Indices) -> Region:
    return cells, np.zeros(len(cells), np.int64)
