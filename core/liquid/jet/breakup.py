"""Following a piece that has left the nozzle, until it cannot break again.

Drag and gravity move a piece as a whole, so its shape is a problem of its own, with no wall and no air.
"""

from __future__ import annotations

import math

import numpy as np

from menisca.core.errors import BreakdownError
from menisca.core.geometry.triangles import crevices, necks
from menisca.core.geometry.triangles import curve as curves
from menisca.core.geometry.triangles.delaunay import MeshingError
from menisca.core.geometry.triangles.queries import crosses_itself
from menisca.core.liquid.flight.fragment import OUTLINE_POINTS, Fragment, sphere_radius
from menisca.core.liquid.jet.body import Body
from menisca.core.liquid.jet.remesher import Remesher, SourceFlow
from menisca.core.liquid.schemes.tape import Tape
from menisca.core.values import Array, Snapshot

_BULGE = 1.3  # a neck has liquid this much wider on both sides
_SMALLEST = 4.0  # necks; a piece of a smaller radius is round at once
_COMPACT = 1.7  # length over the sphere's diameter, under which a shrinking piece without a waist is safe
_CALM = 0.02  # kinetic over surface energy, under which such a piece is safe even if it is not shrinking
_FLAT = 0.7  # length over that diameter, under which a piece has the energy to spring back
_GENERATIONS = 12
_LONGEST = 100.0  # capillary times, or viscous ones if those are longer
_PICTURE_EVERY = 0.08  # capillary times


def thin_neck(curve: Array, neck: float) -> int | None:
    """The node at which the liquid breaks, if there is one."""
    if curves.narrowest(curve) >= neck:
        return None
    waists = necks.waists(curve, _BULGE)
    node = int(waists.argmin())
    return node if waists[node] < neck and necks.holds_liquid(curve, node) else None


def mean_speed(body: Body) -> float:
    return body.system.means(body.points, body.now.state)[0]


def follow(remesher: Remesher, piece: Body, generation: int = 0, *, has_collided: bool = False) -> Fragment:
    """What becomes of a free piece's shape."""
    source = SourceFlow.of(piece)
    birth: Snapshot = {"points": source.points, "triangles": source.triangles, "curve": source.curve}
    birth |= {"velocity": piece.system.velocity(piece.now.state), "carried": source.level.carried}
    carried = piece.amounts()
    born = piece.now.time
    volume = curves.volume(piece.curve)
    track: list[tuple[float, float, float]] = []
    pictures: list[tuple[float, Array]] = []
    children: list[Fragment] = []
    in_doubt = False
    latest = born + _LONGEST * max(1.0, remesher.problem.viscosity)
    try:
        while sphere_radius(volume) > _SMALLEST * remesher.sizing.neck:
            curve = piece.curve
            time = piece.now.time
            centre = curves.centre(curve)
            track.append((time, float(curve[0, 1]) - centre, float(curve[-1, 1]) - centre))
            if not pictures or time > pictures[-1][0] + _PICTURE_EVERY:
                pictures.append((time, curves.resampled(curve, OUTLINE_POINTS) - [0.0, centre]))
            node = thin_neck(curve, remesher.sizing.neck)
            if node is not None and generation < _GENERATIONS:
                children = _halves(remesher, piece, node, generation + 1)
                break
            # A tail that plunges into its drop may close over air. It will not break after that.
            if _is_safe(piece, track, volume, has_collided) or crosses_itself(curve):
                break
            if node is not None or time > latest:
                in_doubt = True
                break
            piece = stepped(remesher, piece, math.inf)
    except (BreakdownError, MeshingError):
        in_doubt = bool(np.isfinite(necks.waists(piece.curve, _BULGE)).any())
    return Fragment(
        volume=volume,
        born=born,
        track=np.array(track).reshape(-1, 3),
        picture_times=np.array([time for time, _ in pictures]),
        pictures=np.array([outline for _, outline in pictures], np.float32),
        children=children,
        in_doubt=in_doubt,
        carried=carried,
        birth=birth,
    )


def stepped(remesher: Remesher, piece: Body, until: float) -> Body:
    """A free piece one step on, on a new mesh if it needs one."""
    if width := crevices.closed_width(piece.curve, remesher.sizing.neck):
        mended, _ = crevices.filled(piece.curve, width, remesher.sizing.neck)
        piece, _ = remesher.fresh(mended, None, SourceFlow.of(piece))
    elif remesher.has_outgrown(piece, None):
        speed = mean_speed(piece)
        piece, _ = remesher.refitted(piece, None)
        _speed_up(piece, speed - mean_speed(piece))
    piece.step(Tape(), until)
    return piece


def _speed_up(piece: Body, change: float) -> None:
    """As a whole, and in its past too, which leaves its shape alone. A new mesh misses a little momentum."""
    system = piece.system
    velocity = np.tile([0.0, change], (len(system.mesh.points), 1))
    for level in piece.stepper.levels:
        shift = (level.time - piece.now.time) * velocity[system.mesh.surface]
        level.state += system.state(velocity, np.zeros(len(system.numbering.supply)), shift)


def _is_safe(piece: Body, track: list[tuple[float, float, float]], volume: float, has_collided: bool) -> bool:
    """Pieces that collide flatten first, and may part as they spring back."""
    if len(track) < 2:
        return False
    before, length = (high - low for _, low, high in track[-2:])
    radius = sphere_radius(volume)
    if length > _COMPACT * 2 * radius or np.isfinite(necks.waists(piece.curve, 1.02)).any():
        return False
    if length < before and not has_collided:
        return True
    if has_collided and length < _FLAT * 2 * radius:
        return False
    return piece.system.means(piece.points, piece.now.state)[1] * volume < _CALM * 4 * math.pi * radius**2


def _halves(remesher: Remesher, piece: Body, node: int, generation: int) -> list[Fragment]:
    source = SourceFlow.of(piece)
    centre = curves.centre(piece.curve)
    speed = mean_speed(piece)
    halves = []
    for curve in necks.cut(piece.curve, node):
        half, _ = remesher.fresh(curve, None, source)
        offset = curves.centre(half.curve) - centre
        kick = mean_speed(half) - speed
        fragment = follow(remesher, half, generation)
        fragment.offset = offset
        fragment.kick = kick
        halves.append(fragment)
    return halves
