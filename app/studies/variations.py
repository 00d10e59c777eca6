"""The heads that a robust design must serve."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import Any

from menisca.core.case import Case
from menisca.core.errors import CaseError, argument

_UNCERTAIN = ("fluid", "geometry", "wall", "inlet", "pulse", "chamber", "duct")


def variations_of(case: Case, robust: Mapping[str, float]) -> list[dict[str, float]]:
    """The changes for every mix of the keys' extremes."""
    extremes = []
    for key, fraction in robust.items():
        given = f"{argument('robust')} {key}"
        value: Any = case
        for name in key.lower().split("."):
            value = value.get(name) if isinstance(value, dict) else getattr(value, name, None)
        if not isinstance(value, float) or not value or key.lower().split(".")[0] not in _UNCERTAIN:
            tables = ", ".join(_UNCERTAIN)
            raise CaseError(f"{given}: name a non-zero number of this case under {tables}, such as fluid.viscosity.")
        if not 0 < fraction < 1:
            raise CaseError(f"{given}: the range is ±{fraction:.0%}. It must be above 0% and below 100%.")
        extremes.append([(key, value * (1 + sign * fraction)) for sign in (-1, 1)])
    variations = [dict(mix) for mix in itertools.product(*extremes)] if extremes else []
    for changes in variations:
        case.updated(changes)  # a range that leaves what a case allows is refused before any work
    return variations
