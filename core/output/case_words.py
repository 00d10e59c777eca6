"""A case's keys and values as people read them."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from menisca.core.case.writing import plain_tables
from menisca.core.output.quantities import scaled_unit

if TYPE_CHECKING:
    from menisca.core.case import Case

_KEYS_BY_UNIT = {
    "m": "geometry.radius geometry.inlet_radius geometry.half_width geometry.height geometry.rim "
    "wall.slip_length settling.band flight.distance duct.length duct.radius duct.width duct.depth",
    "s": "time.end time.step inlet.repeat.period actuator.delay actuator.start fluid.thinning.time",
    "Pa": "inlet.pressure actuator.limit",
    "Pa s": "fluid.viscosity fluid.thinning.viscosity flight.air_viscosity",
    "N/m": "fluid.surface_tension",
    "Pa/s": "actuator.rate",
    "Pa/V": "inlet.pascal_per_volt",
    "°": "wall.contact_angle geometry.tilt",
    "kg/m³": "fluid.density flight.air_density",
    "m/s": "duct.sound_speed",
    "m/s²": "fluid.gravity",
    "m³/Pa": "chamber.compliance",
    "Pa s/m³": "chamber.resistance",
    "kg/m⁴": "chamber.inertance",
}
_UNITS = {key: unit for unit, keys in _KEYS_BY_UNIT.items() for key in keys.split()}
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


def scaled(key: str, size: float) -> tuple[float, str]:
    """The factor and the unit in which a value of this size reads best."""
    unit = _UNITS.get(key, "")
    return scaled_unit(size, unit) if unit in _TAKES_A_PREFIX else (1.0, unit)


def shown(key: str, value: Any) -> str:
    """Such as `15 µm`."""
    if isinstance(value, float):
        factor, unit = scaled(key, value)
        return f"{value * factor:.7g} {unit}".strip().replace(" °", "°")
    if key == "duct.actuator" and isinstance(value, list | tuple):
        return " to ".join(shown("duct.length", end) for end in value)
    if isinstance(value, Path):
        return value.name
    return value if isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False)
