"""Levels that the electronics choose by a mask over one train of pulses."""

from __future__ import annotations

import numpy as np

from menisca.core.case import Case
from menisca.core.values import Array
from menisca.designs.printing.electronics import Electronics
from menisca.designs.printing.shapes import Knob
from menisca.studies import polyline


def masks_of(case: Case) -> list[tuple[str, ...]]:
    """Empty unless every level of the case is a list of its pulses."""
    levels = (case.print and case.print.levels) or ()
    masks = [level for level in levels if isinstance(level, tuple)]
    return masks if len(masks) == len(levels) else []


class MaskedLevels:
    """The search chooses each pulse's gap, dwell and amplitude. A pulse is the same in every level that plays it."""

    def __init__(self, case: Case, electronics: Electronics) -> None:
        assert case.pulse
        self._masks = masks_of(case)
        self._names = list(case.pulse)
        self._electronics = electronics
        self._spans = np.array([[each.gap, each.rise, each.dwell, each.fall] for each in case.pulse.values()])
        self._heights = case.inlet.scale * np.array([each.amplitude for each in case.pulse.values()])
        self._width = float(self._spans[:, 1:].sum(axis=1).max())
        self._peak = float(abs(self._heights).max())

    def knobs(self, period: float) -> list[Knob]:
        electronics = self._electronics
        time_step = max(0.04, electronics.time_grid / self._width)
        level_step = max(0.025, electronics.level_grid / self._peak)
        knobs = []
        for (gap, _, dwell, _), height in zip(self._spans, self._heights, strict=True):
            lowest, highest = ((bound - height) / self._peak for bound in (electronics.lowest, electronics.highest))
            knobs += [Knob(0.15, time_step, -span / self._width, period / self._width) for span in (gap, dwell)]
            knobs.append(Knob(0.1, level_step, lowest, highest))
        return knobs

    def drives(self, point: Array, period: float) -> list[Array]:
        pulses = dict(zip(self._names, self._pulses(point, period), strict=True))
        return [polyline.added(*(pulses[name] for name in mask)) for mask in self._masks]

    def changes(self, point: Array) -> dict[str, float]:
        """It changes nothing of the head."""
        return {}

    def keys(self, point: Array, period: float) -> dict[str, float]:
        """The tables of the pulses, as they are played."""
        keys: dict[str, float] = {}
        ended = 0.0
        for name, corners in zip(self._names, self._pulses(point, period), strict=True):
            spans = polyline.rounded(np.diff(corners[:, 0], prepend=ended)).tolist()
            values = zip(("gap", "rise", "dwell", "fall", "amplitude"), [*spans, float(corners[1, 1])], strict=True)
            keys |= {f"pulse.{name}.{key}": value for key, value in values}
            ended = corners[-1, 0]
        return keys

    def _pulses(self, point: Array, period: float) -> Array:
        """Four corners for each."""
        gaps, dwells, heights = point.reshape(-1, 3).T
        spans = self._spans + self._width * np.column_stack([gaps, 0 * gaps, dwells, 0 * gaps])
        levels = np.outer(self._heights + self._peak * heights, [0, 1, 1, 0])
        train = self._electronics.slowed(np.column_stack([np.cumsum(np.maximum(spans, 0.0)), levels.ravel()]))
        pulses = self._electronics.on_grids(train, period).reshape(-1, 4, 2)
        for pulse in pulses:
            highest = self._electronics.most_change(np.diff(pulse[:, 0])[[0, 2]]).min()
            pulse[:, 1] = np.clip(pulse[:, 1], -highest, highest)
        return pulses
