"""The liquid on the nozzle while its surface is a curve."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from menisca.core.errors import BreakdownError
from menisca.core.fem.numbering import unpack
from menisca.core.geometry.triangles import crevices, necks
from menisca.core.geometry.triangles import curve as curves
from menisca.core.geometry.triangles.bore import Bore
from menisca.core.geometry.triangles.delaunay import MeshingError
from menisca.core.liquid.flight.flight import SIZEABLE
from menisca.core.liquid.flight.fragment import Fragment, sphere_radius
from menisca.core.liquid.flight.ledger import Ledger, Return
from menisca.core.liquid.flight.piece import Piece
from menisca.core.liquid.jet import contacts, joining
from menisca.core.liquid.jet.body import Body
from menisca.core.liquid.jet.breakup import follow, mean_speed, thin_neck
from menisca.core.liquid.jet.cost import JetCost
from menisca.core.liquid.jet.remesher import Remesher, SourceFlow
from menisca.core.liquid.mishaps import Mishap, Mishaps
from menisca.core.liquid.regime import Reading
from menisca.core.liquid.schemes.tape import Tape
from menisca.core.liquid.transport import from_corners
from menisca.core.physics.drive import Drive
from menisca.core.values import Array, Fields, Snapshot, Stress

_COLUMN = 1.2  # radii above the surface's lowest point; a shorter stub no longer breaks
_SLENDER = 2.2  # height over radius
_SPECK = 2e-3  # in cubed radii; a piece this small that flies back is given back at once


@dataclass(frozen=True)
class JetSetting:
    """What all of a run's jets share."""

    remesher: Remesher
    drive: Drive
    ledger: Ledger
    mishaps: Mishaps
    cost: JetCost
    rest: Array
    """Rows of (r, z) along the surface that deviations are measured from."""


class Jet:
    """A `Regime` that remeshes and breaks off. Its contact line is pinned."""

    def __init__(self, setting: JetSetting, body: Body, bore: Bore, solid_volume: float) -> None:
        """`solid_volume` is the liquid's volume less that which `curves.volume` gives."""
        self._setting = setting
        self._remesher = setting.remesher
        self._problem = setting.remesher.problem
        self.body = body
        self._bore = bore
        self._solid_volume = solid_volume
        self.returning = [piece for piece in setting.ledger.returns if piece.landed is None]

    @property
    def time(self) -> float:
        return self.body.now.time

    def hold(self, stress: Stress, until: float) -> None:
        self._control = stress
        self._until = until

    def step(self, tape: Tape) -> None:
        before = self.time
        try:
            self._prepare(tape)
            self._advance(tape)
        except MeshingError as error:
            advice = "Try a larger numerics.jet_refinement"
            raise BreakdownError("diverged", f"no mesh fits the jet's surface. {advice}") from error
        ledger = self._setting.ledger
        ledger.note_outside(self.time, curves.volume(self.body.curve, above=self._bore.rim))
        if not self._problem.pinned and contacts.would_move(self._problem, self._bore, self.body.curve):
            ledger.held_for += self.time - before

    def reading(self) -> Reading:
        system = self.body.system
        level = self.body.now
        curve = self.body.curve
        volume = self._solid_volume + curves.volume(curve) + sum(piece.volume for piece in self.returning)
        return Reading(
            apex=float(curve[-1, 1]),
            contact=float(curve[0, 1]),
            flux=float(system.inlet.flux @ level.state[: system.numbering.size]),
            kinetic_energy=level.kinetic_energy,
            volume=volume,
            inflow=level.inflow,
            jetting=not curves.is_height(curve),
        )

    @property
    def is_column(self) -> bool:
        """Whether the liquid stands out far enough to break. Once a drop has left, a mere bulge does not count."""
        radii, heights = self.body.curve.T
        lowest = float(heights.min())
        if heights[-1] - lowest < _COLUMN:
            return False
        left = self._setting.ledger.departures
        if not left or left[-1].pulse < self._setting.drive.latest_pulse(self.time):
            return True
        halfway = np.flatnonzero(heights < (heights[-1] + lowest) / 2)[-1]
        return bool(heights[-1] - lowest > _SLENDER * radii[halfway])

    def motion(self) -> tuple[float, Array]:
        system = self.body.system
        state = self.body.now.state
        return float(state[system.on_surface[-1, 1]]), state[system.numbering.supply]

    def offsets(self) -> Array:
        """A piece that is falling back counts too, or the surface might seem settled until it lands."""
        rest = self._setting.rest
        falling = [
            abs(piece.lower_end_at(self.time, self._problem.gravity) - rest[0, 1]) + 2 * sphere_radius(piece.volume)
            for piece in self.returning
        ]
        return np.append(self._surface_offsets(), falling) if falling else self._surface_offsets()

    def outline(self) -> Array:
        return self.body.curve[::-1].copy()

    def fields(self) -> Fields:
        system = self.body.system
        state = self.body.now.state
        cells = system.mesh.cells
        points = self.body.points
        pressure = from_corners(unpack(state, system.numbering.pressure), cells, "triangle", 2)
        pressure -= self._problem.gravity * points[:, 1]
        carried = SourceFlow.of(self.body).level.carried
        return Fields(points, cells, "triangle", 2, system.velocity(state), pressure, carried)

    def cost_argument(self) -> Array:
        argument = self.cost_change(self.body.now.state)
        argument[self.body.system.mesh.surface, -1] = self._surface_offsets()
        return argument

    def cost_change(self, response: Array) -> Array:
        system = self.body.system
        change = np.zeros((len(system.mesh.points), 3))
        change[:, :2] = system.velocity(response)
        change[system.mesh.surface, 2] = system.curve(response)[:, 1]
        return change

    def cost(self, argument: Array) -> float:
        return self._setting.cost.value(self.body, argument)

    def cost_derivative(self, argument: Array) -> Array:
        return self._setting.cost.derivative(self.body, argument)

    def snapshot(self) -> Snapshot:
        return {
            "body": self._remesher.snapshot(self.body),
            "bore": {"wetted": self._bore.wetted, "is_inlet": self._bore.is_inlet, "dry": self._bore.dry},
            "solid_volume": self._solid_volume,
        }

    @classmethod
    def restored(cls, setting: JetSetting, saved: Snapshot) -> Jet:
        return cls(setting, setting.remesher.restored(saved["body"]), Bore(**saved["bore"]), saved["solid_volume"])

    def _surface_offsets(self) -> Array:
        """Along z. Beyond the bore, the rest shape counts as level with its contact line."""
        curve = self.body.curve
        rest = self._setting.rest
        return np.asarray(curve[:, 1] - np.interp(curve[:, 0], rest[:, 0], rest[:, 1]))

    def _prepare(self, tape: Tape) -> None:
        """Change the mesh for whatever the last step brought about."""
        while (node := thin_neck(self.body.curve, self._remesher.sizing.neck)) is not None:
            self._break_off(node, tape)
        self._take_back(tape)
        self._catch_up(tape)
        contacts.check_inlet(self.body, self._bore)
        if width := crevices.closed_width(self.body.curve, self._remesher.sizing.neck):
            self._restart(self.body.curve, tape, fill=width)
        curve = self.body.curve
        gaps, nearest = self._bore.clearances(curve)
        if contacts.touches(curve, gaps):
            self._touch(gaps, nearest, tape)
        elif self._remesher.has_outgrown(self.body, gaps):
            self._refit(tape)

    def _advance(self, tape: Tape) -> None:
        """A step fails at a cusp, or with a history that was interpolated across a sharp change. Start afresh then."""
        for width in contacts.widths(0.0, self._remesher.sizing.neck):
            try:
                return self.body.step(tape, self._until, self._control, self._setting.drive)
            except BreakdownError:
                self._restart(self.body.curve, tape, fill=width)
        return self.body.step(tape, self._until, self._control, self._setting.drive)

    def _refit(self, tape: Tape, mended: Array | None = None) -> None:
        try:
            self.body, carry = self._remesher.refitted(self.body, self._bore, mended)
        except MeshingError:
            self._restart(self.body.curve if mended is None else mended, tape, fill=self._remesher.sizing.neck)
            return
        self._setting.ledger.meshes += 1
        tape.carry(carry)

    def _restart(self, curve: Array, tape: Tape, source: SourceFlow | None = None, fill: float = 0.0) -> None:
        """Crevices are filled up to the width `fill`, and further if no mesh fits."""
        neck = self._remesher.sizing.neck
        for width in contacts.widths(fill, neck):
            mended, air = contacts.without_crevices(curve, width, neck)
            with suppress(MeshingError):
                self.body, carry = self._remesher.fresh(mended, self._bore, source or SourceFlow.of(self.body))
                break
        else:
            raise MeshingError("no mesh fits the surface")
        if air:
            self._setting.mishaps.found.append(Mishap("air", self.time, air))
        self._setting.ledger.meshes += 1
        tape.carry(carry)

    def _touch(self, gaps: Array, nearest: np.ndarray, tape: Tape) -> None:
        """The surface has come to the solid: as a film that drains, or above a line that it then takes along."""
        curve = self.body.curve
        bore = self._bore
        beyond = np.flatnonzero((gaps < 0) & (nearest >= bore.first_dry))
        if not len(beyond):
            self._refit(tape, contacts.with_film(curve, bore))
            return
        contacts.check_dry(self._problem, bore, curve, nearest[beyond])
        self._bore, shortened = contacts.rolled_up(bore, curve, int(beyond[-1]))
        self._solid_volume += self._bore.volume - bore.volume
        lost = curves.volume(curve) - curves.volume(shortened) - (self._bore.volume - bore.volume)
        self._restart(shortened + curves.dome(shortened, lost), tape)

    def _break_off(self, node: int, tape: Tape) -> None:
        source = SourceFlow.of(self.body)
        curve = self.body.curve
        stub, piece_curve = necks.cut(curve, node)
        self._restart(stub, tape, source)
        # What the nozzle has lost includes the new mesh's error, which could outweigh a speck.
        volume = max(curves.volume(curve) - curves.volume(self.body.curve), curves.volume(piece_curve))

        began = perf_counter()
        ledger = self._setting.ledger
        piece, _ = self._remesher.fresh(piece_curve, None, source)
        speed = mean_speed(piece)
        centre = curves.centre(piece.curve)
        carried = piece.amounts()
        if self._falls_back(centre, speed):
            self.returning.append(Return(self.time, volume, float(piece.curve[0, 1]), speed, carried=carried))
            ledger.returns.append(self.returning[-1])
        else:
            fragment = follow(self._remesher, piece) if ledger.follows_pieces else Fragment.round(volume, self.time)
            ledger.depart(self.time, volume, centre, speed, fragment, carried)
        ledger.flight_s += perf_counter() - began

    def _falls_back(self, centre: float, speed: float) -> bool:
        """Under a nozzle that faces down, gravity may still turn a piece round."""
        gravity = self._problem.gravity
        return speed <= 0 and (gravity >= 0 or speed**2 > -2 * gravity * (centre - self._bore.rim))

    def _catch_up(self, tape: Tape) -> None:
        ledger = self._setting.ledger
        curve = self.body.curve
        if ledger.flight.pieces and (piece := ledger.flight.caught(self.time, curve[-1, 1], self.motion()[0])):
            self._take_up(piece, tape)
            ledger.take_back(piece, curves.volume(curve, above=self._bore.rim))

    def _take_back(self, tape: Tape) -> None:
        gravity = self._problem.gravity
        for piece in list(self.returning):
            apex = self.body.curve[-1, 1]
            surface = apex if piece.volume >= SIZEABLE else max(apex, self._bore.rim)
            if piece.volume < _SPECK or piece.lower_end_at(self.time, gravity) <= surface:
                self.returning.remove(piece)
                piece.landed = self.time
                self._take_up(piece.on_landing(self._setting.ledger.flight.course, self.time), tape)

    def _take_up(self, piece: Piece, tape: Tape) -> None:
        """A piece that is too small to be solved is spread over the surface, and its little momentum is lost."""
        if piece.volume >= SIZEABLE:
            with suppress(MeshingError):
                arriving = joining.body_of(self._remesher, piece, self.time)
                self.body, carry = joining.joined(self._remesher, self.body, self._bore, arriving)
                self._setting.ledger.meshes += 1
                tape.carry(carry)
                return
        amounts = {name: amount + piece.carried[name] for name, amount in self.body.amounts().items()}
        lift = curves.dome(self.body.curve, piece.volume)
        source = SourceFlow.of(self.body)
        lifted = replace(source, points=source.points + self.body.system.mesh.extend(lift))
        self._restart(self.body.curve + lift, tape, lifted)
        self.body.top_up(amounts)
