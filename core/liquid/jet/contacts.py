"""What a jet's surface may run into: itself, the axis, the inlet, the wall and the plate."""

from __future__ import annotations

import math

import numpy as np

from menisca.core.errors import BreakdownError
from menisca.core.geometry.triangles import crevices
from menisca.core.geometry.triangles import curve as curves
from menisca.core.geometry.triangles.bore import Bore
from menisca.core.liquid.jet.body import Body
from menisca.core.physics.problem import Problem
from menisca.core.values import Array

_EMPTY = 0.05  # radii above the inlet
_SHALLOW = 0.5
_RUNAWAY = 300.0  # capillary speeds; some hundreds of m/s
_FILM = 0.012  # radii; the thinnest film that is left on the wall
_WEDGE = 0.1  # and its least slope where it ends in the contact line
_WIDER = (1, 2, 4, 8)  # necks
_SMALL_BUBBLE = 0.05 * 4 / 3 * math.pi  # a twentieth of a drop as wide as the nozzle


def check_inlet(body: Body, bore: Bore) -> None:
    """The inlet's stress does not pay for the speed of what flows in, which runs away under a shallow surface."""
    curve = body.curve
    depth = curve[:, 1].min() - bore.wetted[0, 1]
    if depth < _EMPTY or (depth < _SHALLOW and body.system.velocity(body.now.state).max() > _RUNAWAY):
        raise BreakdownError("emptied", "the surface reached the inlet", details={"volume": drawn_in(curve)})


def widths(least: float, neck: float) -> list[float]:
    """Up to which to fill crevices, in turn. One that no mesh or step can follow is below what the run resolves."""
    return [least, *(neck * wider for wider in _WIDER if neck * wider > least)]


def without_crevices(curve: Array, width: float, neck: float) -> tuple[Array, float]:
    """A curve over as much liquid, and the volume of the bubbles that it leaves out. A large one stops the run."""
    if not width:
        return curve, 0.0
    mended, air = crevices.filled(curve, width, neck)
    if air > _SMALL_BUBBLE:
        advice = "Pull less deeply or less sharply, or leave more time between pulses"
        cause = "the surface closed over air, which leaves a large bubble in the nozzle"
        raise BreakdownError("bubble", f"{cause}. {advice}", details={"volume": air})
    return mended + curves.dome(mended, curves.volume(curve) - curves.volume(mended)), air


def drawn_in(curve: Array) -> float:
    """The volume of air below the contact line."""
    return curves.volume(curve, above=curve[0, 1]) - curves.volume(curve)


def touches(curve: Array, gaps: Array) -> bool:
    """Whether a node is in the solid, or has left under half of the thinnest film."""
    return bool(gaps[1:].min() < _FILM / 2 and (gaps[1:] < _least_gaps(curve)[1:] / 2).any())


def with_film(curve: Array, bore: Bore) -> Array:
    """The curve, moved off the wall where the film on it has become too thin to mesh.

    No slip keeps a real film from draining away, and one this thin holds too little liquid to matter.
    """
    gaps, nearest = bore.clearances(curve)
    sides = np.diff(bore.solid, axis=0)[nearest]
    inwards = sides[:, ::-1] * [-1.0, 1.0] / np.hypot(sides[:, :1], sides[:, 1:])
    return np.asarray(curve + np.maximum(_least_gaps(curve) - gaps, 0.0)[:, None] * inwards)


def check_dry(problem: Problem, bore: Bore, curve: Array, segments: np.ndarray) -> None:
    """Stop the run unless a contact line that moves can wet these segments of the solid."""
    advice = "Push more gently or more briefly, lower inlet.pressure, or leave more time between pulses"
    outside = {"volume": curves.volume(curve, above=curve[0, 1])}
    if bore.is_full or segments.max() == len(bore.solid) - 2:
        raise BreakdownError("flooded", f"liquid spread on to the nozzle plate. {advice}", details=outside)
    if problem.pinned:
        cause = "liquid reached the wall above its pinned contact line"
        advice = "Set geometry.height to the rim's, or let the line move"
        raise BreakdownError("flooded", f"{cause}. {advice}", details=outside)


def rolled_up(bore: Bore, curve: Array, node: int) -> tuple[Bore, Array]:
    """The bore and the curve, once the wall is wet up to a node that has reached it."""
    first = min(node + 2 - node % 2, len(curve) - 3)
    wetter = bore.wetted_to(float(curve[first - 1, 1]))
    contact = wetter.wetted[-1]
    return wetter, np.vstack([contact, (contact + curve[first]) / 2, curve[first:]])


def would_move(problem: Problem, bore: Bore, curve: Array) -> bool:
    """Whether a free contact line would leave its place. The rim holds it only against moving outwards."""
    down_r, down_z = bore.wetted[-2] - bore.wetted[-1]
    along_r, along_z = 4 * curve[1] - 3 * curve[0] - curve[2]
    angle = (math.atan2(down_z, down_r) - math.atan2(along_z, along_r)) % (2 * math.pi)
    return angle < problem.contact_angle or not bore.is_full


def _least_gaps(curve: Array) -> Array:
    return np.minimum(_FILM, _WEDGE * curves.arc_lengths(curve))
