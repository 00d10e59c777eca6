"""The weak forms of what inks add: their forces on the flow, and the transport of their fields.

Those on the surface are integrals over the liquid's facets, so the meniscus and the jet share them.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np
import ufl
from ufl import dot, grad, inner

from menisca.core.fem.kernels import Kernels
from menisca.core.fem.liquid_mesh import LiquidMesh
from menisca.core.fem.patch import Nodal, Numbers, Space
from menisca.core.physics.ink import CarriedField, Ink, InkFlow
from menisca.core.physics.problem import Problem
from menisca.core.values import Array, Expression


class FieldKernels(NamedTuple):
    """One step of a carried field, and each node's share of the volume or the area that it lives on."""

    matrix: Kernels
    load: Kernels
    shares: Kernels


class InkForms:
    """All that a step knows beforehand is one coefficient, `known`, whose columns `pack` fills."""

    def __init__(self, problem: Problem, liquid: LiquidMesh) -> None:
        self._problem = problem
        self._liquid = liquid
        size = problem.dimensions
        self.known = Nodal(liquid.patch, 3 * size + 2 * sum(len(field.rest) for field in problem.fields))
        columns = count()

        def take(components: int) -> Expression:
            parts = [self.known.function[next(columns)] for _ in range(components)]
            return parts[0] if components == 1 else ufl.as_vector(parts)

        self.wind = take(size)
        self._velocity = take(size)
        self._shift = take(size)
        self._past = {field.name: take(len(field.rest)) for field in problem.fields}
        self._expected = {field.name: take(len(field.rest)) for field in problem.fields}
        self._parameters = {ink: self._constants(ink) for ink in problem.inks}

    def pack(self, wind: Array, velocity: Array, shift: Array, carried: Mapping[str, Array]) -> Array:
        """`shift` is how far that velocity takes the surface from where it is placed. Missing fields are at rest."""
        pairs = [carried.get(field.name, np.tile(field.rest, (2, len(wind), 1))) for field in self._problem.fields]
        return np.hstack([wind, velocity, shift, *(past for past, _ in pairs), *(ahead for _, ahead in pairs)])

    @cached_property
    def forces(self) -> tuple[Expression, Expression]:
        """Their part in the matrix of the flow's step, and in its load. Each may be an empty form."""
        liquid = self._liquid
        u = liquid.space.trial[0]
        v = liquid.space.test[0]
        normal = liquid.coordinates.in_space(liquid.normal)
        form = ufl.Form([])
        for ink in self._problem.inks:
            stress = ink.stress(self._flow(ink, u, on_surface=False))
            if stress is not None:
                form += liquid.over("liquid", inner(stress, liquid.coordinates.strain(v)))
            tension = ink.tension(self._flow(ink, u, on_surface=True))
            if tension is not None:
                # Like the plain tension, this is implicit in how far the surface ends from where it is placed.
                shift = self._shift + (u - self._velocity) / liquid.numbers["rate"]
                turning = dot(dot(normal, self._along_surface(shift)), dot(normal, self._along_surface(v)))
                expected = ink.tension(self._flow(ink, self._velocity, on_surface=True))
                form += liquid.over("surface", tension * ufl.tr(self._along_surface(v)) + expected * turning)
        return (form, form) if form.empty() else tuple(part or ufl.Form([]) for part in ufl.system(form))

    @cached_property
    def field_kernels(self) -> dict[CarriedField, FieldKernels]:
        liquid = self._liquid
        kernels = {}
        for ink in self._problem.inks:
            for field in ink.fields:
                shares = liquid.over("surface" if field.on_surface else "liquid", liquid.scalars.test[0])
                forms = [*ufl.system(self._transport(ink, field)), shares]
                kernels[field] = FieldKernels(*(Kernels(form, liquid.boundaries) for form in forms))
        return kernels

    def _transport(self, ink: Ink, field: CarriedField) -> Expression:
        """With streamline upwinding, and one step of Newton's method from the expected value."""
        liquid = self._liquid
        space = Space(liquid.patch, value=(field.degree, len(field.rest)))
        value = space.trial[0]
        test = space.test[0]
        rate = liquid.numbers["rate"]
        tangents = ufl.Identity(2) - ufl.outer(liquid.normal, liquid.normal) if field.on_surface else ufl.Identity(2)
        wind = tangents * self.wind
        residual = rate * value - self._past[field.name] + dot(grad(value), wind)

        expected = ufl.variable(self._expected[field.name])
        flow = self._flow(ink, self._velocity, on_surface=field.on_surface)
        change = ink.change(field.name, flow._replace(fields={**flow.fields, field.name: expected}))
        if change is not None:
            residual -= change + ufl.diff(change, expected) * (value - expected)

        crossing = 2 * field.degree * ufl.JacobianInverse(liquid.patch.mesh) * wind
        upwinded = test + dot(grad(test), wind) / ufl.sqrt(rate**2 + dot(crossing, crossing))
        diffusion = field.diffusivity * inner(dot(grad(value), tangents), grad(test))
        if field.on_surface:
            return liquid.over("surface", inner(residual, upwinded) + diffusion)
        entering = ufl.max_value(-dot(wind, liquid.normal), 0)
        rest = ufl.as_vector(field.rest) if value.ufl_shape else field.rest[0]
        inflow = liquid.over("inlet", entering * inner(value - rest, test))
        return liquid.over("liquid", inner(residual, upwinded) + diffusion) + inflow

    def _flow(self, ink: Ink, velocity: Expression, *, on_surface: bool) -> InkFlow:
        gradient = self._along_surface if on_surface else self._liquid.coordinates.grad
        rate = self._liquid.numbers["rate"]
        return InkFlow(gradient(velocity), gradient(self._velocity), self._expected, rate, self._parameters[ink])

    def _along_surface(self, vector: Expression) -> Expression:
        coordinates = self._liquid.coordinates
        normal = coordinates.in_space(self._liquid.normal)
        return coordinates.grad(vector) * (ufl.Identity(3) - ufl.outer(normal, normal))

    def _constants(self, ink: Ink) -> dict[str, Expression]:
        numbers = Numbers(self._liquid.patch, *ink.parameters)
        for name, value in ink.parameters.items():
            numbers[name] = value
        return {name: numbers[name] for name in ink.parameters}
