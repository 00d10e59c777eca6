"""The solver steps of one control interval, kept so that the interval can be differentiated.

With the mesh's path and the wind as they were, each step is linear: K x = E (a₁xⁿ + a₂xⁿ⁻¹ + a₃xⁿ⁻²) + gain × load.
So is the change to another mesh.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from menisca.core.values import Array, Stress

LEVELS = 3  # that a step looks back on

type Carry = Callable[[Array], Array]
"""Takes changes in the recent states, a row for each with the latest first, to a new mesh."""


class Solvable(Protocol):
    """K, factorised."""

    @property
    def bytes(self) -> int: ...

    def solve(self, load: Array, *, transposed: bool = False) -> Array: ...


class Operator(Protocol):
    """The matrices of one step."""

    @property
    def factor(self) -> Solvable: ...

    def inertia(self, vector: Array, *, transposed: bool = False) -> Array:
        """E times a vector."""


@dataclass(slots=True)
class Stage:
    """One step on the tape."""

    operator: Operator | None
    rebuild: Callable[[], Operator]
    weights: tuple[float, ...]
    gain: float
    load: Callable[[Stress], Array]
    carries: tuple[Carry, ...] = ()
    """The changes of mesh that came before it."""


class Tape:
    """The steps of the present interval."""

    def __init__(self, budget: float = 0.0) -> None:
        """`budget` is how many bytes of factors to keep."""
        self.stages: list[Stage] = []
        self._bytes = 0
        self._budget = budget
        self._carries: list[Carry] = []

    def carry(self, carry: Carry) -> None:
        """Note a change of mesh. Before the first step there is nothing to carry over."""
        if self.stages:
            self._carries.append(carry)

    def add(self, stage: Stage) -> None:
        """Past a memory budget only the inputs are kept, and the matrices are made again when needed."""
        assert stage.operator is not None
        if self._bytes > self._budget:
            self.stages[-1].operator = None
        self._bytes += stage.operator.factor.bytes
        if self._carries:
            stage.carries = tuple(self._carries)
            self._carries.clear()
        self.stages.append(stage)

    def response(self, stress: Stress) -> Array:
        """The change in the last state when `stress` is added throughout the interval."""
        recent = np.empty(0)
        for stage in self.stages:
            operator = stage.operator or stage.rebuild()
            right = stage.gain * stage.load(stress)
            for carry in stage.carries:
                recent = carry(recent)
            if stage is self.stages[0]:
                recent = np.zeros((LEVELS, len(right)))
            else:
                right += operator.inertia(np.dot(stage.weights, recent))
                recent[1:] = recent[:-1]
            recent[0] = operator.factor.solve(right)
        for carry in self._carries:
            recent = carry(recent)
        return np.asarray(recent[0])

    def adjoint(self, seed: Array) -> Array:
        """The derivative of seed · solution with respect to the load. All steps must be on one mesh."""
        nothing = 0.0 * seed
        total = 0.0 * seed
        waiting = [seed, nothing, nothing]
        for stage in reversed(self.stages):
            operator = stage.operator or stage.rebuild()
            adjoint = operator.factor.solve(waiting[0], transposed=True)
            total += stage.gain * adjoint
            if stage is not self.stages[0]:
                carried = operator.inertia(adjoint, transposed=True)
                owed = [*waiting[1:], nothing]
                waiting = [debt + weight * carried for debt, weight in zip(owed, stage.weights, strict=True)]
        return total
