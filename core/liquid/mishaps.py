"""Air that gets in, liquid that floods the plate, and how deep each onset draws the surface."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

from menisca.core.physics.drive import Drive
from menisca.core.values import Snapshot


class Mishap(NamedTuple):
    """The volume is the air that was closed in, or the liquid that stood outside as it wetted the plate."""

    kind: Literal["air", "flooded"]
    time: float
    volume: float


class Mishaps:
    """A run's mishaps, and its margin before one."""

    def __init__(self, drive: Drive) -> None:
        self._drive = drive
        self.found: list[Mishap] = []
        self.lowest: list[float] = []
        """For each onset, the surface's least z while it was the latest. NaN if an old checkpoint did not keep it."""

    def note_lowest(self, time: float, lowest: float) -> None:
        onsets = self._drive.onsets_by(time)
        self.lowest += [lowest] * (onsets - len(self.lowest))
        if onsets and lowest < self.lowest[-1]:
            self.lowest[-1] = lowest

    def snapshot(self) -> Snapshot:
        return {"found": list(self.found), "lowest": list(self.lowest)}

    def restore(self, saved: Snapshot | None, time: float) -> None:
        saved = saved or {"found": [], "lowest": [math.nan] * self._drive.onsets_by(time)}
        self.found = [Mishap(*mishap) for mishap in saved["found"]]
        self.lowest = list(saved["lowest"])
