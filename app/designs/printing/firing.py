"""Playing short patterns for the search, and measuring each drop in a way that has no jumps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from menisca.core.case import Case
from menisca.core.liquid.flight.flight import Flight
from menisca.core.liquid.flight.fragment import Fragment
from menisca.core.liquid.flight.piece import Piece
from menisca.core.output.entries import Pulse
from menisca.core.values import Array
from menisca.designs.printing.apart import FlightsApart
from menisca.studies import polyline
from menisca.studies.worker import stop_requested

if TYPE_CHECKING:
    from menisca.core.run.player import Player

_OWN = 0.1  # of a slot's liquid; if what flies under its name differs by more, jets have joined
_MIST = 0.01  # and so much of it may stall
_CLEAR = 10.0  # radii
_JOINED = -3.0
_KEPT_PLAYERS = 6
_players: dict[str, Player] = {}


class Pattern(NamedTuple):
    """A digit for each slot: the nozzle's own level, and the one that all its neighbours play."""

    own: str
    neighbours: str = ""

    @property
    def slots(self) -> tuple[tuple[int, int], ...]:
        return tuple(zip(map(int, self.own), map(int, self.neighbours.ljust(len(self.own), "0")), strict=True))


class Landing(NamedTuple):
    """One slot's drop at the watcher, in SI. The volume is all that left, since satellites are to merge."""

    level: int
    volume: float
    speed: float
    arrival: float
    """From the slot's start."""
    trailing: float = 0.0
    """The share of the flight by which its pieces merge. With a satellite, 1 plus the share of speed that it lacks."""
    clearance: float = _CLEAR
    """In radii, from its jet's tip to the drop before. Below 0 they would meet."""
    draw_in: float = 0.0
    has_mishap: bool = False


type Landings = list[list[Landing]]
"""For each pattern, those of its slots that play."""


def firings_in(patterns: Sequence[Pattern]) -> int:
    """Beginnings that they share are played once."""
    return len({each.slots[: end + 1] for each in patterns for end, digit in enumerate(each.own) if digit != "0"})


def fire(case: Case, drives: Sequence[Array], patterns: Sequence[Pattern]) -> Landings | None:
    """On the case's head, which `inlet.scale` is a part of. None if the liquid stopped a run."""
    assert case.print
    player = _player_of(case)
    share = 2 * sum(case.print.crosstalk or ())
    levels = [np.zeros((0, 2)), *(drive * [1.0, case.inlet.scale] for drive in drives)]
    idle = player.corners.of_level[0][0, 1]
    moments = {Pattern("").slots: player.rest}
    found = []
    for pattern in patterns:
        slots = pattern.slots
        for count, (own, others) in enumerate(slots):
            if stop_requested():
                return None
            if slots[: count + 1] not in moments:
                corners = polyline.added(levels[own], levels[others] * [1.0, share]) + [0.0, idle]
                played = corners if len(corners) > 1 else None
                moments[slots[: count + 1]] = player.play(moments[slots[:count]], played)
        thrown = player.finish(moments[slots])
        playing = [(slot, own) for slot, (own, others) in enumerate(slots) if own or others]
        if thrown.status != "finished" or len(thrown.pulses) != len(playing):
            return None
        slots_played = enumerate(zip(playing, thrown.pulses, strict=True))
        found.append([_landing(player, own, pulse, onset, slot) for onset, ((slot, own), pulse) in slots_played if own])
    return found


def _player_of(case: Case) -> Player:
    from menisca.core.run.player import Player

    key = case.to_toml()
    if key not in _players:
        if len(_players) >= _KEPT_PLAYERS:
            del _players[next(iter(_players))]
        plant = _players.setdefault(key, Player(case)).plant
        plant.ledger.flight = FlightsApart(plant.ledger.flight, plant.drive)
    return _players[key]


def _landing(player: Player, level: int, pulse: Pulse, onset: int, slot: int) -> Landing:
    units = player.plant.units
    apart = player.plant.ledger.flight
    assert isinstance(apart, FlightsApart)
    flight = apart.of(onset).finished()
    volume = pulse.volume_m3 / units.volume
    clearance = min(apart.clearances.get(onset, _CLEAR), _CLEAR)
    began = pulse.time_s / units.time
    strayed = sum(each for _, each in flight.strays)
    if volume and abs((strayed + sum(each.volume for each in flight.arrivals)) / volume - 1) > _OWN:
        # Its jet was one with another slot's, so its share flies as a sphere.
        clearance = min(clearance, _JOINED)
        flight = Flight(apart.course)
        speed = (pulse.speed_m_per_s or 0.0) / units.speed
        flight.admit(Piece(apart.course, onset, began, volume, apart.course.rim, speed, Fragment.round(volume, began)))
        flight = flight.finished()
    harms: dict[str, Any] = {"draw_in": pulse.draw_in_m or 0.0, "has_mishap": pulse.outcome in ("air", "flooded")}
    if not flight.arrivals:
        return Landing(level, pulse.volume_m3, 0.0, 0.0)._replace(**harms)
    main = max(flight.arrivals, key=lambda drop: drop.volume)
    if strayed > _MIST * volume:
        trailing = 2.0
    elif len(flight.arrivals) > 1:
        trailing = 1 + max(abs(drop.speed / main.speed - 1) for drop in flight.arrivals)
    else:
        trailing = (max((merger.time for merger in flight.mergers), default=began) - began) / (main.time - began)
    arrival = main.time * units.time - slot * player.corners.period
    return Landing(level, pulse.volume_m3, main.speed * units.speed, arrival, trailing, clearance)._replace(**harms)
