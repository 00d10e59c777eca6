"""What an ink adds to a Newtonian liquid: terms of the equations, and fields that the flow carries.

All is in capillary units. The engine does the rest: it steps the fields, takes them to each new mesh and piece,
saves them in checkpoints and writes them to the field files.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple, Self

from menisca.core.case import Case
from menisca.core.physics.units import Units
from menisca.core.values import Array, Expression


class CarriedField(NamedTuple):
    """A continuous field that moves with the liquid, or with its surface."""

    name: str
    rest: tuple[float, ...]
    """Each component's value in ink at rest, and in ink that enters."""
    on_surface: bool = False
    degree: int = 2
    """Of its Lagrange elements: 1 or 2."""
    diffusivity: float = 0.0
    tolerance: float = math.inf
    """How far it may end a step from its extrapolation. A field that acts on the flow needs one."""
    initial: Callable[[Array], Array] | None = None
    """Its values at t = 0 from the nodes' (r, z), if it does not start at rest."""


class InkFlow(NamedTuple):
    """The flow in one step, as UFL expressions."""

    gradient: Expression
    """The new velocity's, 3 × 3. On the surface it is the tangential one, whose trace is the rate of dilation."""
    expected_gradient: Expression
    """The same, extrapolated from the earlier steps."""
    fields: Mapping[str, Expression]
    """The carried fields of all inks, extrapolated. Each is a scalar, or a vector of its components."""
    rate: Expression
    """The new value's weight in a time derivative, which is about 1.5 / Δt."""
    parameters: Mapping[str, Expression]


class Ink:
    """One law. An ink may obey several, whose terms then add up.

    A step is one linear solve, so `stress` and `tension` must be affine in `flow.gradient`: linearise them about
    `flow.expected_gradient`. The fields are stepped after the flow, with the velocity that it gave.
    """

    fields: tuple[CarriedField, ...] = ()
    parameters: Mapping[str, float] = {}
    """The numbers in its terms. Taken from `flow.parameters`, they change without compiling anything."""

    @classmethod
    def of(cls, case: Case, units: Units) -> Self | None:
        """None if the case's ink does not obey this law."""
        raise NotImplementedError

    def stress(self, flow: InkFlow) -> Expression | None:
        """A 3 × 3 stress, on top of the Newtonian one of `fluid.viscosity`."""
        return None

    def tension(self, flow: InkFlow) -> Expression | None:
        """On top of `fluid.surface_tension`. Marangoni's stress follows from it."""
        return None

    def change(self, name: str, flow: InkFlow) -> Expression | None:
        """A field's rate of change along the liquid's paths, but for diffusion. It need not be linear."""
        return None

    def viscosity_share(self, shear_rate: float) -> float:
        """Of the viscosity at rest, in steady shear. Meshes and steps are sized by it."""
        return 1.0
