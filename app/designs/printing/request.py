"""What a design for a frequency is asked for, read and checked before anything is fired."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from menisca.core.case import Case
from menisca.core.case.waveform import levels_of
from menisca.core.errors import CaseError, argument
from menisca.core.inputs import limits, units
from menisca.designs.amounts import read_amount, read_speed, read_volume
from menisca.designs.printing.masks import masks_of
from menisca.designs.printing.varied import varied_keys
from menisca.studies.tolerance import read_tolerance

TOLERANCE = 0.02
_HIGHEST_FREQUENCY = 1e8  # Hz
_FEWEST_CORNERS = 4


@dataclass(frozen=True)
class PrintRequest:
    """In SI, and as JSON holds it."""

    frequency: float | None
    """None asks for the highest."""
    volumes: list[float]
    """One for each level. Empty for those of the case's own."""
    speed: float | None
    tolerance: float
    corners: int | None
    vary: dict[str, list[float]]
    robust: dict[str, float]
    max_firings: int | None


def read_request(
    case: Case,
    frequency: float | str,
    *,
    volume: float | str | None,
    speed: float | str | None,
    levels: Sequence[float | str] | str | None,
    tolerance: float | str | None,
    corners: int | None,
    vary: Mapping[str, Sequence[float | str]] | None,
    robust: Mapping[str, float] | None,
    max_firings: int | None,
) -> PrintRequest:
    if not any(level.levels.any() for level in levels_of(case)):
        raise CaseError("The case has no pulse to start from. Give [pulse.NAME], inlet.waveform or a waveform file.")
    for name, count, least in ("corners", corners, _FEWEST_CORNERS), ("max_firings", max_firings, 1):
        if count is not None and not (isinstance(count, int) and count >= least):
            raise CaseError(f"{argument(name)} {count}: give a whole number, {least} or more.")
    is_highest = str(frequency).strip().lower() == "max"
    return PrintRequest(
        frequency=None if is_highest else read_amount("frequency", frequency, units.FREQUENCY, _HIGHEST_FREQUENCY),
        volumes=_volumes(case, volume, levels),
        speed=None if speed is None else read_speed(speed),
        tolerance=TOLERANCE if tolerance is None else read_tolerance(tolerance, example=0.02),
        corners=corners,
        vary={key.name: [key.low, key.high] for key in varied_keys(case, vary or {})},
        robust=dict(robust or {}),
        max_firings=max_firings,
    )


def refuse_without_frequency(arguments: Mapping[str, Any]) -> None:
    if given := [argument(name) for name, value in arguments.items() if value]:
        raise CaseError(f"{' and '.join(given)} can only be given with {argument('frequency')}. Add that.")


def _volumes(case: Case, volume: float | str | None, levels: Sequence[float | str] | str | None) -> list[float]:
    if volume is not None and levels is not None:
        raise CaseError(f"{argument('levels')} gives the volumes, so remove {argument('volume')}.")
    listed = levels.split(",") if isinstance(levels, str) else levels
    volumes = [read_volume(volume)] if volume is not None else [read_volume(each, "levels") for each in listed or ()]
    if levels is not None and not 0 < len(volumes) <= limits.LEVELS:
        raise CaseError(f"{argument('levels')}: give from 1 to {limits.LEVELS} volumes, as in 1.5pL,3pL,4.5pL.")
    masks = masks_of(case)
    if masks and volumes and len(volumes) != len(masks):
        raise CaseError(
            f"print.levels has {len(masks)} masks over the pulses, so {argument('levels')} needs a volume for each. "
            "To give each level a drive of its own, remove print.levels."
        )
    return volumes
