"""Flying each slot's liquid as if no other were in the air.

A jet that runs into the drop before it changes both by a jump, which a search cannot follow. Here it passes through,
and how far it does is one more thing to lessen.
"""

from __future__ import annotations

import math

from menisca.core.liquid.flight.flight import SIZEABLE, Flight
from menisca.core.liquid.flight.piece import Piece
from menisca.core.physics.drive import Drive
from menisca.core.values import Snapshot

_STUB = 0.25  # capillary times after a break, for which the tip is the stub that it left and no new jet


class FlightsApart(Flight):
    """Stands in for a plant's flight. It flies nothing itself."""

    def __init__(self, flight: Flight, drive: Drive) -> None:
        super().__init__(flight.course, flight.join)
        self._drive = drive
        self._flights: dict[int, Flight] = {}
        self.clearances: dict[int, float] = {}
        """For each onset, the least gap from its jet's tip to the drop before, while it gained on it. In radii."""

    def of(self, onset: int) -> Flight:
        return self._flights.setdefault(onset, Flight(self.course, self.join))

    def advance(self, until: float) -> None:
        """Each flight is advanced when it is asked."""

    def admit(self, piece: Piece) -> None:
        self.of(piece.onset).admit(piece)
        self.pieces = [piece]  # a jet asks only while something is in the air

    def caught(self, time: float, tip: float, tip_speed: float) -> Piece | None:
        onset = self._drive.onsets_by(time) - 1
        before = self.of(onset - 1)
        before.advance(time)
        piece = next((piece for piece in before.pieces if piece.volume >= SIZEABLE), None)
        latest = self.pieces[0]
        if piece and (latest.onset == onset or time > latest.born + _STUB):
            z, speed = piece.at(time)
            if tip_speed > speed:
                gap = float(z + piece.reach(time)[0] - tip)
                self.clearances[onset] = min(self.clearances.get(onset, math.inf), gap)
        return self.of(onset).caught(time, tip, tip_speed)

    def snapshot(self) -> Snapshot:
        flights = {onset: flight.snapshot() for onset, flight in self._flights.items()}
        return {"flights": flights, "clearances": dict(self.clearances), "latest": self.pieces}

    def restore(self, saved: Snapshot) -> None:
        self._flights = {}
        for onset, flight in saved.get("flights", {}).items():
            self.of(onset).restore(flight)
        self.clearances = dict(saved.get("clearances", {}))
        self.pieces = saved.get("latest", [])
