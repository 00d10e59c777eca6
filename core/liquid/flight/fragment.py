"""The life of one piece of liquid in flight, seen from its own centre of mass."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from menisca.core.values import Array, Snapshot

OUTLINE_POINTS = 49
_TURN = np.linspace(0, math.pi, OUTLINE_POINTS)
_UNIT_SPHERE = np.column_stack([np.sin(_TURN), -np.cos(_TURN)])


def sphere_radius(volume: float) -> float:
    return math.cbrt(3 * volume / (4 * math.pi))


def sphere_outline(volume: float) -> Array:
    return np.asarray(sphere_radius(volume) * _UNIT_SPHERE)


@dataclass
class Fragment:
    """It changes shape until `ended`. Then it has broken into its children, or else counts as a sphere."""

    volume: float
    born: float
    track: Array
    """Rows of a time, and the z of its two ends on the axis. A neighbour's tip may lie in a dimple there."""
    picture_times: Array
    pictures: Array
    children: list[Fragment]
    """The lower one first."""
    in_doubt: bool = False
    """Whether it was given up while it might still have broken."""
    offset: float = 0.0
    """At birth, from its parent's centre."""
    kick: float = 0.0
    """Its speed at birth, less its parent's."""
    carried: dict[str, Array] = field(default_factory=dict)
    """The amount of each field that the ink carries."""
    birth: Snapshot | None = None
    """Its mesh and its flow at birth, from which it can be solved again."""

    @classmethod
    def round(cls, volume: float, born: float) -> Fragment:
        """One that is a sphere from the start."""
        return cls(volume, born, np.empty((0, 3)), np.empty(0), np.empty(0), [])

    @property
    def ended(self) -> float:
        return float(self.track[-1, 0]) if len(self.track) else self.born

    def as_seen(self) -> Fragment:
        """No more than pictures of it need."""
        return replace(self, track=self.track[-1:].copy(), children=[], birth=None)

    def outline(self, time: float) -> Array:
        return np.asarray(self.pictures[np.abs(self.picture_times - time).argmin()], float)

    def snapshot(self) -> Snapshot:
        return {**vars(self), "children": [child.snapshot() for child in self.children]}

    @classmethod
    def restored(cls, saved: Snapshot) -> Fragment:
        return cls(**{**saved, "children": [cls.restored(child) for child in saved["children"]]})
