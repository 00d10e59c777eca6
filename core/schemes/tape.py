"""The solver steps of one control interval, kept so that the interval can be differentiated.

With the mesh's path and the wind as they were, each step is linear: K x = E (a₁xⁿ + a₂xⁿ⁻¹) + gain × load.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from menisca.core.fem.solvers import Factor
from menisca.core.views import Array

_KEPT_BYTES = 1e9


class Operator(Protocol):
    @property
    def factor(self) -> Factor:
        """K."""

    def inertia(self, vector: Array, *, transposed: bool = False) -> Array:
        """E times a vector."""


@dataclass(slots=True)
class Stage:
    operator: Operator | None
    rebuild: Callable[[], Operator]
    weights: tuple[float, float]
    gain: float


class Tape:
    def __init__(self) -> None:
        self.stages: list[Stage] = []
        self._bytes = 0

    def add(self, stage: Stage) -> None:
        """Past a memory budget only the inputs are kept, and the matrices are made again when needed."""
        assert stage.operator is not None
        if self._bytes > _KEPT_BYTES:
            self.stages[-1].operator = None
        self._bytes += stage.operator.factor.bytes
        self.stages.append(stage)

    def response(self, load: Array) -> Array:
        """The change in the last solution when `load` is added throughout the interval."""
        last: Array | None = None
        before: Array | None = None
        for stage in self.stages:
            operator, (a1, a2), right = stage.operator or stage.rebuild(), stage.weights, stage.gain * load
            if last is not None:
                right += operator.inertia(a1 * last if before is None else a1 * last + a2 * before)
            before, last = last, operator.factor.solve(right)
        assert last is not None
        return last

    def adjoint(self, seed: Array) -> Array:
        """The transpose of `response`: the derivative of seed · solution with respect to the load."""
        total, waiting = 0.0 * seed, 0.0 * seed
        for stage in reversed(self.stages):
            operator, (a1, a2) = stage.operator or stage.rebuild(), stage.weights
            adjoint = operator.factor.solve(seed, transposed=True)
            total += stage.gain * adjoint
            if stage is not self.stages[0]:
                carried = operator.inertia(adjoint, transposed=True)
                seed, waiting = waiting + a1 * carried, a2 * carried
        return total
