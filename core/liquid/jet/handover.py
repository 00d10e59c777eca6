"""Taking the flow from the meniscus's mesh to a jet's, and back."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from menisca.core.fem.numbering import unpack
from menisca.core.geometry.triangles import curve as curves
from menisca.core.geometry.triangles.bore import Bore
from menisca.core.geometry.triangles.delaunay import MeshingError
from menisca.core.geometry.triangles.queries import Sampler
from menisca.core.liquid.flight.fragment import Fragment
from menisca.core.liquid.flight.ledger import Ledger
from menisca.core.liquid.flight.piece import Piece
from menisca.core.liquid.jet.cost import JetCost
from menisca.core.liquid.jet.jet import Jet, JetSetting
from menisca.core.liquid.jet.joining import coalesce
from menisca.core.liquid.jet.remesher import Remesher, SourceFlow
from menisca.core.liquid.meniscus import Meniscus
from menisca.core.liquid.mishaps import Mishaps
from menisca.core.liquid.objective import Densities
from menisca.core.liquid.onset import JetOnset
from menisca.core.liquid.schemes.accurate import AccurateScheme
from menisca.core.liquid.schemes.scheme import Level
from menisca.core.liquid.schemes.tape import Tape
from menisca.core.liquid.stepper import TimeLevel
from menisca.core.values import Array, Snapshot

_HALVES = np.array([[0, 1, 3, 6, 8, 4], [0, 3, 2, 7, 5, 8]])
"""A quadrilateral's nine nodes as two triangles of six, in Basix's order."""
_SAME_LIQUID = 0.02  # a mesh whose outline misses more of its volume than this has holes
_FAITHFUL = 2e-3  # radii; how closely the meniscus's mesh must trace a surface that it takes back
_HIGHEST = 1.0  # radii above the contact line; of a jet, only this much counts as a height


class Handover:
    """Makes jets from the meniscus, and ends them."""

    def __init__(
        self, meniscus: Meniscus, onset: JetOnset, ledger: Ledger, mishaps: Mishaps, densities: Densities
    ) -> None:
        assert isinstance(meniscus.scheme, AccurateScheme)
        self._meniscus = meniscus
        self._scheme = meniscus.scheme
        self._domain = domain = meniscus.domain
        self._onset = onset
        remesher = Remesher(domain)
        rest = np.ascontiguousarray(domain.motion.points(meniscus.datum)[domain.grid.surface])
        rest = curves.along(rest, curves.evenly(rest, 32))
        self._setting = JetSetting(remesher, domain.drive, ledger, mishaps, JetCost(remesher, densities), rest)
        cells = domain.grid.cells
        self._triangles = cells if domain.grid.cell_type == "triangle" else cells[:, _HALVES].reshape(-1, 6)

    def hand_over(self, tape: Tape) -> Jet | None:
        """The meniscus as a jet, or None if a jet's mesh cannot describe it."""
        domain = self._domain
        level = self._scheme.now
        points = self._meniscus.points()
        curve = np.ascontiguousarray(points[domain.grid.surface[::-1]])
        bore = Bore.of(domain.problem, domain.grid, points)
        if abs(bore.volume + curves.volume(curve) - level.volume) > _SAME_LIQUID * level.volume:
            return None

        def split(solution: Array) -> tuple[Array, Array, Array]:
            numbering = self._scheme.numbering
            shift = np.zeros(curve.shape)
            shift[:, 1] = unpack(solution, numbering.shift)[::-1]
            return unpack(solution, numbering.velocity), solution[numbering.supply], shift

        start = TimeLevel(
            time=level.time,
            state=level.solution,
            inflow=level.inflow,
            kinetic_energy=level.kinetic_energy,
            carried=self._meniscus.carried(),
        )
        try:
            body, carry = self._setting.remesher.fresh(
                curve, bore, SourceFlow(points, self._triangles, curve, start, split)
            )
        except MeshingError:
            return None
        tape.carry(carry)
        self._setting.ledger.meshes += 1
        return Jet(self._setting, body, bore, level.volume - curves.volume(body.curve))

    def hand_back(self, jet: Jet) -> bool:
        """Give the flow back to the meniscus, if the jet has become one."""
        body = jet.body
        if jet.returning or len(body.stepper.levels) < 2 or not curves.is_height(body.curve):
            return False
        if self._onset.in_strong_pulse(jet.time) or not self._onset.may_be_over(body.curve):
            return False
        heights = self._heights(body.curve)
        earlier = body.stepper.levels[1]
        speeds = (heights - self._heights(body.system.curve(earlier.state))) / (jet.time - earlier.time)
        if not (self._onset.is_over(heights, speeds) and self._traces(heights, body.curve)):
            return False
        level = self.as_level(jet)
        missing = level.volume - self._domain.volume(heights)
        heights = heights + curves.dome(self._as_curve(heights), missing)[::-1, 1]
        self._scheme.restart(replace(level, heights=heights, speeds=speeds, points=self._domain.motion.points(heights)))
        return True

    def as_level(self, jet: Jet) -> Level:
        body = jet.body
        numbering = self._scheme.numbering
        heights = self._heights(body.curve)
        points = self._domain.motion.points(heights)
        source = SourceFlow.of(body)
        velocity, supply, _ = source.split(body.now.state)
        sampler = Sampler.of(source.points, source.triangles, points)
        carried = source.level.carried
        reading = jet.reading()
        return Level(
            time=jet.time,
            solution=numbering.pack((numbering.velocity, sampler(velocity)), (numbering.supply, supply)),
            heights=heights,
            speeds=0.0 * heights,
            points=points,
            held=np.full(1, self._onset.holds(heights) and not self._domain.problem.pinned),
            carried=carried and self._domain.transport.taken(carried, source.points, source.triangles, points),
            volume=reading.volume,
            inflow=reading.inflow,
            kinetic_energy=reading.kinetic_energy,
        )

    def coalesce(self, lower: Piece, upper: Piece, time: float) -> Fragment:
        return coalesce(self._setting.remesher, lower, upper, time)

    def restored(self, saved: Snapshot) -> Jet:
        return Jet.restored(self._setting, saved)

    def _heights(self, curve: Array) -> Array:
        """Over each of the meniscus's surface nodes, the first point of the curve from the contact line on."""
        problem = self._domain.problem
        motion = self._domain.motion
        radii, heights = curves.along(curve, curves.evenly(curve, 16)).T
        if problem.follows_wall:
            radii = radii / problem.wall.radius(heights)
        first = radii <= np.minimum.accumulate(radii)
        surface = self._domain.grid.surface
        across = motion.spread[surface, 0] if problem.follows_wall else self._domain.grid.points[surface, 0]
        found = np.interp(across, radii[first][::-1], heights[first][::-1])
        found[-1] = curve[0, 1]
        return np.asarray(np.minimum(found, curve[0, 1] + _HIGHEST))

    def _as_curve(self, heights: Array) -> Array:
        return np.ascontiguousarray(self._domain.motion.lifted(heights, self._domain.grid.surface)[::-1])

    def _traces(self, heights: Array, curve: Array) -> bool:
        """Whether these heights lose no ripple that matters."""
        traced = self._as_curve(heights)
        radii, between = curves.along(traced, curves.evenly(traced, 16))[::-1].T
        return bool(np.abs(np.interp(curve[:, 0], radii, between) - curve[:, 1]).max() < _FAITHFUL)
