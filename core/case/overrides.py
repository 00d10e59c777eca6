"""Changing a case by dotted keys, as `--set` does."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from menisca.core.case.choices import ObjectiveChoice, PluginChoice, spelt_out
from menisca.core.case.mistakes import Mistake, show
from menisca.core.case.table import Table
from menisca.core.case.toml_text import keep_backslashes
from menisca.core.case.writing import plain_tables
from menisca.core.errors import CaseError
from menisca.core.inputs import limits

# Setting one of these keys drops the others, which cannot stand beside it.
_REPLACES = {
    "wall.slip_length": ("wall.chi",),
    "wall.chi": ("wall.slip_length",),
    "inlet.waveform": ("inlet.waveform_file", "inlet.column", "inlet.window"),
    "inlet.waveform_file": ("inlet.waveform", "pulse"),
    "pulse": ("inlet.waveform", "inlet.waveform_file", "inlet.column", "inlet.window"),
    "geometry.profile": ("geometry.radius", "geometry.inlet_radius"),
    "fluid.viscosity": ("fluid.viscosity_at", "fluid.temperature"),
    "fluid.viscosity_at": ("fluid.viscosity",),
    "chamber.compliance": ("chamber.helmholtz_period",),
    "chamber.helmholtz_period": ("chamber.compliance",),
    "chamber.restrictor": ("chamber.resistance", "chamber.inertance"),
}
_CHOICES: dict[str, type[PluginChoice]] = {
    "controller": PluginChoice,
    "objectives": ObjectiveChoice,
    "observers": PluginChoice,
}


def parse_override(text: str) -> tuple[str, Any]:
    """Split `KEY=VALUE`. The value is TOML, or else a string."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not key or not value:
        raise CaseError(f"{show(text)} is not KEY=VALUE; write, for example, fluid.viscosity=3e-3")
    try:
        (parsed,) = tomllib.loads(keep_backslashes(f"file = {value}")).values()
    except (ValueError, RecursionError):
        return key, value
    # In TOML, "pulse#2.csv" is text but 1#2.csv would be 1 and a comment.
    if "#" in value and not isinstance(parsed, str | list | dict):
        return key, value
    return key, parsed


def overridden(tables: Mapping[str, Any], changes: Mapping[str, Any]) -> tuple[dict[str, Any], list[Mistake]]:
    """A changed copy of the tables, whose own keys are in lower case, and the changes that make no sense."""
    result = _tidy(tables)
    paths = [(_parts(key), value) for key, value in changes.items()]
    # First, so that only what the file said is dropped, whatever the order of the changes.
    for path, value in paths:
        lower = [part.lower() for part in path]
        if lower in (["inlet"], ["inlet", "waveform"]):
            result.pop("pulse", None)  # they are the inlet's waveform
        if value is not None:
            _drop_replaced(result, lower)
            _drop_settings(result, lower, value)
    mistakes = []
    for path, value in paths:
        try:
            if not all(path) or len(path) > limits.NESTING:
                raise ValueError("is not a key; write it as table.key")
            if path[0].lower() == "objectives":
                result.setdefault("objectives", [{}])
            _assign(result, path, _copy(value))
            result = _tidy(result)
        except ValueError as error:
            mistakes.append(Mistake(".".join(path), str(error), value))
    return result, mistakes


def _parts(key: str) -> list[str]:
    return [part.strip() for part in str(key).split(".")]


def _copy(value: Any, depth: int = 0) -> Any:
    if depth > 2 * limits.NESTING:
        return value
    if isinstance(value, Table):
        value = plain_tables(value, defaults=False)
    if isinstance(value, Mapping):
        return {key: _copy(item, depth + 1) for key, item in value.items()}
    return [_copy(item, depth + 1) for item in value] if isinstance(value, list) else value


def _lowered(table: dict[Any, Any], only: Mapping[str, Any] | None = None) -> dict[Any, Any]:
    """A key that is repeated in another letter case stays as it is, for validation to report."""
    result = {}
    for key, value in table.items():
        lower = str(key).strip().lower()
        free = lower not in table and lower not in result and (only is None or lower in only)
        result[lower if free else key] = value
    return result


def _tidy(tables: Mapping[str, Any]) -> dict[str, Any]:
    result: dict[str, Any] = _copy(spelt_out(_lowered(dict(tables))))
    for name, content in result.items():
        only = _CHOICES[name].model_fields if name in _CHOICES else None
        if isinstance(content, dict):
            result[name] = _lowered(content, only)
        elif isinstance(content, list):
            result[name] = [_lowered(item, only) if isinstance(item, dict) else item for item in content]
    return result


def _drop_replaced(tables: dict[str, Any], path: list[str]) -> None:
    for key in _REPLACES.get(path[0]) or _REPLACES.get(".".join(path[:2]), ()):
        outer, _, inner = key.rpartition(".")
        table = tables.get(outer) if outer else tables
        if isinstance(table, dict):
            table.pop(inner, None)


def _drop_settings(tables: dict[str, Any], path: list[str], value: Any) -> None:
    """Naming another plugin removes the settings of the old one."""
    table = tables.get(path[0])
    if isinstance(table, list) and len(path) == 3 and _is_index(path[1]) and int(path[1]) < len(table):
        name, index, key = path
        table = table[int(index)]
        path = [name, key]
    if not isinstance(table, dict) or path[0] not in _CHOICES or path[1:] != ["name"]:
        return
    old = table.get("name")
    # Settings without a name were written for whichever plugin would be named.
    if isinstance(old, str) and isinstance(value, str) and old.strip().lower() != value.strip().lower():
        for key in table.keys() - _CHOICES[path[0]].model_fields.keys():
            del table[key]


def _is_index(part: str) -> bool:
    return re.fullmatch(r"[0-9]{1,9}", part) is not None


def _assign(node: Any, path: list[str], value: Any, above: str = "") -> None:
    """Set `path` under a table or a list, or remove it if `value` is None. `above` is the node's own key."""
    part, *rest = path
    slot: Any
    if isinstance(node, dict):
        slot = next((key for key in node if str(key).lower() == part.lower()), part)
        present = node.get(slot) is not None
    elif not isinstance(node, list):
        raise ValueError(f"{above} is a value and has no keys under it")
    elif _is_index(part) and int(part) <= len(node):
        slot = int(part)
        present = slot < len(node)
    else:
        raise ValueError(f"{above} is a list; name an entry from {above}.0 to {above}.{len(node)} (a new one)")
    if value is None and not present:
        return
    if not present:
        empty: Any = [] if rest and _is_index(rest[0]) else {}
        if isinstance(node, list):
            node.append(empty)
        node[slot] = empty
    if rest:
        if isinstance(node[slot], tuple):
            node[slot] = list(node[slot])
        _assign(node[slot], rest, value, f"{above}.{part}".lstrip("."))
    elif value is None:
        del node[slot]
    else:
        node[slot] = value
