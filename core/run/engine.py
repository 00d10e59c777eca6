"""The plant, with the linear model that the run asks for, and slots that a controller may change."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from menisca.core.geometry.layout import Layout
from menisca.core.liquid.domain import Domain
from menisca.core.liquid.meniscus import Meniscus
from menisca.core.liquid.plant import Plant
from menisca.core.physics.conversion import longest_jet
from menisca.core.physics.shape import Shape
from menisca.core.values import Array, Signal

if TYPE_CHECKING:
    from menisca.core.linear.model import LinearModel
    from menisca.core.linear.reduction import Reduction
    from menisca.core.linear.sensing import Sensing
    from menisca.core.liquid.schemes.scheme import Level

_SPECKS = 0.5  # capillary times for which a stub is watched, since it may neck again
_LATEST_JET = 3.0  # capillary times after the drive's end; a jet that has not risen by then will not


class Engine(Plant):
    """All that the processes do together. Under MPI, every process makes each of these calls."""

    _reduction: Reduction | None = None

    @property
    def control_restarts(self) -> list[float]:
        """The pulses' start times in s, if the control begins anew after each."""
        count = self.drive.count if self.case.control_repeats else 0
        return [self.drive.start_of(pulse) * self.units.time for pulse in range(count)]

    @property
    def can_jet(self) -> bool:
        return self._onset is not None

    def shape_of(self, knots: Array, origin: float = 0.0) -> Shape:
        """From rows of s and Pa, with times that count from `origin`."""
        times = (knots[:, 0] + origin) / self.units.time
        return Shape(times, knots[:, 1] / self.units.stress, self.drive.resolution)

    def replace_slots(self, changes: Mapping[int, Sequence[Array | None]], origin: float) -> None:
        """For each slot, the knots to play in place of its own level and of each neighbour's."""
        drive = self.drive
        plays = {play.offset: play for play in drive.plays}
        for slot, replacements in changes.items():
            parts = drive.parts_of(slot)
            for place, knots in enumerate(replacements):
                if knots is not None:
                    parts[place] = self.shape_of(knots, origin)
            plays.pop(drive.offset_of(slot), None)
            if play := drive.play_of(slot, parts):
                plays[play.offset] = play
        drive.replan([plays[offset] for offset in sorted(plays)])

    def has_thrown_all(self) -> bool:
        """Whether the drive is over, and nothing more will leave."""
        time = self.regime.time
        if time < self.drive.end or self.is_undecided():
            return False
        left = self.ledger.departures
        has_thrown = left and left[-1].time > self.drive.end and left[-1].pulse == self.drive.count - 1
        return time >= max(
            left[-1].time + _SPECKS if left else 0.0, 0.0 if has_thrown else self.drive.end + _LATEST_JET
        )

    def last_chance(self, after: float) -> float:
        """By when a jet has left, if it ever does, that has begun by the drive's end or `after` this time, in s."""
        return (
            max(after, self.drive.end * self.units.time) + longest_jet(self.domain.problem.viscosity) * self.units.time
        )

    def linear_model(self, interval: float) -> LinearModel:
        return self._reduced(interval).model

    def model_state(self, interval: float) -> Array:
        return self.projected(self.as_meniscus(), interval)

    def projected(self, level: Level, interval: float) -> Array:
        return self._reduced(interval).project(level)

    def sensing(self, signal: Signal, interval: float) -> Sensing:
        return self._reduced(interval).sensing(signal)

    def _modelled(self) -> Meniscus:
        """The head as `sensor.model` has it, with as many cells."""
        case = self.case.as_modelled()
        if case is self.case:
            return self.meniscus
        layout = Layout(case.updated({"settling.band": self.band}))
        meniscus = Meniscus(Domain(layout, self.domain.comm), layout.case)
        meniscus.set_objectives(self._densities, False)
        return meniscus

    def _reduced(self, interval: float) -> Reduction:
        from menisca.core.linear.reduction import Reduction  # it loads SciPy

        if self._reduction is None:
            self._reduction = Reduction(self._modelled(), self.case.actuator, interval, self.control_restarts)
        return self._reduction
