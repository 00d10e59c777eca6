"""The case's sensor: a delay line with noise, and the filter that is fed by it."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from menisca.core.case import Case
from menisca.core.physics.intervals import delay_taps
from menisca.core.values import Array, Snapshot

if TYPE_CHECKING:
    from menisca.core.linear.kalman import Kalman
    from menisca.core.run.engine import Engine


class SensorModel:
    """It samples at the end of each interval. The filter is built, and catches up, only when it is asked."""

    def __init__(self, case: Case, interval: float, plant: Callable[[], Engine]) -> None:
        assert case.sensor is not None
        self._case = case
        self._settings = case.sensor
        self._interval = interval
        self._plant = plant
        self._taps = delay_taps(case.sensor.delay, interval)
        self._filter: Kalman | None = None
        self._fresh_filter: Snapshot | None = None
        self.seed = case.sensor.seed
        self.clear()

    def clear(self) -> None:
        """Back to before t = 0."""
        self.measured = 0.0
        self._count = 0
        self._line: deque[float] = deque(maxlen=len(self._taps))
        """The true signal, the latest last."""
        self._waiting: deque[tuple[float, float, bool]] = deque()
        """The stress, the sample and the firing, in each interval that the filter has yet to take in."""
        self._saved_filter = self._fresh_filter

    def read(self, stress: float, firing: bool) -> float:
        """Take the next sample, at t = 0 or after an interval under this stress. Before t = 0 nothing changed."""
        true = self._plant().signal(self._settings.signal, stress)
        self._line.extend([true] * (1 if self._count else len(self._taps)))
        late = self._taps[-1] * self._line[0] + self._taps[-2] * self._line[1]
        # Each sample has a generator of its own, so the count is all that a checkpoint needs.
        noise = np.random.default_rng([self.seed, self._count]).standard_normal()
        self.measured = float(late + self._settings.noise * noise)
        if self._count:
            self._waiting.append((stress, self.measured, firing))
        self._count += 1
        return self.measured

    def estimate(self) -> Array:
        """The present state of the linear model."""
        kalman = self._kalman()
        while len(self._waiting) > kalman.lag:
            measured = self._waiting[kalman.lag][1]
            stress, _, firing = self._waiting.popleft()
            kalman.take(stress, firing, measured)
        return kalman.present([(stress, firing) for stress, _, firing in self._waiting])

    def snapshot(self) -> Snapshot:
        return {
            "seed": self.seed,
            "count": self._count,
            "measured": self.measured,
            "line": np.array(self._line),
            "waiting": np.array(self._waiting, dtype=float),
            "filter": self._saved_filter or (self._filter and self._filter.snapshot()),
        }

    def restore(self, saved: Snapshot) -> None:
        self.clear()
        self.seed = saved["seed"]
        self._count = saved["count"]
        self.measured = saved["measured"]
        self._line.extend(saved["line"].tolist())
        self._waiting.extend((stress, measured, bool(firing)) for stress, measured, firing in saved["waiting"].tolist())
        self._saved_filter = saved["filter"] or self._saved_filter

    def _kalman(self) -> Kalman:
        from menisca.core.linear.kalman import Kalman

        if self._filter is None:
            plant = self._plant()
            believed = self._case.as_modelled().sensor
            assert believed is not None
            sensing = plant.sensing(believed.signal, self._interval)
            self._filter = Kalman(sensing, believed.noise, believed.delay, plant.band)
            self._fresh_filter = self._filter.snapshot()
        if self._saved_filter:
            self._filter.restore(self._saved_filter)
            self._saved_filter = None
        return self._filter
