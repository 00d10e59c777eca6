"""What each pulse threw, and where it went, as entries of the summary."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from time import perf_counter
from typing import TYPE_CHECKING, Any

from menisca.core.liquid.flight.flight import Merger
from menisca.core.liquid.flight.pulses import Pulses
from menisca.core.output.quantities import ordinal, quantity

if TYPE_CHECKING:
    from menisca.core.liquid.plant import Plant

_NOTICEABLE = 0.02  # capillary times for which a contact line is held against its will
_BARELY_LEAVES = 0.5  # capillary speeds; below it, finer runs have moved a drop's speed by 15% and more


class Firings:
    """Flies all that has left to `flight.distance`, past the end of the run if need be."""

    def __init__(self, plant: Plant, picture_times: list[float]) -> None:
        began = perf_counter()
        self._plant = plant
        units = plant.units
        problem = plant.domain.problem
        self._rim = plant.ledger.flight.course.rim
        # A jet is cut at the start of a step, so the frame at that time still shows it whole.
        times = [time / units.time * (1 - 1e-9) for time in picture_times]
        self.pulses = Pulses(plant.drive, plant.ledger)
        self.flight = flight = plant.flight().finished()
        self.pictures = flight.pictures(times)
        for piece in plant.ledger.returns:
            outlines = enumerate(piece.outline(time, problem.gravity) for time in times)
            self.pictures += [(frame, outline) for frame, outline in outlines if outline is not None]
        self.pictures.sort(key=lambda picture: picture[0])
        self._thrown = _by_pulse((left.pulse, left) for left in self.pulses.departures)
        pulse_of = self.pulses.pulse_of
        self._arrived = {pulse_of(arrival.onset) for arrival in flight.arrivals}
        mergers = [Merger(pulse_of(smaller), pulse_of(larger), time) for smaller, larger, time in flight.mergers]
        self._mergers = _by_pulse((merger.smaller, merger) for merger in mergers)
        self._strays = _by_pulse((pulse_of(onset), volume) for onset, volume in flight.strays)
        self._returned = _by_pulse((self.pulses.at(piece.time), piece.volume) for piece in plant.ledger.returns)
        self._mishaps = _by_pulse((self.pulses.at(each.time), each) for each in plant.mishaps.found)
        self._is_undecided = bool(plant.drive.count) and plant.is_undecided()
        self.flight_s = plant.ledger.flight_s + (perf_counter() - began if plant.ledger.departures else 0.0)

    def of_pulse(self, pulse: int) -> dict[str, Any]:
        units = self._plant.units
        start = self._plant.drive.onsets[self.pulses.onsets[pulse]]
        own_mergers = [merger.time for merger in self._mergers[pulse] if merger.larger == pulse]
        return {
            **self._as_it_left(pulse, start),
            "stray_m3": sum(self._strays[pulse]) * units.volume,
            "returned_m3": sum(self._returned[pulse]) * units.volume,
            "merged_s": (own_mergers[-1] - start) * units.time if own_mergers else None,
            "joined": None if pulse in self._arrived else self._joined(pulse),
            **self._air_and_flooding(pulse, start),
            "draw_in_m": self._draw_in(pulse),
            "cut_short": self._is_undecided and not self._thrown[pulse] and self._is_on_nozzle(pulse),
        }

    def _air_and_flooding(self, pulse: int, start: float) -> dict[str, Any]:
        units = self._plant.units
        found: dict[str, float | None] = {}
        for kind in ("air", "flooded"):
            mishaps = [each for each in self._mishaps[pulse] if each.kind == kind]
            found[f"{kind}_m3"] = sum(each.volume for each in mishaps) * units.volume
            found[f"{kind}_s"] = (mishaps[0].time - start) * units.time if mishaps else None
        return found

    def _span(self, pulse: int) -> list[int]:
        """Its first onset, and the one after its last."""
        return [*self.pulses.onsets[pulse : pulse + 2], len(self._plant.drive.onsets)][:2]

    def _draw_in(self, pulse: int) -> float | None:
        lowest = self._plant.mishaps.lowest[slice(*self._span(pulse))]
        if not lowest or any(map(math.isnan, lowest)):
            return None
        return max(self._rim - min(lowest), 0.0) * self._plant.units.length

    def _is_on_nozzle(self, pulse: int) -> bool:
        """Whether this is the latest pulse, or an earlier one whose liquid is part of a jet that still hangs."""
        plant = self._plant
        if pulse == self.pulses.at(plant.regime.time):
            return True
        first, last = map(plant.ledger.passed_before, self._span(pulse))
        return plant.has_hanging_jet() and last > max(first, plant.ledger.ejected)

    def _as_it_left(self, pulse: int, start: float) -> dict[str, Any]:
        """The break-off is that of the largest piece of its own: a speck may leave before it or after."""
        units = self._plant.units
        thrown = self.pulses.shares_of(pulse)
        if not thrown:
            return {"volume_m3": 0.0, "speed_m_per_s": None, "break_off_s": None}
        volume = sum(left.volume for left in thrown)
        largest = max(self._thrown[pulse], key=lambda left: left.volume, default=None)
        return {
            "volume_m3": volume * units.volume,
            "speed_m_per_s": sum(left.volume * left.speed for left in thrown) / volume * units.speed,
            "break_off_s": largest and (largest.time - start) * units.time,
        }

    def _joined(self, pulse: int) -> int | None:
        """The other pulse whose drop took this one's liquid, on the nozzle or in flight."""
        others = [merger.larger for merger in self._mergers[pulse]] + [self.pulses.carrier_of(pulse)]
        return next((other for other in others if other not in (pulse, None)), None)

    def drops(self) -> list[dict[str, Any]]:
        units = self._plant.units
        return [
            {
                "pulse": self.pulses.pulse_of(arrival.onset),
                "time_s": arrival.time * units.time,
                "volume_m3": arrival.volume * units.volume,
                "speed_m_per_s": arrival.speed * units.speed,
            }
            for arrival in self.flight.arrivals
        ]

    def warnings(self, *, cut_short: bool) -> list[str]:
        plant = self._plant
        warnings = []
        if plant.ledger.held_for > _NOTICEABLE:
            held = quantity(plant.ledger.held_for * plant.units.time, "s", 2)
            warnings.append(
                f"The jet held the contact line in place for {held} during which it would have moved along the "
                "wall. The drop is that of a line that sticks, as it does on a well-wetted bore."
            )
        if slow := self._slow_pulses():
            warnings.append(
                f"The {ordinal(slow[0])} pulse's drop barely leaves, so its speed may be far off. "
                "Check it with a larger numerics.jet_refinement, or fire more firmly."
            )
        bubbles = [each for each in plant.mishaps.found if each.kind == "air" and each.time < plant.regime.time]
        if bubbles:
            warnings.append(
                f"Air was closed in at t = {quantity(bubbles[0].time * plant.units.time, 's')}, and the run went on "
                "without it. A real bubble may stay in the nozzle and upset later drops."
            )
        if self.flight.in_doubt:
            warnings.append("A piece in flight could not be followed to its end, so there may be more satellites.")
        if cut_short:
            warnings.append("The run ended while a jet still hung on the nozzle. Lengthen time.end to see it leave.")
        return warnings

    def _slow_pulses(self) -> list[int]:
        """The speed of such a drop is the little that the thread has left of the jet's."""
        speeds = [self.of_pulse(pulse)["speed_m_per_s"] for pulse in range(len(self.pulses.onsets))]
        slow = _BARELY_LEAVES * self._plant.units.speed
        return [pulse for pulse, speed in enumerate(speeds) if speed is not None and speed < slow]


def _by_pulse[T](pairs: Iterable[tuple[int, T]]) -> defaultdict[int, list[T]]:
    grouped = defaultdict(list)
    for pulse, item in pairs:
        grouped[pulse].append(item)
    return grouped
