"""Making one body of two that touch.

A free piece's flow is not kept as it flies. If it meets something, it is solved again from its birth up to then.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from menisca.core.errors import BreakdownError
from menisca.core.geometry.triangles import curve as curves
from menisca.core.geometry.triangles.bore import Bore
from menisca.core.geometry.triangles.bridges import bridged
from menisca.core.geometry.triangles.delaunay import MeshingError
from menisca.core.geometry.triangles.meshing import mesh_under
from menisca.core.geometry.triangles.queries import Sampler
from menisca.core.liquid.flight.fragment import Fragment, sphere_outline
from menisca.core.liquid.flight.piece import Piece
from menisca.core.liquid.jet.body import Body
from menisca.core.liquid.jet.breakup import follow, mean_speed, stepped
from menisca.core.liquid.jet.remesher import Remesher, SourceFlow
from menisca.core.liquid.schemes.tape import Carry
from menisca.core.liquid.stepper import TimeLevel
from menisca.core.values import Array, Snapshot

_CARE = 0.35  # of a free piece's allowed miss. A collision is as violent as a firing, and needs steps like a jet's


def coalesce(remesher: Remesher, lower: Piece, upper: Piece, time: float) -> Fragment:
    """What becomes of two free pieces that touch."""
    try:
        body, _ = joined(remesher, body_of(remesher, lower, time), None, body_of(remesher, upper, time))
    except MeshingError:
        return replace(Fragment.round(lower.volume + upper.volume, time), in_doubt=True)
    return follow(remesher, body, has_collided=True)


def joined(remesher: Remesher, lower: Body, bore: Bore | None, upper: Body) -> tuple[Body, Carry]:
    """With the volume, the momentum and the carried amounts of both. Changes in `lower`'s state carry over."""
    curve, lift = bridged(lower.curve, upper.curve, remesher.sizing.neck)
    below, above = SourceFlow.of(lower), SourceFlow.of(upper)
    count = len(below.points)

    def split(state: Array) -> tuple[Array, Array, Array]:
        velocity, supply, shift = below.split(state)
        return np.pad(velocity, [(0, len(above.points)), (0, 0)]), supply, np.vstack([shift, 0 * above.curve])

    carried = {name: np.vstack([values, above.level.carried[name]]) for name, values in below.level.carried.items()}
    both = SourceFlow(
        np.vstack([below.points, above.points + [0.0, lift]]),
        np.vstack([below.triangles, above.triangles + count]),
        np.vstack([below.curve, above.curve + [0.0, lift]]),
        replace(below.level, carried=carried),
        split,
    )
    body, carry = remesher.fresh(curve, bore, both)
    if bore is None:
        body.rule = body.rule._replace(miss=_CARE * body.rule.miss)

    sampler = Sampler.of(both.points, both.triangles, body.points)
    _add_velocity(body, sampler(np.pad(upper.system.velocity(upper.now.state), [(count, 0), (0, 0)])))
    is_upper = (sampler.holders >= len(below.triangles)).astype(float)
    _set_momentum(body, bore, _momentum(lower, bore) + _momentum(upper, None), is_upper)
    brought = upper.amounts()
    _set_amounts(body, {name: amount + brought[name] for name, amount in lower.amounts().items()}, is_upper)
    return body, carry


def body_of(remesher: Remesher, piece: Piece, time: float) -> Body:
    """The piece at this time, with the volume, the speed and the amounts that it has in flight."""
    flow = None
    if piece.fragment.birth and time < piece.fragment.ended:
        with suppress(BreakdownError, MeshingError):
            body = _free_body(remesher, piece.fragment.birth, piece.fragment.born)
            while body.now.time < time:
                body = stepped(remesher, body, time)
            source = SourceFlow.of(body)
            # Specks that it has swallowed have made it larger.
            scale = math.cbrt(piece.volume / curves.volume(body.curve))
            flow = {
                "points": scale * source.points,
                "triangles": source.triangles,
                "curve": scale * source.curve,
                "velocity": body.system.velocity(body.now.state),
                "carried": source.level.carried,
            }
    body = _free_body(remesher, flow or _sphere(remesher, piece), time)
    everywhere = np.ones(len(body.points))
    _add_velocity(body, np.outer(everywhere, [0.0, float(piece.at(time)[1]) - mean_speed(body)]))
    _set_amounts(body, piece.carried, everywhere)
    return body


def _sphere(remesher: Remesher, piece: Piece) -> Snapshot:
    """At rest, and evenly mixed."""
    curve = sphere_outline(piece.volume)
    mesh, _ = mesh_under(curve, None, remesher.sizing)
    carried = {name: np.tile(amount / piece.volume, (len(mesh.points), 1)) for name, amount in piece.carried.items()}
    still = np.zeros(mesh.points.shape)
    return {"points": mesh.points, "triangles": mesh.cells, "curve": curve, "velocity": still, "carried": carried}


def _free_body(remesher: Remesher, flow: Snapshot, time: float) -> Body:
    curve = flow["curve"]
    level = TimeLevel(time=time, state=flow["velocity"], carried=flow["carried"])
    source = SourceFlow(flow["points"], flow["triangles"], curve, level, lambda state: (state, np.zeros(0), curve))
    return remesher.fresh(curve, None, source)[0]


def _momentum(body: Body, bore: Bore | None) -> float:
    return mean_speed(body) * (curves.volume(body.curve) + (bore.volume if bore else 0.0))


def _set_momentum(body: Body, bore: Bore | None, momentum: float, where: Array) -> None:
    """Interpolation across the jump in speed misses a little, which is made up in proportion to `where`."""
    push = np.outer(where, [0.0, 1.0])
    before = _momentum(body, bore)
    _add_velocity(body, push)
    _add_velocity(body, ((momentum - before) / (_momentum(body, bore) - before) - 1) * push)


def _add_velocity(body: Body, velocity: Array) -> None:
    system = body.system
    body.now.state += system.state(velocity, np.zeros(len(system.numbering.supply)), 0 * body.curve)


def _set_amounts(body: Body, amounts: dict[str, Array], where: Array) -> None:
    if amounts:
        body.now.carried = body.system.transport.topped_up(body.points, body.now.carried, amounts, where)
