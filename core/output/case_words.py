"""A case's keys and values as people read them."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from menisca.core.case import Case
from menisca.core.case.table import reader_of
from menisca.core.case.values import LEVEL
from menisca.core.case.writing import plain_tables
from menisca.core.output.quantities import scaled_unit

_PRINTED = {"^2": "²", "^3": "³", "^4": "⁴", "degrees": "°"}
_TAKES_A_PREFIX = ("m", "s", "Pa", "Pa s", "N/m", "Pa/s", "Pa/V")


def by_key(case: Case) -> dict[str, Any]:
    """Every value of the case under its dotted key."""
    tables = plain_tables(case, defaults=True)
    if case.geometry.kind != "mesh":
        del tables["geometry"]["unit"]
    return dict(_leaves(tables, ""))


def _leaves(node: Any, key: str) -> Iterator[tuple[str, Any]]:
    if key in ("objectives", "observers"):
        node = dict(enumerate(node))
    if isinstance(node, dict):
        for name, child in node.items():
            yield from _leaves(child, f"{key}.{name}".lstrip("."))
    else:
        yield key, node


def unit_of(key: str, case: Case | None = None) -> str:
    """That of a plain number under this key. Only the `case` knows whether a level is in volts."""
    reader = reader_of(Case, key)
    if reader is LEVEL:
        return "" if case is None else "Pa" if case.inlet.pascal_per_volt is None else "V"
    unit = reader.unit if reader else ""
    for typed, printed in _PRINTED.items():
        unit = unit.replace(typed, printed)
    return unit


def scaled(key: str, size: float, case: Case | None = None) -> tuple[float, str]:
    """The factor and the unit in which a value of this size reads best."""
    unit = unit_of(key, case)
    return scaled_unit(size, unit) if unit in _TAKES_A_PREFIX else (1.0, unit)


def shown(key: str, value: Any, case: Case | None = None) -> str:
    """Such as `15 µm`."""
    if isinstance(value, float) and unit_of(key) == "K":
        return f"{value - 273.15:.7g} °C"
    if isinstance(value, float):
        factor, unit = scaled(key, value, case)
        return f"{value * factor:.7g} {unit}".strip().replace(" °", "°")
    if key == "duct.actuator" and isinstance(value, list | tuple):
        return " to ".join(shown("duct.length", end) for end in value)
    if isinstance(value, Path):
        return value.name
    return value if isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False)
