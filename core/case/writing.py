"""Turning a case back into plain tables, and those into TOML."""

import datetime
import enum
import re
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any

from pydantic import BaseModel

from menisca.core.case.mistakes import legible
from menisca.core.case.table import Table, without
from menisca.core.errors import CaseError
from menisca.core.inputs.files import locate

_LIST_COLUMNS = 80  # a longer list gets a line for each item


def plain_tables(table: Table, *, defaults: bool) -> dict[str, Any]:
    """Nested dicts and lists, with every key that has a value or only those that were given."""

    def plain(value: Any) -> Any:
        if isinstance(value, Table):
            return plain_tables(value, defaults=defaults)
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        return [plain(item) for item in value] if isinstance(value, tuple) else value

    keys = {
        key: plain(getattr(table, key))
        for key in type(table).model_fields
        if getattr(table, key) is not None and (defaults or key in table.model_fields_set)
    }
    return without(keys, table.derived_keys()) | (table.model_extra or {})


def toml_text(tables: dict[str, Any], folder: Path) -> str:
    if tables["geometry"]["kind"] != "mesh":
        del tables["geometry"]["unit"]
    sections = []
    for name, content in tables.items():
        if isinstance(content, list):
            entries = [(f"[[{name}]]", entry) for entry in content]
        elif name == "pulse":
            entries = [(f"[{name}.{_key(inner)}]", entry) for inner, entry in content.items()]
        else:
            entries = [(f"[{name}]", content)]
        sections += ["\n".join([header, *_pairs(entry, folder)]) for header, entry in entries if entry]
    return "\n\n".join(sections) + "\n"


def _pairs(table: Mapping[Any, Any], folder: Path) -> list[str]:
    """TOML has no None, so such a key is left out."""
    return [f"{_key(str(key))} = {_value(value, folder)}" for key, value in table.items() if value is not None]


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _string(key)


def _string(text: str) -> str:
    r"""Short escapes such as \t are avoided: in a path they would be read as a Windows folder."""
    if legible(text) != text:
        raise CaseError(f'A case file cannot hold "{legible(text)}", which is not UTF-8; rename or retype it')
    text = text.replace("\\", "\\\\")
    return '"' + re.sub('["\x00-\x1f\x7f\ufeff]', lambda found: f"\\u{ord(found[0]):04x}", text) + '"'


def _value(value: Any, folder: Path) -> str:
    """By hand, since tomlkit is slow to load and its arrays take quadratic time to build."""
    if isinstance(value, enum.Enum):
        value = value.value
    elif isinstance(value, BaseModel):
        value = value.model_dump()
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, PurePath):
        return _string(str(locate(value, folder)))
    if isinstance(value, str):
        return _string(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(_pairs(value, folder)) + "}"
    if isinstance(value, list | tuple | set | frozenset):
        items = [_value(item, folder) for item in value]
        if sum(map(len, items)) > _LIST_COLUMNS:
            return "[\n" + "".join(f"    {item},\n" for item in items) + "]"
        return f"[{', '.join(items)}]"
    if isinstance(value, int | float):
        return str(value).lower()
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    raise CaseError(
        f"A case file cannot hold a setting of type {type(value).__name__}; "
        "give the plugin numbers, text, paths, lists or tables"
    )
