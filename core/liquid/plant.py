"""The liquid as the time loop sees it, in SI. Under MPI, every process makes each of these calls."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from menisca.core.errors import BreakdownError, SolverError
from menisca.core.geometry.layout import Layout
from menisca.core.liquid.deviations import Deviations
from menisca.core.liquid.domain import Domain
from menisca.core.liquid.flight.air import Air
from menisca.core.liquid.flight.flight import Flight
from menisca.core.liquid.flight.fragment import Fragment
from menisca.core.liquid.flight.ledger import Ledger
from menisca.core.liquid.flight.piece import Course, Piece
from menisca.core.liquid.meniscus import Meniscus
from menisca.core.liquid.mishaps import Mishap, Mishaps
from menisca.core.liquid.objective import Densities
from menisca.core.liquid.old_snapshots import upgraded
from menisca.core.liquid.onset import JetOnset
from menisca.core.liquid.regime import Regime
from menisca.core.liquid.schemes.tape import Tape
from menisca.core.liquid.sensitivity import Sensitivity
from menisca.core.liquid.signals import Gauges, signal_of
from menisca.core.values import Array, Drop, Fields, Rest, Signal, Snapshot, State, Stress

if TYPE_CHECKING:
    from menisca.core.liquid.jet.handover import Handover
    from menisca.core.liquid.jet.jet import Jet
    from menisca.core.liquid.schemes.scheme import Level


_HANGING = 2.0  # radii
_RISING = 1.0  # capillary speeds; a slower tip raises no jet
_KEPT_BYTES = {2: 5e7, 3: 1e9}  # of an interval's factors, by dimensions. In 2D they are soon made again


class Observation(NamedTuple):
    """What the history needs from one instant, and the drops that left since the last."""

    state: State
    cost: float
    inflow: float
    ejected: float
    drops: list[Drop]


class Plant:
    """The meniscus, the jets that it turns into, and the drops that leave."""

    def __init__(self, layout: Layout, comm: Any) -> None:
        self.case = layout.case
        self.domain = domain = Domain(layout, comm)
        self.units = units = domain.problem.units
        self.drive = domain.drive
        self.meniscus = meniscus = Meniscus(domain, self.case)
        apex, contact = domain.apex_and_contact(meniscus.datum)
        self.rest = None if meniscus.rest_shape is None else Rest(apex * units.length, contact * units.length)
        self.band = meniscus.band_m
        self.sensitivity = Sensitivity(meniscus)
        rim = domain.problem.rim or domain.problem.height
        course = Course(Air.of(self.case, domain.problem), rim, rim + self.case.flight.distance / units.length)
        self.ledger = Ledger(self.drive, Flight(course, self._coalesce))
        self.deviations = Deviations(self.drive, self.band / units.length)
        self.deviations.note(0.0, meniscus.offsets())
        self.mishaps = Mishaps(self.drive)
        self.has_broken_down = False
        self.solver_steps = 0
        self.jet: Jet | None = None
        self._onset = JetOnset(meniscus) if layout.can_jet else None
        self._handover: Handover | None = None

    @property
    def regime(self) -> Regime:
        return self.jet or self.meniscus

    def set_objectives(self, densities: Densities, differentiated: bool) -> None:
        self._densities = densities
        self.meniscus.set_objectives(densities, differentiated)
        self.sensitivity.in_demand = differentiated
        if self.jet_is_coming():
            self._handed()  # compiling belongs to the set-up

    def advance(self, stress: Stress, until: float, one_step: bool) -> Observation:
        """Hold the stress until this time, or for one solver step."""
        tape = Tape(_KEPT_BYTES[self.domain.problem.dimensions] * self.sensitivity.in_demand)
        held = stress / self.units.stress
        stop = until / self.units.time
        departed = len(self.ledger.departures)
        if self.jet and self._handed().hand_back(self.jet):
            self.jet = None
        self.regime.hold(held, stop)
        while self.regime.time < stop and not (one_step and tape.stages):
            try:
                self._step(tape, held, stop)
            except BreakdownError as breakdown:
                self._note_breakdown(breakdown)
                raise
        time = until if self.regime.time == stop else self.regime.time * self.units.time
        return self._observe(time, tape, held, departed)

    def observe(self, time: float) -> Observation:
        """`time` is the present, in s."""
        return self._observe(time, Tape(), 0.0, len(self.ledger.departures))

    def cost(self, stress: Stress) -> float:
        return self.sensitivity.cost_at(stress / self.units.stress)

    def gradient(self) -> float:
        return self.sensitivity.gradient() / self.units.stress

    def gradient_field(self) -> Array:
        return self.sensitivity.gradient_field() / (self.units.stress * self.units.area)

    def jet_is_coming(self) -> bool:
        """Whether there is a jet, or a pulse that is strong enough for one."""
        return bool(self.jet or (self._onset and self._onset.expects_jet))

    def may_fire(self) -> bool:
        """Whether the pulse may throw anything, if no control comes in its way."""
        return bool(self.jet_is_coming() or self.ledger.meshes or (self._onset and self._onset.doubtful_until))

    def may_yet_throw(self) -> bool:
        """Whether a run that is to see all that its first pulse throws must go on."""
        is_in_doubt = self._onset is not None and self.regime.time < self._onset.doubtful_until
        return bool(self.jet) or self._is_firing() or is_in_doubt

    def is_undecided(self) -> bool:
        """Whether the latest pulse might still throw something, were the run to go on."""
        time = self.regime.time
        is_playing = time < self.drive.start_of(self.drive.latest_pulse(time)) + self.drive.strongest_until
        is_in_doubt = self._onset is not None and time < self._onset.doubtful_until
        is_rising = self.jet is not None and self.jet.motion()[0] > _RISING
        is_firing = self._is_firing() or self.has_hanging_jet()
        return self.has_broken_down or is_playing or is_in_doubt or is_rising or is_firing

    def has_hanging_jet(self) -> bool:
        """Whether liquid stands far out of the nozzle, and may yet break off."""
        reading = self.regime.reading()
        return bool(self.jet) and reading.apex > reading.contact + _HANGING

    def flight(self) -> Flight:
        """Flown up to the present."""
        self.ledger.flight.advance(self.regime.time)
        return self.ledger.flight

    def as_meniscus(self) -> Level:
        """The present state on the run's own mesh. Of a jet, that is as much as heights can describe."""
        return self._handed().as_level(self.jet) if self.jet else self.meniscus.scheme.now

    def signal(self, name: Signal, control: float) -> float:
        """What an instrument would see now, under this control in Pa."""
        reading = self.regime.reading()
        speed, supply = self.regime.motion()
        rest = self.domain.apex_and_contact(self.meniscus.datum)[0]
        drive = self.drive.level(self.regime.time) + control / self.units.stress
        return signal_of(name, self.domain.problem, Gauges(reading.apex - rest, speed, reading.flux, supply, drive))

    def fields(self) -> Fields:
        found = self.regime.fields()
        units = self.units
        return replace(
            found,
            points=found.points * units.length,
            velocity=found.velocity * units.speed,
            pressure=found.pressure * units.stress,
        )

    def snapshot(self) -> Snapshot:
        return {
            "scheme": self.meniscus.snapshot(),
            "jet": self.jet and self.jet.snapshot(),
            "ledger": self.ledger.snapshot(),
            "deviations": self.deviations.snapshot(),
            "mishaps": self.mishaps.snapshot(),
            "steps": self.solver_steps,
        }

    def restore(self, saved: Snapshot) -> None:
        saved = upgraded(saved, self.meniscus.scheme.inlet)
        self.meniscus.restore(saved["scheme"])
        self.ledger.restore(saved["ledger"])
        self.jet = self._handed().restored(saved["jet"]) if saved["jet"] else None
        self.deviations.restore(saved["deviations"], self.regime.time, self.regime.offsets())
        self.mishaps.restore(saved.get("mishaps"), self.regime.time)
        self.has_broken_down = False
        self.solver_steps = saved["steps"]

    def _step(self, tape: Tape, held: Stress, stop: float) -> None:
        level = self.meniscus.scheme.now
        if not self.jet and self._onset and self._onset.is_due(level.time, level.heights, level.speeds):
            self._begin_jet(tape, held, stop)
        try:
            self.regime.step(tape)
        except BreakdownError as breakdown:
            if not (self._may_jet_after(breakdown, held) and self._begin_jet(tape, held, stop)):
                raise
        self.solver_steps += 1
        self.deviations.note(self.regime.time, self.regime.offsets())
        if self.drive.count:
            heights = self.jet.body.curve[:, 1] if self.jet else self.meniscus.scheme.now.heights
            self.mishaps.note_lowest(self.regime.time, float(heights.min()))

    def _note_breakdown(self, breakdown: BreakdownError) -> None:
        self.has_broken_down = True
        if breakdown.status in ("bubble", "emptied", "flooded"):
            # A meniscus has nothing outside, so the air in it is the liquid that it lacks.
            lacking = self.domain.volume(self.meniscus.datum) - self.regime.reading().volume
            time = max(self.regime.time, breakdown.time)
            volume = breakdown.details.get("volume", max(lacking, 0.0))
            self.mishaps.found.append(Mishap("flooded" if breakdown.status == "flooded" else "air", time, volume))

    def _is_firing(self) -> bool:
        if self.jet and self.jet.is_column:
            return True
        return self._onset is not None and self._onset.awaits_jet(self.regime.time)

    def _may_jet_after(self, breakdown: BreakdownError, held: Stress) -> bool:
        """A line that is free on the wall is held only for a driven nozzle, and the run then says so."""
        if self.jet or not self._onset or breakdown.status not in ("ejected", "diverged"):
            return False
        if isinstance(breakdown, SolverError):
            return False
        is_nozzle = self.domain.problem.rim is not None and bool(self.drive.count or np.any(held))
        return is_nozzle or self._onset.holds(self.meniscus.scheme.now.heights)

    def _begin_jet(self, tape: Tape, held: Stress, stop: float) -> bool:
        self.jet = self._handed().hand_over(tape)
        if self.jet:
            self.jet.hold(held, stop)
        return self.jet is not None

    def _coalesce(self, lower: Piece, upper: Piece, time: float) -> Fragment:
        if not self.ledger.follows_pieces:
            return Fragment.round(lower.volume + upper.volume, time)
        return self._handed().coalesce(lower, upper, time)

    def _handed(self) -> Handover:
        """Made at the first jet, so that a run without one loads and compiles nothing for it."""
        if self._handover is None:
            from menisca.core.liquid.jet.handover import Handover

            assert self._onset is not None
            self._handover = Handover(self.meniscus, self._onset, self.ledger, self.mishaps, self._densities)
        return self._handover

    def _observe(self, time: float, tape: Tape, held: Stress, departed: int) -> Observation:
        units = self.units
        regime = self.regime
        reading = regime.reading()
        state = State(
            time=time,
            z_apex=reading.apex * units.length,
            z_contact=reading.contact * units.length,
            inlet_speed=reading.flux / self.domain.inlet_area * units.speed,
            kinetic_energy=reading.kinetic_energy * units.energy,
            deviation=self.deviations.now * units.length,
            volume=reading.volume * units.volume,
            jetting=reading.jetting,
            firing=self._is_firing(),
        )
        drops = [
            Drop(left.time * units.time, left.volume * units.volume, left.speed * units.speed)
            for left in self.ledger.departures[departed:]
            if left.volume
        ]
        cost = self.sensitivity.end_interval(regime, tape, held)
        return Observation(state, cost, reading.inflow * units.volume, self.ledger.ejected * units.volume, drops)
