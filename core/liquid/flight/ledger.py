"""What has left the nozzle, and which pulse threw it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from menisca.core.liquid.flight.flight import Flight
from menisca.core.liquid.flight.fragment import Fragment, sphere_outline, sphere_radius
from menisca.core.liquid.flight.piece import Course, Piece
from menisca.core.physics.drive import Drive
from menisca.core.values import Array, Snapshot


@dataclass(frozen=True)
class Departure:
    """One piece as it broke off, less what a jet has since taken up again."""

    pulse: int
    time: float
    volume: float
    speed: float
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

    def on_landing(self, course: Course, time: float) -> Piece:
        gravity = course.air.gravity
        centre = self.lower_end_at(time, gravity) + sphere_radius(self.volume)
        speed = self.speed - gravity * (time - self.time)
        return Piece(course, 0, time, self.volume, centre, speed, Fragment.round(self.volume, time), self.carried)

    def outline(self, time: float, gravity: float) -> Array | None:
        """As a sphere, or None while it is not in the air."""
        if not self.time <= time < (math.inf if self.landed is None else self.landed):
            return None
        return sphere_outline(self.volume) + [0.0, self.lower_end_at(time, gravity) + sphere_radius(self.volume)]


class Ledger:
    """A run's departures, and the work that its jets took."""

    def __init__(self, drive: Drive, flight: Flight) -> None:
        self._drive = drive
        self.flight = flight
        self.follows_pieces = True
        """A run that asks only what leaves the nozzle can spare their shapes. They then count as spheres."""
        self.departures: list[Departure] = []
        self.returns: list[Return] = []
        self._least_passed: list[float] = []
        """For each onset, the least volume that had passed the rim while it was the latest."""
        self.chases: list[int] = []
        """The onsets of drops that a later firing's jet took up, and of those jets."""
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
        onset = self.onset_of(self.ejected + volume / 2)
        self.departures.append(Departure(onset // self._drive.onsets_each, time, volume, speed, carried))
        self.flight.admit(Piece(self.flight.course, onset, time, volume, centre, speed, fragment, carried))
        self.ejected += volume

    def take_back(self, piece: Piece, outside: float) -> None:
        """A jet of the volume `outside` has taken up the last liquid that left, which will leave again in its turn."""
        chaser = self.onset_of(self.ejected + outside / 2)
        if chaser > piece.onset and self._drive.onsets[chaser] > self.departures[-1].time:
            self.chases += [piece.onset, chaser]
        self.ejected -= piece.volume
        owed = piece.volume
        for place in reversed(range(len(self.departures))):
            left = self.departures[place]
            kept = left.volume - owed if left.volume > owed * (1 + 1e-9) else 0.0
            carried = {name: amount * (kept and kept / left.volume) for name, amount in left.carried.items()}
            self.departures[place] = replace(left, volume=kept, carried=carried)
            owed -= left.volume
            if owed <= 0:
                break

    def snapshot(self) -> Snapshot:
        return {
            "departures": [dict(vars(left)) for left in self.departures],
            "flight": self.flight.snapshot(),
            "returns": [dict(vars(piece)) for piece in self.returns],
            "onsets_each": self._drive.onsets_each,
            "least_passed": list(self._least_passed),
            "chases": list(self.chases),
            "ejected": self.ejected,
            "held_for": self.held_for,
            "meshes": self.meshes,
            "flight_s": self.flight_s,
        }

    def restore(self, saved: Snapshot) -> None:
        self.returns = [Return(**piece) for piece in saved["returns"]]
        self.departures = [
            Departure(left["pulse"], left["time"], left["volume"], left["speed"], left.get("carried", {}))
            for left in saved["departures"]
        ]
        self._least_passed = list(saved["least_passed"])
        self.chases = list(saved.get("chases", []))
        self.ejected = saved["ejected"]
        self.held_for = saved["held_for"]
        self.meshes = saved["meshes"]
        self.flight_s = saved["flight_s"]
        self.flight.restore(saved.get("flight") or self._flown(saved["departures"]).snapshot())

    def _flown(self, departures: list[Snapshot]) -> Flight:
        """An older checkpoint has only the pieces as they left."""
        flight = Flight(self.flight.course)
        passed = 0.0
        for left in departures:
            start = left["time"], left["volume"], left["centre"], left["speed"]
            onset = self.onset_of(passed + left["volume"] / 2)
            flight.admit(Piece(flight.course, onset, *start, Fragment.restored(left["fragment"])))
            passed += left["volume"]
        return flight
