"""A case like the identified head. The engine shows on it what a linear model leaves out, in the right phase."""

from __future__ import annotations

import math
from operator import attrgetter

from menisca.core.case import Case
from menisca.core.geometry.layout import Layout


def twin_of(case: Case, scales: dict[str, float]) -> Case:
    """With the same mesh. `scales` are a `Head`'s."""
    case = Layout.with_defaults(case).case
    return case.updated(_changes(case, scales))


def _changes(case: Case, scales: dict[str, float]) -> dict[str, float]:
    factors = {
        "fluid.density": scales["flow"],
        "fluid.viscosity": scales["nozzle loss"],
        "fluid.surface_tension": 1 / scales["surface"],
    }
    if case.chamber:
        factors["chamber.compliance"] = scales["pressure"]
        factors["chamber.inertance"] = scales["feed"]
        factors["chamber.resistance"] = scales["supply loss"]
    if case.duct:
        factors["duct.sound_speed"] = 1 / math.sqrt(scales["pressure"] * scales["feed"])
    changes = {key: factor * attrgetter(key)(case) for key, factor in factors.items()}
    return changes | {"inlet.pascal_per_volt": scales["drive"] * (case.inlet.pascal_per_volt or 1.0)}
