"""The unit in a column's heading, or in a row of units under it."""

import re
import unicodedata
from contextlib import suppress

from menisca.core.inputs.tables.cells import is_number
from menisca.core.inputs.units import PRESSURE, TIME, VOLTAGE, Dimension, is_known_unit, unit_factor

_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "n": 1e-9, "milli": 1e-3, "micro": 1e-6, "nano": 1e-9}
# The usual ones in any letter case, since headers are often in capitals. Any other goes to pint.
_USUAL: dict[str, tuple[Dimension, float]] = {
    **{
        prefix + name: (dimension, factor)
        for dimension, names in ((TIME, "s sec secs second seconds"), (VOLTAGE, "v volt volts"))
        for name in names.split()
        for prefix, factor in _PREFIXES.items()
    },
    **dict.fromkeys(("pa", "pascal", "pascals"), (PRESSURE, 1.0)),
    **{name: (PRESSURE, factor) for name, factor in (("hpa", 1e2), ("kpa", 1e3), ("mbar", 1e2), ("bar", 1e5))},
}
# What may follow a name without brackets, as in z_apex_m, and still is a unit.
_SUFFIX = re.compile(
    r"(?i)[pf]s|min(?:utes?)?|h|hours?|kv|\w?pag?|\w?bar[ag]?|(?:kilo|mega|hecto|milli)(?:pascal|bar|volt)s?"
    r"|psi\w?|atm|m?torr|(?:mm|cm|in)(?:hg|h2o|wc)|[munc]?m(?:[23]|/s)?|[mu]?a|amperes?|amps?|watts?|j|k?hz|1/\w+"
    r"|.?[^\x00-\x3e\x40-\x7f]+(?:s|v|pa)"
)
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_PLACE = re.compile(r"(?i),\s*\w+:.*|\([-+0-9.e ]+(?:,[-+0-9.e ]+)+\)")
"""Where a solver took the values, as in "Pressure (Pa), Point: (0, 0)"."""
_SPICE_VOLTAGE = re.compile(r"(?i)(?:[-+]?v\([\w,:+-]+\))+")
_SPICE_CURRENT = re.compile(r"(?i)-?i[a-z]?\((?![mun]?a\))[\w:]+\)")
_RATE = re.compile(r"(.+?)[\s_]+([munc]?m)(?:/|_per_)s")
_SUBSCRIPT = re.compile(r"_\{(\w*)\}")
_NO_UNIT = re.compile(r"(?i)[-\u2013\u2014#]*|1|units?:?|value|none|n/a")


def plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("\u03bc", "u").replace("\u039c", "u").strip()


def is_unit(cell: str) -> bool:
    cell = plain(cell)
    return bool(_BRACKETS.fullmatch(cell)) or cell.lower() in _USUAL or bool(_SUFFIX.fullmatch(cell))


def name_and_unit(name: str) -> tuple[str, str]:
    """A column's name without its unit, and the unit."""
    name = plain(name[:200])
    if _SPICE_VOLTAGE.fullmatch(name) and usual_dimension(name[2:-1]) is not VOLTAGE:
        return name, "V"
    if _SPICE_CURRENT.fullmatch(name):
        return name, "A"
    name = _PLACE.sub("", name).strip()
    # A video tracker's v_{y} is a component, where t_{us} has a unit.
    name = _SUBSCRIPT.sub(lambda found: found[0] if len(found[1]) > 1 and is_unit(found[1]) else found[1], name)
    bracketed = [unit.strip().removeprefix("in ") for unit in _BRACKETS.findall(name)]
    if bracketed:
        unit = next((unit for unit in reversed(bracketed) if is_unit(unit)), bracketed[-1])
        return _BRACKETS.sub("", name).replace("_", " ").strip(), unit
    if name.lower() in _USUAL:
        return "", name
    rate = _RATE.fullmatch(name)
    if rate:
        return rate[1].replace("_", " "), f"{rate[2]}/s"
    apart = re.fullmatch(r"(.+?)(?:[\s_]+in[\s_]+|[\s_/,.:-]+)([^\s_/,.:-]+)", name)
    match = apart or re.fullmatch(r"(?i)(time|pressure|voltage|control|ch[0-9])(\w+)", name)
    if match and is_unit(match[2]) and not re.fullmatch(r"(?i)ch(?:annel)?", match[1]):
        return match[1].replace("_", " "), match[2]
    return name.replace("_", " "), ""


def usual_dimension(unit: str) -> Dimension | None:
    """Of the usual units of time, voltage and pressure, without the wait for pint."""
    return _USUAL[unit.lower()][0] if unit.lower() in _USUAL else None


def measure(unit: str, dimensions: tuple[Dimension, ...]) -> tuple[Dimension, float] | None:
    """Which of these dimensions a unit has, and its factor to SI."""
    if usual_dimension(unit):
        return _USUAL[unit.lower()] if usual_dimension(unit) in dimensions else None
    # Instruments write words with a capital, as in Ampere. In a symbol the capital means something.
    spellings = [unit, unit.lower()] if unit.isalpha() and len(unit) > len("Mbar") else [unit]
    if re.fullmatch(r"(?i)[mun]?m(?:/s)?", unit):  # in a header in capitals; nobody means megametres
        spellings = [unit.lower()]
    for dimension in dimensions:
        for spelling in spellings:
            with suppress(ValueError):
                return dimension, unit_factor(spelling, dimension)
    return None


def measures_otherwise(unit: str, dimensions: tuple[Dimension, ...]) -> bool:
    """Whether this surely is a unit of something else. An unknown unit could be of anything."""
    if not unit or measure(unit, dimensions) or measure(unit.lower(), dimensions):
        return False
    return bool(usual_dimension(unit)) or is_known_unit(unit) or is_known_unit(unit.lower())


def units_in(row: list[str]) -> list[str] | None:
    """The unit in each cell, empty where it gives none. None unless the row may be one of units."""
    units = [plain(cell) for cell in row]
    units = [unit[1:-1].strip() if unit[:1] + unit[-1:] in ("()", "[]", "{}") else unit for unit in units]
    units = ["" if _NO_UNIT.fullmatch(unit) else unit.removeprefix("in ") for unit in units]
    if any(map(is_number, units)) and usual_dimension(units[0]) is not TIME:
        return None
    return units if not any(units) or any(map(is_unit, units)) or any(map(is_known_unit, units)) else None
