"""How far the surface is from rest, noted after every solver step."""

from __future__ import annotations

import numpy as np

from menisca.core.physics.drive import Drive
from menisca.core.values import Array, Snapshot


class Deviations:
    """When the surface was last outside the band, and how far it was from rest at each of the drive's onsets."""

    def __init__(self, drive: Drive, band: float) -> None:
        self._drive = drive
        self._band = band
        self._time = 0.0
        self._offsets = np.empty(0)
        self.now = 0.0
        self.last_outside = 0.0
        self.at_onsets: list[float] = []
        self.outside_before: list[float] = []
        """For each onset that has passed, `last_outside` at that time."""

    def note(self, time: float, offsets: Array) -> None:
        """`offsets` is each surface node's height above the rest shape."""
        self.now = float(np.abs(offsets).max())
        if self.now >= self._band:
            self.last_outside = time
        for start in self._drive.onsets[len(self.at_onsets) : self._drive.onsets_by(time)]:
            then = offsets
            if time > start and len(offsets) == len(self._offsets):
                then = offsets + (time - start) / (time - self._time) * (self._offsets - offsets)
            self.at_onsets.append(float(np.abs(then).max()))
            self.outside_before.append(min(self.last_outside, start))
        self._time = time
        self._offsets = offsets

    def snapshot(self) -> Snapshot:
        return {
            "last_outside": self.last_outside,
            "at_pulses": list(self.at_onsets),
            "outside_before": list(self.outside_before),
        }

    def restore(self, saved: Snapshot, time: float, offsets: Array) -> None:
        self.last_outside = saved["last_outside"]
        self.at_onsets = list(saved["at_pulses"])
        # Format 1 did not keep these. The history's rows then stand in for them.
        self.outside_before = list(saved.get("outside_before", [0.0] * len(self.at_onsets)))
        self._offsets = np.empty(0)
        self.note(time, offsets)
