"""What a jet's surface may run into: itself, the axis, the inlet, the wall and the plate."""

from __future__ import annotations

import math

import numpy as np

from menisca.core.errors import BreakdownError
from menisca.core.geometry.triangles import crevices
from menisca.core.geometry.triangles import curve as curves
from menisca.core.geometry.triangles.bore import Bore
from menisca.core.geometry.triangles.queries import crosses_itself
from menisca.core.physics.problem import Problem
from menisca.core.values import Array

_EMPTY = 0.05  # radii above the inlet
_FILM = 0.012  # radii; the thinnest film that is left on the wall
_WEDGE = 0.1  # and its least slope where it ends in the contact line


def without_crevice(curve: Array, bore: Bore, neck: float) -> Array | None:
    """The curve with a closed crevice filled, if it has one. Stops the run at the inlet, or at a bubble."""
    if curve[:, 1].min() < bore.wetted[0, 1] + _EMPTY:
        raise BreakdownError("emptied", "the surface reached the inlet", details={"volume": drawn_in(curve)})
    try:
        mended = crevices.filled(curve, neck)
        if crosses_itself(curve if mended is None else mended):
            raise crevices.BubbleError(drawn_in(curve))
    except crevices.BubbleError as bubble:
        raise BreakdownError(
            "bubble",
            "the surface closed over air, which leaves a bubble in the nozzle. Pull less deeply or less sharply, "
            "or leave more time between pulses",
            details={"volume": bubble.volume},
        ) from None
    return mended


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
