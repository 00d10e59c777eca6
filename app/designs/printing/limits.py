"""Saying what keeps a design from its goal."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from menisca.core.errors import argument
from menisca.core.output.quantities import counted, quantity
from menisca.core.physics.conversion import problem_of
from menisca.core.values import Array
from menisca.designs.printing.check import Verdict
from menisca.designs.printing.head import PrintHead
from menisca.designs.printing.response import Response
from menisca.designs.printing.search import Goal


class Limit(NamedTuple):
    name: Literal["refill", "ringing", "actuator", "drop", "satellites", "air", "crosstalk", "mesh"]
    sentence: str


COARSE_MESH = Limit(
    "mesh", "The drive holds on this mesh, and not on a finer one. Design it with a larger numerics.jet_refinement."
)


def limit_of(
    verdict: Verdict, goal: Goal, head: PrintHead, response: Response, drives: Sequence[Array], period: float
) -> Limit:
    """What is wrong with a drop alone comes first, since no rate would mend it."""
    is_at_a_limit = any(map(head.electronics.is_at_a_limit, drives))
    strongest = "The drive is at actuator.range or actuator.rate."
    if verdict.miss > goal.tolerance:
        off = f"Fired alone, a drop is {verdict.miss:.1%} from the one asked for"
        if head.length > period:
            return Limit("ringing", f"{off}: the slot is shorter than the pulse that the head's ringing calls for.")
        if is_at_a_limit or head.electronics.level_grid or head.electronics.time_grid:
            grids = "The drive keeps to the actuator's grids."
            return Limit("actuator", f"{off}. {strongest if is_at_a_limit else grids}")
        if verdict.change <= goal.tolerance:
            return Limit("drop", f"{off}. Start from a pulse that throws one closer to it.")
    if verdict.has_air:
        return Limit("air", "The meniscus is drawn in too far, or the plate is wetted. Ask for less, or a lower rate.")
    if verdict.change <= goal.tolerance:
        return Limit("satellites", f"The print has {counted(verdict.satellites, 'satellite')}. Ask for a lower speed.")
    if verdict.worst.neighbours.strip("0"):
        return Limit("crosstalk", "The worst drop is fired with or after its neighbours, whose share no drive undoes.")

    problem = problem_of(head.case)
    bore = math.pi * (float(problem.wall.radius(problem.rim or problem.height)) * problem.units.length) ** 2
    hollow = max(goal.volumes) / bore * math.exp(response.refill.real * max(period - head.length, 0.0))
    ringing = max(response.ringing_after(drive, period) for drive in drives)
    if hollow > ringing:
        vary = argument('vary={"chamber.resistance": (LOW, HIGH)}', "--vary chamber.resistance=LOW..HIGH")
        return Limit(
            "refill",
            f"The meniscus takes {quantity(-1 / response.refill.real, 's', 3)} to recover by a factor of e, in a slot "
            f"of {quantity(period, 's', 3)}. {f'{strongest} ' * is_at_a_limit}Lower the frequency"
            + (f", or free the restrictor with {vary}." if head.case.chamber else "."),
        )
    rings = f"The surface still rings by {quantity(ringing, 'm', 2)} as the next slot begins."
    if is_at_a_limit:
        return Limit("actuator", f"{rings} {strongest}")
    return Limit("ringing", f"{rings} Lower the frequency, or allow more corners.")
