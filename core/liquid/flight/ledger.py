"""What has left the nozzle, and which pulse threw it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from menisca.core.liquid.flight.fragment import Fragment, sphere_outline, sphere_radius
from menisca.core.physics.drive import Drive
from menisca.core.values import Array, Snapshot


@dataclass(frozen=True)
class Departure:
    """One piece as it broke off."""

    pulse: int
    time: float
    volume: float
    centre: float
    speed: float
    fragment: Fragment
    carried: dict[str, Array] = field(default_factory=dict)
    """The amount of each field that the ink carries."""


@dataclass
class Return:
    """A piece that broke off backwards, and so is no drop."""

    time: float
    volume: float
    lower_end: float
    speed: float
    landed: float | None = None
    carried: dict[str, Array] = field(default_factory=dict)

    def lower_end_at(self, time: float, gravity: float) -> float:
        age = time - self.time
        return self.lower_end + age * (self.speed - gravity * age / 2)

    def outline(self, time: float, gravity: float) -> Array | None:
        """As a sphere, or None while it is not in the air."""
        if not self.time <= time < (math.inf if self.landed is None else self.landed):
            return None
        return sphere_outline(self.volume) + [0.0, self.lower_end_at(time, gravity) + sphere_radius(self.volume)]


class Ledger:
    """A run's departures, and the work that its jets took."""

    def __init__(self, drive: Drive) -> None:
        self._drive = drive
        self.follows_pieces = True
        """A run that asks only what leaves the nozzle can spare their shapes. They then count as spheres."""
        self.departures: list[Departure] = []
        self.returns: list[Return] = []
        self._least_passed: list[float] = []
        """For each onset, the least volume that had passed the rim while it was the latest."""
        self.ejected = 0.0
        self.held_for = 0.0
        """How long a jet has pinned a contact line that would have moved."""
        self.meshes = 0
        self.flight_s = 0.0
        """The wall time spent on the shapes of free pieces."""

    def note_outside(self, time: float, outside: float) -> None:
        """`outside` is the volume beyond the rim that still hangs on the nozzle."""
        onset = max(self._drive.onsets_by(time) - 1, 0)
        passed = self.ejected + outside
        self._least_passed += [self.ejected] * (onset - len(self._least_passed))
        if onset == len(self._least_passed):
            self._least_passed.append(passed)
        self._least_passed[onset] = min(self._least_passed[onset], passed)

    def passed_before(self, onset: int) -> float:
        """The volume that passed the rim before this onset, and never went back."""
        return min(self._least_passed[onset:], default=math.inf)

    def onset_of(self, passed: float) -> int:
        """The onset after which this part of all the liquid last crossed the rim."""
        onset = len(self._least_passed) - 1
        while onset > 0 and self._least_passed[onset] >= passed:
            onset -= 1
        return max(onset, 0)

    def depart(
        self, time: float, volume: float, centre: float, speed: float, fragment: Fragment, carried: dict[str, Array]
    ) -> None:
        """A piece belongs to the pulse under which its middle last crossed the rim, though a later may have begun."""
        pulse = self.onset_of(self.ejected + volume / 2) // self._drive.onsets_each
        self.departures.append(Departure(pulse, time, volume, centre, speed, fragment, carried))
        self.ejected += volume

    def snapshot(self) -> Snapshot:
        return {
            "departures": [{**vars(left), "fragment": left.fragment.snapshot()} for left in self.departures],
            "returns": [dict(vars(piece)) for piece in self.returns],
            "onsets_each": self._drive.onsets_each,
            "least_passed": list(self._least_passed),
            "ejected": self.ejected,
            "held_for": self.held_for,
            "meshes": self.meshes,
            "flight_s": self.flight_s,
        }

    def restore(self, saved: Snapshot) -> None:
        self.returns = [Return(**piece) for piece in saved["returns"]]
        self.departures = [
            Departure(**{**left, "fragment": Fragment.restored(left["fragment"])}) for left in saved["departures"]
        ]
        self._least_passed = list(saved["least_passed"])
        self.ejected = saved["ejected"]
        self.held_for = saved["held_for"]
        self.meshes = saved["meshes"]
        self.flight_s = saved["flight_s"]
