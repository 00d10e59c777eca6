"""Numbers as people type them, and units through pint, which is imported only when one is met."""

import functools
import math
import numbers
import re
import unicodedata
from decimal import Decimal
from typing import Any, NamedTuple

from menisca.core.inputs import limits


class Dimension(NamedTuple):
    """A kind of quantity, and the unit of a plain number."""

    name: str
    unit: str
    example: str

    @property
    def expected(self) -> str:
        if not self.unit:
            return f"a plain number, such as {self.example}"
        return f'{self.name}: a number in {self.unit}, or text with a unit such as "{self.example}"'


PLAIN = Dimension("a plain number", "", "1.5")
LENGTH = Dimension("a length", "m", "15 um")
TIME = Dimension("a time", "s", "5 us")
FREQUENCY = Dimension("a frequency", "Hz", "20 kHz")
ANGLE = Dimension("an angle", "degrees", "1.2 rad")
TEMPERATURE = Dimension("a temperature", "K", "40 °C")
PRESSURE = Dimension("a pressure", "Pa", "20 mbar")
VOLTAGE = Dimension("a voltage", "V", "500 mV")
DENSITY = Dimension("a density", "kg/m^3", "1.05 g/cm^3")
VISCOSITY = Dimension("a dynamic viscosity", "Pa s", "3 cP")
TENSION = Dimension("a surface tension", "N/m", "32 mN/m")
SPEED = Dimension("a speed", "m/s", "1.2 km/s")
ACCELERATION = Dimension("an acceleration", "m/s^2", "9.81 m/s^2")
PRESSURE_RATE = Dimension("a pressure per time", "Pa/s", "10 kPa/us")
GAIN = Dimension("a pressure per voltage", "Pa/V", "2 kPa/V")
COMPLIANCE = Dimension("a volume per pressure", "m^3/Pa", "10 pL/bar")
RESISTANCE = Dimension("a pressure per flow rate", "Pa s/m^3", "20 kPa s/uL")
INERTANCE = Dimension("an inertance", "kg/m^4", "1e8 kg/m^4")

_NUMBER_AND_UNIT = re.compile(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?)\s*(.*)", re.S)
# Names with small whole powers and nothing else, since pint would evaluate any arithmetic.
_UNIT = re.compile(r"(?:[^\W\d](?:\w*+)(?:\^-?[1-9](?![0-9]))?|[ */()])+")
_DATA_SHEET_NAMES = {"cps": "cP", "cp": "cP", "mpas": "mPa s", "pas": "Pa s"}
# Every pressure here is above the ambient one, so a gauge unit is the plain one.
_GAUGE = re.compile(r"(?i)\b(psi|m?bar|[khM]?Pa) ?(?:g\b|\(g\))")
_WATER_COLUMN = re.compile(r"(?i)\b(in|mm|cm)(?:ch(?:es)?)?[ .]*(?:w\.?[cg]\b\.?|H2O\b)")
_WATER_COLUMNS = {"in": "inch_H2O", "cm": "cm_H2O", "mm": "(mm*cm_H2O/cm)"}
# No real quantity or unit is longer, and longer text would only be slow to refuse.
_LONGEST_QUANTITY = 200
_LONGEST_UNIT = 60


def to_si(value: object, dimension: Dimension) -> float:
    """A finite number in the dimension's own unit. A ValueError says what would be right."""
    if isinstance(value, str):
        number = _from_text(value, dimension)
    elif isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
    else:
        raise ValueError(f"expected {dimension.expected}")
    if not math.isfinite(number):
        raise ValueError(f"must be finite; expected {dimension.expected}")
    if abs(number) > limits.LARGEST:
        raise ValueError(f"is beyond the limit of {limits.LARGEST:g} on any number")
    return number


def _from_text(text: str, dimension: Dimension) -> float:
    text = text.strip().replace("\u2212", "-")
    if re.match(r"[+-]?[0-9.]*,[0-9]", text):
        raise ValueError("has a comma; write a decimal point, not a decimal comma, and no thousands separator")
    match = _NUMBER_AND_UNIT.fullmatch(text) if len(text) < _LONGEST_QUANTITY else None
    if not match or (match[2] and not dimension.unit):
        raise ValueError(f"is not a finite number; expected {dimension.expected}")
    number, unit = match.groups()
    if not unit:
        return float(number)
    try:
        if dimension is TEMPERATURE:
            return in_kelvin(float(number), unit)
        factor = unit_factor(unit, dimension)
    except ValueError as error:
        raise ValueError(f"{error}; expected {dimension.expected}") from None
    # In decimal, so that "15 um" is exactly 15e-6.
    return float(Decimal(number) * Decimal(repr(factor)))


def in_kelvin(value: float, unit: str) -> float:
    """pint would take C for coulombs and F for farads."""
    scale = re.sub(r"[°º ]|deg(rees?)?_?", "", unicodedata.normalize("NFKC", unit.replace("º", "°")).lower())
    if scale in ("c", "celsius"):
        return round(value + 273.15, 10)
    if scale in ("f", "fahrenheit"):
        return (value + 459.67) / 1.8
    if scale in ("k", "kelvin"):
        return value
    raise ValueError(f'"{unit}" is not a unit of temperature')


@functools.lru_cache(maxsize=256)
def unit_factor(unit: str, dimension: Dimension) -> float:
    """How many of the dimension's own unit make one `unit`."""
    if unit == dimension.unit:
        return 1.0
    spelt = _for_pint(unit, dimension)
    unknown = ValueError(f'"{unit}" is not a known unit (letter case matters)')
    if len(spelt) > _LONGEST_UNIT or not _UNIT.fullmatch(spelt):
        raise unknown
    registry = _registry()
    try:
        given = registry.Quantity(1.0, registry.parse_units(spelt)).to_base_units()
    except Exception:  # pint lets its tokenizer's and evaluator's errors through
        raise unknown from None
    wanted = registry.Quantity(1.0, dimension.unit).to_base_units()
    # Base units and not dimensions, to tell an angle from a plain number.
    if given.units != wanted.units:
        if dimension is VISCOSITY and given.check("[length]**2/[time]"):
            raise ValueError(f'"{unit}" measures kinematic viscosity, so multiply by the density')
        raise ValueError(f'"{unit}" is a unit of {_measured(given)}')
    # Fifteen digits drop the rounding of pint's products, so that a power of ten comes out exact.
    return float(f"{given.magnitude / wanted.magnitude:.15g}")


def is_known_unit(unit: str) -> bool:
    spelt = _for_pint(unit, PLAIN)
    if len(spelt) > _LONGEST_UNIT or not _UNIT.fullmatch(spelt):
        return False
    try:
        _registry().parse_units(spelt)
    except Exception:  # as in `unit_factor`
        return False
    return True


def _measured(quantity: Any) -> str:
    """What a quantity measures, in words."""
    for known in (PRESSURE, VOLTAGE, DENSITY, VISCOSITY, TENSION):
        if quantity.check(known.unit):
            return known.name.removeprefix("a ")
    return re.sub(r"[][]", "", str(quantity.dimensionality)) if quantity.dimensionality else "no dimension"


def _for_pint(unit: str, dimension: Dimension) -> str:
    """A unit as data sheets write it, such as "g/cm3" or "mPa·s", in pint's spelling."""
    unit = re.sub("[°º]", "deg", unit.strip())
    unit = unicodedata.normalize("NFKC", unit).replace("\u2212", "-").replace("\u03bc", "u")
    if dimension is VISCOSITY and not unit.startswith("M"):
        unit = _DATA_SHEET_NAMES.get(unit.lower(), unit)
    unit = _GAUGE.sub(lambda found: found[1].lower() if found[1].upper() in ("PSI", "BAR") else found[1], unit)
    unit = _WATER_COLUMN.sub(lambda found: _WATER_COLUMNS[found[1].lower()], unit)
    if dimension is not ANGLE:
        unit = re.sub(r"\bmils?\b", "thou", unit)  # pint's mil is an angle
    unit = unit.replace("**", "^")
    unit = re.sub(r"(?<=[A-Za-z])(-?[1-9])(?!\w)", r"^\1", unit)  # cm3 is cm^3
    return re.sub(r"[·⋅.]|(?<=[A-Za-z])-(?=[A-Za-z])", "*", unit)  # Pa.s and Pa-s are products


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
