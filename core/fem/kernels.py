"""Forms that are written on one cell, and run on any mesh of such cells.

A jet has a new mesh every few steps. Building DOLFINx's mesh and spaces for each would cost more than
those steps do, and would use up MPI's communicators.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from menisca.core.fem.compiler import compile_form
from menisca.core.native.library import Library, address
from menisca.core.values import Array, Expression, Indices

_C = Library(__file__)

type Region = tuple[Indices, Indices]
"""The nodes of some cells, a row for each, and the facet of each to integrate over."""


class Kernels:
    """A compiled form with at most one coefficient, which has a value at every node."""

    def __init__(self, form: Expression, boundaries: Sequence[str] = ()) -> None:
        """`boundaries` names the form's facet measures, in the order of their tags. Its cells are `liquid`."""
        self._compiled = compile_form(form)
        self._constants = [constant.value for constant in form.constants()]
        # A single one is read where it is.
        is_single = len(self._constants) == 1
        self._values = self._constants[0] if is_single else np.zeros(sum(map(np.size, self._constants)))
        self.outputs = math.prod(argument.ufl_element().dim for argument in form.arguments())
        self.components = sum(math.prod(field.ufl_shape) for field in form.coefficients()) or 1
        ufcx = self._compiled.ufcx_form
        _, cell_kernels, all_kernels = ufcx.form_integral_offsets[0:3]
        self.addresses: list[tuple[str, int]] = []
        for number in range(all_kernels):
            name = "liquid" if number < cell_kernels else boundaries[ufcx.form_integral_ids[number] - 1]
            kernel = ufcx.form_integrals[number].tabulate_tensor_float64
            self.addresses.append((name, int(self._compiled.module.ffi.cast("uintptr_t", kernel))))

    def constants(self) -> Array:
        """Their present values."""
        if len(self._constants) > 1:
            np.concatenate([np.ravel(constant) for constant in self._constants], out=self._values)
        return np.asarray(self._values)


class Tensors:
    """A form's kernels on one mesh. Regions that are not given are left out."""

    def __init__(self, kernels: Kernels, regions: Mapping[str, Region]) -> None:
        self._kernels = kernels
        self._tables: list[np.ndarray] = []
        """What the integrals point into."""
        self._integrals: list[tuple[int, int]] = []
        """The address of each one's struct, and the offset of its tensors."""
        listed: list[Indices] = [np.empty((0, next(iter(regions.values()))[0].shape[1]), np.int64)]
        for name, kernel in kernels.addresses:
            if name in regions and len(regions[name][0]):
                nodes, facets = regions[name]
                counts = [len(nodes), nodes.shape[1], kernels.components, kernels.outputs]
                struct = np.array([kernel, *counts, self._keep(nodes), self._keep(facets.astype(np.intc))], np.int64)
                self._integrals.append((self._keep(struct), kernels.outputs * sum(map(len, listed))))
                listed.append(nodes)
        self.cells = np.concatenate(listed)
        """The nodes of the cell behind each tensor."""
        self.size = len(self.cells) * kernels.outputs

    def compute(self, points: Array, field: Array | None = None, out: Array | None = None) -> Array:
        """All the tensors, one after another. The arrays must be contiguous."""
        out = np.empty(self.size) if out is None else out
        constants = self._kernels.constants()
        for struct, offset in self._integrals:
            _C.run(struct, points, points if field is None else field, constants, out[offset:])
        return out

    def _keep(self, table: np.ndarray) -> int:
        self._tables.append(np.ascontiguousarray(table))
        return address(self._tables[-1])


def whole(cells: Indices) -> Region:
    return cells, np.zeros(len(cells), np.int64)
