"""The rows of a window, each checked before anything is fired."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Any

from menisca.core.case import Case
from menisca.core.case.waveform import idle_of, pulse_of
from menisca.core.errors import CaseError, argument
from menisca.core.output.quantities import quantity
from menisca.core.run.hooks import Controller
from menisca.studies.plan import Combination, plan
from menisca.studies.shot import drive_span

_DWELLS = (0.4, 0.6, 0.8, 1.0, 1.2, 1.4, 1.6)  # times the case's own
_UNNAMED_DWELL = "pulse.first.dwell"


def rows_for(
    case: Case, over: Mapping[str, Iterable[Any]] | None, controller: str | Controller | None
) -> list[Combination]:
    drive_span(case)
    build: Callable[[dict[str, Any]], Case] = case.updated
    if over is None:
        key, dwell, build = _first_dwell(case)
        over = {key: [float(f"{dwell * share:.3g}") for share in _DWELLS]}
    if not isinstance(over, Mapping) or len(over) != 1:
        raise CaseError(f"{argument('over')} takes one key with its values, since the map's other axis is the drive.")
    rows = plan(build, over, controller)
    if "inlet.scale" in rows[0].values:
        raise CaseError(f"The window varies inlet.scale by itself. Give {argument('over')} another key.")
    if any(row.case.inlet.scale <= 0 for row in rows):
        raise CaseError("The search starts from inlet.scale, which must be above 0. Put the sign in the pulse.")
    return list({row.fingerprint: row for row in rows}.values())


def peak_of(case: Case) -> str:
    """The drive's largest level above the idle one, at a scale of 1."""
    pulse = pulse_of(case)
    return quantity(max(pulse.levels, key=abs) / case.inlet.scale, pulse.unit) if pulse else ""


def _first_dwell(case: Case) -> tuple[str, float, Callable[[dict[str, Any]], Case]]:
    """Its key and its length, and what makes a case with another. A waveform's is its first flat top."""
    if case.pulse:
        name, pulse = next(iter(case.pulse.items()))
        if pulse.dwell:
            return f"pulse.{name}.dwell", pulse.dwell, case.updated
    corners = [] if case.pulse else list(case.inlet.waveform or ())
    for last, ((start, level), (end, next_level)) in enumerate(pairwise(corners), start=1):
        if level == next_level != idle_of(case) and end > start:
            return _UNNAMED_DWELL, end - start, _stretcher(case, corners, last, end - start)
    raise CaseError(
        f"The first pulse has no dwell to vary. Name a key and its values with {argument('over')}, or write the drive "
        "as [pulse.main] with a dwell above 0."
    )


def _stretcher(
    case: Case, corners: list[tuple[float, float]], last: int, dwell: float
) -> Callable[[dict[str, Any]], Case]:
    def stretched(values: dict[str, Any]) -> Case:
        later = [(time + values[_UNNAMED_DWELL] - dwell, level) for time, level in corners[last:]]
        return case.updated({"inlet.waveform": [*corners[:last], *later]})

    return stretched
