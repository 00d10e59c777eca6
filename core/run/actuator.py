"""What a real actuator makes of a controller's request. Every controller's request passes through here."""

from __future__ import annotations

import bisect
import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from menisca.core import case
from menisca.core.physics.intervals import first_interval, in_intervals
from menisca.core.run.headroom import Headroom
from menisca.core.values import Snapshot, Stress


class ActuatorModel:
    """Applies `start`, `limit`, `rate`, `level_grid`, `range` and `delay` in turn. A field is limited node by node."""

    def __init__(
        self,
        settings: case.Actuator,
        interval: float,
        level_step: float | None = None,
        pulses: Sequence[float] = (),
        headroom: Headroom | None = None,
    ) -> None:
        """`level_step` is in Pa. With the start times of `pulses`, the control begins and ends between each two."""
        self._limit = settings.limit or math.inf
        self._interval = interval
        self._rate = settings.rate or math.inf
        self._level_step = level_step
        self._headroom = headroom
        self._whole, self._fraction = in_intervals(settings.delay, interval)
        self._opens = [first_interval(start + settings.start, interval) for start in pulses or [0.0]]
        lag = self._whole + bool(self._fraction)
        self._closes = [in_intervals(start, interval)[0] - lag for start in pulses[1:]]
        """After each pulse but the last, the first interval whose request would still act in the next."""
        self._ideal = not (settings.limit or settings.rate or settings.delay or settings.start or level_step or pulses)
        self._accepted: deque[Stress] = deque([0.0], maxlen=self._whole + 2)

    def respond(self, request: Stress, index: int) -> tuple[Stress, Stress]:
        """The accepted request of interval `index`, and the stress that acts during it."""
        if self._ideal and not self._headroom:
            return request, request
        room = self._room(index)
        wanted = _clipped(request, room) if room else 0.0 * request + 0.0
        if room and self._rate < math.inf:
            last = _like(self._accepted[-1], wanted)
            change = _clipped(wanted - last, self._rate * self._interval)
            wanted = _clipped(last + change, self._limit)
        if self._level_step:
            wanted = self._on_grid(wanted, self._level_step)
        if self._headroom:
            wanted = self._in_range(wanted, index, self._headroom)
        self._accepted.append(wanted)
        applied = _like(self._earlier(self._whole), wanted)
        if self._fraction:
            # A change that falls inside the interval is spread over it, which keeps its impulse.
            older = _like(self._earlier(self._whole + 1), wanted)
            applied = applied + self._fraction * (older - applied)
        return wanted, _clipped(applied, self._limit)

    def snapshot(self) -> Snapshot:
        return {str(age): stress for age, stress in enumerate(self._accepted)}

    def restore(self, saved: Snapshot) -> None:
        self._accepted.clear()
        self._accepted.extend(saved[str(age)] for age in range(len(saved)))

    def _room(self, index: int) -> float:
        """The largest stress in this interval: one from which the rate lets it fall to zero before the next pulse."""
        window = bisect.bisect_right(self._opens, index) - 1
        if window < 0:
            return 0.0
        if window >= len(self._closes):
            return self._limit
        left = self._closes[window] - index
        change = self._rate * self._interval
        if self._level_step and change < math.inf:
            change -= change % self._level_step
        return min(self._limit, left * change) if left > 0 else 0.0

    def _in_range(self, wanted: Stress, index: int, headroom: Headroom) -> Stress:
        """As an amplifier clips the whole drive, whatever the rate. Of a field, that is the part along z."""
        first = index + self._whole
        bounds = np.array(headroom.between(first * self._interval, (first + 1 + bool(self._fraction)) * self._interval))
        if self._level_step:
            bounds = np.trunc(bounds / self._level_step * (1 + 1e-9)) * self._level_step
        if not isinstance(wanted, np.ndarray):
            return float(np.clip(wanted, bounds[0], bounds[1]))
        return np.column_stack([wanted[:, :-1], wanted[:, -1].clip(bounds[0], bounds[1])])

    def _on_grid(self, wanted: Stress, step: float) -> Stress:
        """The nearest level, or where that would break the limit or the rate, the one before it."""
        last = _like(self._accepted[-1], wanted)
        level = np.round(wanted / step) * step
        slack = 1 + 1e-9
        too_far = (np.abs(level) > self._limit * slack) | (np.abs(level - last) > self._rate * self._interval * slack)
        level = level - too_far * np.sign(level - wanted) * step
        return level if isinstance(wanted, np.ndarray) else float(level)

    def _earlier(self, intervals: int) -> Stress:
        return self._accepted[-1 - intervals] if intervals < len(self._accepted) else 0.0


def _clipped(stress: Stress, limit: float) -> Stress:
    if not isinstance(stress, np.ndarray):
        return min(max(stress, -limit), limit)
    size = np.linalg.norm(stress, axis=1, keepdims=True)
    return stress if size.max() <= limit else stress * (limit / np.maximum(size, limit))


def _like(stress: Stress, model: Stress) -> Stress:
    """One number as a uniform field along z, if `model` is a field."""
    if isinstance(stress, np.ndarray) or not isinstance(model, np.ndarray):
        return stress
    field = np.zeros_like(model)
    field[:, -1] = stress
    return field
