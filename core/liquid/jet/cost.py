"""The objectives on a jet's changing mesh."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from menisca.core.fem.jet_forms import BOUNDARIES
from menisca.core.fem.kernels import Kernels, Tensors
from menisca.core.fem.patch import Nodal
from menisca.core.liquid.jet.body import Body
from menisca.core.liquid.jet.remesher import Remesher
from menisca.core.liquid.jet.system import JetSystem
from menisca.core.liquid.objective import CostForm, Densities
from menisca.core.values import Array

_COMPONENTS = 3  # of the argument: the velocity, and the deviation


class JetCost:
    """The cost over the liquid on the nozzle. What has broken off no longer counts."""

    def __init__(self, remesher: Remesher, densities: Densities) -> None:
        liquid = remesher.forms.liquid
        self._form = CostForm(liquid, remesher.problem.units, Nodal(liquid.patch, _COMPONENTS), densities)
        self._value = None if self._form.form is None else Kernels(self._form.form, BOUNDARIES)
        self._system: JetSystem | None = None
        self._tensors: dict[Kernels, Tensors] = {}

    def value(self, body: Body, argument: Array) -> float:
        if self._value is None:
            return 0.0
        return float(self._on(body, self._value).compute(body.points, argument).sum())

    def derivative(self, body: Body, argument: Array) -> Array:
        if self._form.derivative is None:
            return np.zeros(argument.shape)
        tensors = self._on(body, self._derivative)
        places = _COMPONENTS * tensors.cells[:, :, None] + np.arange(_COMPONENTS)
        return np.bincount(places.ravel(), tensors.compute(body.points, argument), argument.size).reshape(
            -1, _COMPONENTS
        )

    @cached_property
    def _derivative(self) -> Kernels:
        return Kernels(self._form.derivative, BOUNDARIES)

    def _on(self, body: Body, kernels: Kernels) -> Tensors:
        if body.system is not self._system:
            self._system = body.system
            self._tensors = {}
        if kernels not in self._tensors:
            self._tensors[kernels] = Tensors(kernels, body.system.regions("surface"))
        return self._tensors[kernels]
