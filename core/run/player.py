"""Playing slots from any saved moment, with no plugins, history or pictures: for trials, references and designs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from menisca.core.case import Case
from menisca.core.errors import BreakdownError, CaseError, Status
from menisca.core.fem.stack import one_thread
from menisca.core.output.entries import Pulse, with_main_drops
from menisca.core.physics.drive import Play
from menisca.core.run.firings import Firings
from menisca.core.run.hooks import Controller
from menisca.core.run.plugin_set import Named, PluginSet
from menisca.core.run.setup import Setup
from menisca.core.run.slots import Corners, Slots
from menisca.core.values import Array, Snapshot

if TYPE_CHECKING:
    from menisca.core.run.engine import Engine

_ROUNDING = 1e-9


class Thrown(NamedTuple):
    """What a sequence of slots threw."""

    status: Status
    message: str
    pulses: list[Pulse]
    """One for each slot that played, up to where the liquid stopped the run."""


class Moment(NamedTuple):
    """The liquid at the start of a slot, with all that was played before."""

    slot: int
    saved: Snapshot
    plays: list[Play]
    surface: tuple[float, float, float]
    """The apex's height above rest, the deviation, and the mean speed in the bore, in capillary units."""
    stopped: Thrown | None = None


class Player:
    """One nozzle of a case. Meshes and steps are sized for the case's own levels, whatever is played."""

    def __init__(self, case: Case, *, follows_pieces: bool = True, stops_at_slots: bool = True) -> None:
        """Without `follows_pieces`, what has left the nozzle flies as spheres.

        Steps end where a run's do: with each `time.step`, and with each slot if a controller chooses those.
        """
        plugins = PluginSet(Named("none", Controller()))
        setup = Setup(case.updated({"sensor": None}), plugins, by_hand=False, comm=None)
        self.plant = setup.plant
        if not self.plant.can_jet:
            raise CaseError('Drops are followed only in a round section, with numerics.scheme = "accurate".')
        self.plant.set_objectives(plugins.densities, False)
        self.plant.ledger.follows_pieces = follows_pieces
        self.corners = Corners(case, case.print.period if case.print else math.inf)
        self._grid = case.time.step or (self.corners.period if stops_at_slots else math.inf)
        self._own_steps = case.time.step is None
        self.rest = Moment(0, self.plant.snapshot(), [], self._surface())

    def patterns(self, patterns: Iterable[str], levels: Sequence[Any] | None = None) -> dict[str, Thrown]:
        """What each pattern throws from rest. Beginnings that they share are played once.

        `levels` has the corners that 1, 2 and so on play, as `before_slot` returns them. By default, the case's.
        """
        drives = [None, *(self.corners.of_level[1:] if levels is None else levels)]
        moments = {"": self.rest}
        thrown = {}
        for pattern in patterns:
            played = pattern.rstrip("0")
            for count in range(len(played)):
                if played[: count + 1] not in moments:
                    moments[played[: count + 1]] = self.play(moments[played[:count]], drives[int(played[count])])
            thrown[pattern] = self.finish(moments[played])
        return thrown

    def play(self, moment: Moment, corners: Any = None) -> Moment:
        """One more slot of a print, with these corners or else at rest."""
        if moment.stopped:
            return moment
        drive = self.plant.drive
        plays = moment.plays
        if corners is not None:
            try:
                knots = self.corners.knots(corners)
            except ValueError as error:
                raise CaseError(f"A level's corners {error}.") from None
            plays = [*plays, self._pulse(drive.offset_of(moment.slot), knots)]
        self._go_to(moment.saved, plays)
        stopped = self._advance((moment.slot + 1) * self.corners.period, 0)
        return Moment(moment.slot + 1, self.plant.snapshot(), plays, self._surface(), stopped)

    def finish(self, moment: Moment) -> Thrown:
        """Let all that is to leave do so, and fly it to `flight.distance`."""
        return moment.stopped or self.outcome(moment.saved, moment.plays)

    def alone(self, level: int) -> Thrown:
        """One of the case's levels from rest, in the very steps with which a print begins."""
        shape = self.plant.drive.levels[level - 1]
        return self.outcome(self.rest.saved, [Play(0.0, shape, shape.start)])

    def trial(self, running: Engine, slots: Slots, corners: Any) -> Pulse:
        """`Run.trial`, for a run of the same case. In a slot, the neighbours play what the pattern has for them."""
        drive = self.plant.drive
        try:
            knots = slots.corners.knots(corners)
        except ValueError as error:
            raise CaseError(f"The corners of a trial {error}.") from None
        if slots.asking is None:
            play = self._pulse(running.regime.time, knots)
        else:
            own = self.plant.shape_of(knots, slots.corners.origin)
            mixed = drive.play_of(slots.asking, [own, *drive.parts_of(slots.asking)[1:]])
            assert mixed
            play = mixed._replace(start=mixed.offset + own.start)
        assert play.start is not None
        earlier = [each for each in running.drive.plays if each.offset < play.offset]
        pulses = self.outcome(running.snapshot(), [*earlier, play], play.start).pulses
        return pulses[0] if pulses else Pulse(outcome=None, cut_short=True)

    def outcome(self, saved: Snapshot, plays: list[Play], since: float = 0.0) -> Thrown:
        """What the pulses from this time on throw, when the plant goes on from `saved` under these plays."""
        self._go_to(saved, plays)
        return self._advance(math.inf, since) or Thrown("finished", "", self._pulses(since))

    def _surface(self) -> tuple[float, float, float]:
        plant = self.plant
        reading = plant.regime.reading()
        return (
            reading.apex - plant.domain.apex_and_contact(plant.meniscus.datum)[0],
            plant.deviations.now,
            reading.flux / math.pi,
        )

    def _pulse(self, offset: float, knots: Array) -> Play:
        shape = self.plant.shape_of(knots)
        return Play(offset, shape, offset + shape.start)

    def _go_to(self, saved: Snapshot, plays: list[Play]) -> None:
        self.plant.drive.replan(plays)
        self.plant.restore(saved)

    def _advance(self, until: float, since: float) -> Thrown | None:
        """To this time in s, or if it is infinite until all has left. Gives what was thrown, if the liquid stops it."""
        plant = self.plant
        stop = until if until < math.inf else plant.last_chance(plant.regime.time * plant.units.time)
        try:
            with one_thread(with_scipy=False):
                while plant.regime.time * plant.units.time < stop * (1 - _ROUNDING) and not (
                    until > stop and plant.has_thrown_all()
                ):
                    plant.advance(0.0, min(stop, self._next_stop()), self._own_steps)
        except BreakdownError as breakdown:
            return Thrown(breakdown.status, breakdown.cause, self._pulses(since))
        return None

    def _next_stop(self) -> float:
        count = math.floor(self.plant.regime.time * self.plant.units.time / self._grid + _ROUNDING) + 1
        return count * self._grid if self._own_steps else float(f"{count * self._grid:.15g}")

    def _pulses(self, since: float) -> list[Pulse]:
        plant = self.plant
        firings = Firings(plant, [])
        onsets = [plant.drive.onsets[onset] for onset in firings.pulses.onsets]
        numbers = [number for number, onset in enumerate(onsets) if since <= onset <= plant.regime.time]
        pulses = [{"time_s": onsets[number] * plant.units.time, **firings.of_pulse(number)} for number in numbers]
        drops = [drop | {"pulse": drop["pulse"] - numbers[0]} for drop in firings.drops()] if numbers else []
        return list(map(Pulse, with_main_drops(pulses, drops)))
