"""Backward differences on uneven steps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class Weights(NamedTuple):
    """df/dt ≈ a0 f - past · (fⁿ, fⁿ⁻¹, fⁿ⁻²)."""

    a0: float
    past: tuple[float, float, float]
    ages: Sequence[float]
    """How long before the new time each earlier level was, the latest first."""
    share: float
    """Of BDF3."""

    @classmethod
    def of(cls, ages: Sequence[float], share: float) -> Weights:
        """Backward Euler from one earlier level, BDF2 from more, and then this share of BDF3."""
        if len(ages) == 1:
            return cls(1 / ages[0], (1 / ages[0], 0.0, 0.0), ages, 0.0)
        a = ages[0]
        b = ages[1]
        a1 = b / (a * (b - a))
        a2 = a / (b * (a - b))
        a3 = 0.0
        if share:
            c = ages[2]
            a1 = a1 * (1 + share * a / (c - a))
            a2 = a2 * (1 + share * b / (c - b))
            a3 = share * a * b / (c * (a - c) * (b - c))
        return cls(a1 + a2 + a3, (a1, a2, a3), ages, share)

    @property
    def extrapolation(self) -> tuple[float, float, float]:
        """A straight line, and BDF3's share of a parabola. Each weight is that of `past` times its level's age."""
        first, second, third = [*self.ages, 0.0, 0.0][:3]
        return self.past[0] * first, self.past[1] * second, self.past[2] * third

    @property
    def impulses(self) -> tuple[float, float, float]:
        """df/dt from the increments of f over this step and the two before."""
        return self.a0, self.past[1] + self.past[2], self.past[2]

    def gain(self, held_for: int) -> float:
        """df/dt for an f that began to grow at unit rate `held_for` steps before this one."""
        if held_for >= 2 or len(self.ages) == 1:
            return 1.0
        first, second, _ = self.impulses
        return first * self.ages[0] + held_for * second * (self.ages[1] - self.ages[0])
