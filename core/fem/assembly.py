"""Assembling forms again and again, over this process's cells.

These call DOLFINx's compiled assemblers directly. On a small mesh its Python wrappers cost as much as they do.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from menisca.core.fem.compiler import compile_form
from menisca.core.fem.stack import dolfinx
from menisca.core.views import Array, Expression, Indices

_assemblers = dolfinx.cpp.fem


class _Form:
    def __init__(self, form: Expression) -> None:
        self._form = compile_form(form)
        self._compiled = self._form._cpp_object
        self._constants = [constant.value.reshape(-1) for constant in form.constants()] or [np.empty(0)]
        self._no_coefficients = None if form.coefficients() else _assemblers.pack_coefficients(self._compiled)

    def _packed(self) -> tuple[Any, Array, Any]:
        constants = self._constants[0] if len(self._constants) == 1 else np.concatenate(self._constants)
        return self._compiled, constants, self._no_coefficients or _assemblers.pack_coefficients(self._compiled)


class Scalar(_Form):
    def assemble(self) -> float:
        return float(_assemblers.assemble_scalar(*self._packed()))


class Vector(_Form):
    """A linear form, summed into the places that `index` gives."""

    def __init__(self, form: Expression, index: Indices, size: int) -> None:
        super().__init__(form)
        self._size, self._index, self._values = size, np.where(index < 0, size, index), np.zeros(len(index))

    def assemble(self) -> Array:
        self._values.fill(0.0)
        _assemblers.assemble_vector(self._values, *self._packed())
        return np.bincount(self._index, self._values, self._size + 1)[:-1].astype(float, copy=False)


class Matrix(_Form):
    """A bilinear form. Its values are one array, which each assembly overwrites."""

    def __init__(self, form: Expression) -> None:
        super().__init__(form)
        self._matrix = dolfinx.fem.create_matrix(self._form)
        self._values: Array = self._matrix.data

    def assemble(self) -> Array:
        self._values.fill(0.0)
        _assemblers.assemble_matrix(self._matrix._cpp_object, *self._packed(), [])
        return self._values

    def entries(self, rows: Indices, columns: Indices) -> tuple[Indices, Indices]:
        """The row and column of each value, given those of each local degree of freedom."""
        ghosts, known = self._matrix.index_map(1), self._form.function_spaces[1].dofmap.index_map
        # The matrix also has columns for entries that other processes would send it. These stay zero.
        padded = np.append(columns, np.full(ghosts.num_ghosts - known.num_ghosts, -1))
        return np.repeat(rows, np.diff(self._matrix.indptr)), padded[self._matrix.indices]
