"""What was asked for, read and checked before anything runs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from menisca.core.errors import CaseError, argument
from menisca.core.inputs import limits, units
from menisca.studies.tolerance import read_tolerance

TOLERANCE = 0.05
PULSES = 6
_FREQUENCY = units.Dimension("a frequency", "Hz", "20 kHz")
_MOST_FREQUENCIES = 1000
_LOWEST_HZ = 100.0  # far below any head's; a number under this is one in kHz without its unit


@dataclass(frozen=True)
class FrequencyOptions:
    """The options of `frequency`, in SI."""

    over: list[float] | None
    """In rising order. None if they are to be chosen."""
    tolerance: float
    pulses: int | None


def read_options(
    over: str | Iterable[float | str] | None, tolerance: float | str, pulses: int | None
) -> FrequencyOptions:
    if pulses is not None and not (isinstance(pulses, int) and 2 <= pulses <= limits.PULSES):
        raise CaseError(f"{argument('pulses')} {pulses}: give a whole number from 2 to {limits.PULSES:,}.")
    return FrequencyOptions(
        None if over is None else _frequencies(over), read_tolerance(tolerance, example=0.05), pulses
    )


def _frequencies(over: Any) -> list[float]:
    if isinstance(over, str):
        over = over.split(",")
    values = list(over) if isinstance(over, Iterable) else [over]
    if not 0 < len(values) <= _MOST_FREQUENCIES:
        raise CaseError(f"{argument('over')} needs from 1 to {_MOST_FREQUENCIES:,} frequencies, such as 10kHz,20kHz.")
    found = set()
    mistakes = []
    for value in values:
        try:
            found.add(_frequency(value))
        except ValueError as error:
            mistakes.append(f"{argument('over')} {str(value).strip()!r}: {error}.")
    if mistakes:
        raise CaseError("\n".join(mistakes))
    return sorted(found)


def _frequency(value: Any) -> float:
    if isinstance(value, str) and value.strip().lower().endswith("khz"):
        value = value.strip()[:-3] + "kHz"
    has_unit = isinstance(value, str) and value.strip()[-1:].isalpha()
    hertz = units.to_si(value, _FREQUENCY)
    if hertz <= 0:
        raise ValueError("must be above 0")
    if hertz < _LOWEST_HZ and not has_unit:
        raise ValueError(f"a plain number is in Hz; write {hertz:g}kHz, or {hertz:g}Hz if you mean that")
    return hertz
