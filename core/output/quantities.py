"""Numbers with their units, as people read them."""

from __future__ import annotations

import math

_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}
_LITRES = {"pL": 1e15, "nL": 1e12, "µL": 1e9, "mL": 1e6}
"""How many of each are in a cubic metre."""
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
_MOST_LITRES = 1e4
"""Drops are quoted in pL for as long as that is legible."""


def scaled_unit(size: float, unit: str) -> tuple[float, str]:
    """The factor and the prefixed unit in which `size` reads best. From 0.1 to 1000 there is no prefix."""
    size = abs(size)
    if not math.isfinite(size) or size == 0 or 0.1 <= size < 1000:
        return 1.0, unit
    largest = 0 if unit in ("s", "m") else max(_PREFIXES)  # nobody speaks of kiloseconds
    exponent = 3 * math.floor(math.log10(size) / 3)
    exponent = min(max(exponent, min(_PREFIXES)), largest)
    return 10.0**-exponent, _PREFIXES[exponent] + unit


def quantity(value: float | None, unit: str, digits: int = 4) -> str:
    """Such as `247 µs`."""
    if value is None or not math.isfinite(value):
        return "none"
    rounded = _rounded(value, digits)
    factor, prefixed = scaled_unit(rounded, unit)
    return f"{rounded * factor:g} {prefixed}"


def volume_unit(size: float) -> tuple[float, str]:
    """The factor from m³, and the unit, in which a drop of this size reads best."""
    legible = (unit for unit, factor in _LITRES.items() if abs(size) * factor < _MOST_LITRES)
    unit = next(legible, "mL")
    return _LITRES[unit], unit


def litres(volume: float | None, digits: int = 4) -> str:
    """Such as `16.65 pL`, from m³."""
    if volume is None:
        return "none"
    factor, unit = volume_unit(volume)
    return f"{_rounded(volume * factor, digits):g} {unit}"


def metres_per_second(speed: float | None, digits: int = 3) -> str:
    return "none" if speed is None else f"{_rounded(speed, digits):g} m/s"


def percent(share: float, signed: bool = False) -> str:
    sign = "+" if signed else ""
    return f"{_rounded(100 * share, 2):{sign}g}%"


def counted(count: int, noun: str) -> str:
    """Such as `no satellites` or `1 drop`."""
    return f"{count or 'no'} {noun}{'' if count == 1 else 's'}"


def ordinal(index: int) -> str:
    """Files count from 0, and sentences say `first`, `second` and `12th`."""
    if index < len(_ORDINALS):
        return _ORDINALS[index]
    number = index + 1
    ending = "th" if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number}{ending}"


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
