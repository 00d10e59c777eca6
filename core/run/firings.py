"""What each pulse threw, and where it went, as entries of the summary."""

from __future__ import annotations

from collections import Counter, defaultdict
from time import perf_counter
from typing import TYPE_CHECKING, Any

from menisca.core.liquid.flight.air import Air
from menisca.core.liquid.flight.flight import Flight
from menisca.core.liquid.flight.ledger import Departure
from menisca.core.output.quantities import quantity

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
        rim = problem.rim or problem.height
        goal = rim + plant.case.flight.distance / units.length
        times = [time / units.time for time in picture_times]
        self.flight = Flight(plant.ledger.departures, Air.of(plant.case, problem), rim, goal, times)
        self._thrown: defaultdict[int, list[Departure]] = defaultdict(list)
        for left in plant.ledger.departures:
            self._thrown[left.pulse].append(left)
        self._arrived = Counter(arrival.pulse for arrival in self.flight.arrivals)
        self.flight_s = plant.ledger.flight_s + (perf_counter() - began if plant.ledger.departures else 0.0)

    def of_pulse(self, pulse: int) -> dict[str, Any]:
        """The break-off is that of the largest piece: a speck may leave before it or after."""
        units = self._plant.units
        thrown = self._thrown[pulse]
        volume = sum(left.volume for left in thrown)
        entries: dict[str, Any] = {"volume_m3": volume * units.volume, "speed_m_per_s": None, "break_off_s": None}
        if thrown:
            largest = max(thrown, key=lambda left: left.volume)
            entries["speed_m_per_s"] = sum(left.volume * left.speed for left in thrown) / volume * units.speed
            entries["break_off_s"] = (largest.time - self._plant.drive.start_of(pulse)) * units.time
        entries["satellites"] = max(self._arrived[pulse] - 1, 0)
        entries["stray_m3"] = self.flight.strays[pulse] * units.volume
        return entries

    def drops(self) -> list[dict[str, Any]]:
        units = self._plant.units
        return [
            {
                "pulse": arrival.pulse,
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
                f"The drop of pulse {slow[0]} barely leaves, so its speed may be far off. "
                "Check it with --estimate-error, or fire more firmly."
            )
        if self.flight.in_doubt:
            warnings.append("A piece in flight could not be followed to its end, so there may be more satellites.")
        if cut_short:
            warnings.append("The run ended while a jet still hung on the nozzle. Lengthen time.end to see it leave.")
        return warnings

    def _slow_pulses(self) -> list[int]:
        """The speed of such a drop is the little that the thread has left of the jet's."""
        speeds = [self.of_pulse(pulse)["speed_m_per_s"] for pulse in range(self._plant.drive.count)]
        slow = _BARELY_LEAVES * self._plant.units.speed
        return [pulse for pulse, speed in enumerate(speeds) if speed is not None and speed < slow]
