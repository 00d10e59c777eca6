"""Checking a plugin's settings as a user typed them."""

from __future__ import annotations

import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pydantic

from menisca.core.hooks import Plugin
from menisca.plugins.catalog import suggestion


def check_settings(
    plugin: type[Plugin], given: Mapping[str, Any], folder: Path, where: str
) -> tuple[dict[str, Any], list[str]]:
    """The keyword arguments for `plugin`, and every mistake in `given`. `where` is the table's dotted key."""
    fields = {field.alias or name: field for name, field in plugin.Settings.model_fields.items()}
    spelling = {name.lower(): name for name in fields}
    arguments: dict[str, Any] = {}
    mistakes = []
    for key, value in given.items():
        name = key if key in fields else spelling.get(key.lower())
        if name is None:
            advice = suggestion(key, list(fields)) if fields else "This plugin has no settings."
            mistakes.append(f"{where}.{key} = {value!r}: unknown setting. {advice}")
            continue
        types = _alternatives(fields[name].annotation)
        if name in arguments:
            mistakes.append(f"{where}.{key} = {value!r}: {name} is given twice. Remove one.")
        elif isinstance(value, bool) and bool not in types and (int in types or float in types):
            mistakes.append(f"{where}.{key} = {str(value).lower()}: should be a number.")
        elif Path in types and isinstance(value, str | Path):
            path = _locate(value, folder)
            if not _exists(path):
                mistakes.append(f"{where}.{key} = {str(value)!r}: there is no file at {path}.")
            value = path
        arguments[name] = value
    try:
        plugin.Settings(**arguments)
    except pydantic.ValidationError as error:
        mistakes += describe_mistakes(error, plugin, where)
    except Exception as error:
        mistakes.append(f"{where}: checking the settings raised {type(error).__name__}: {error}")
    return arguments, mistakes


def describe_mistakes(error: pydantic.ValidationError, plugin: type[Plugin], where: str) -> list[str]:
    lines = []
    for each in error.errors():
        key = ".".join([where, *map(str, each["loc"])])
        if each["type"] == "missing":
            field = plugin.Settings.model_fields.get(str(each["loc"][0]))
            meaning = f" ({field.description})" if field and field.description else ""
            lines.append(f"{key}: missing. This setting{meaning} has no default.")
        else:
            value = f" = {each['input']!r}" if each["loc"] else ""
            rule = each["msg"].removeprefix("Input ").removeprefix("Value error, ").rstrip(".")
            lines.append(f"{key}{value}: {rule}.")
    return lines


def filled_settings(plugin: Plugin) -> dict[str, Any]:
    """An instance's settings with every default, as a case holds them. Files stay `Path`s."""
    settings = getattr(plugin, "settings", None)
    if not isinstance(settings, pydantic.BaseModel):
        return {}
    filled = settings.model_dump(mode="json", by_alias=True, exclude_none=True, fallback=repr)
    for name, field in type(settings).model_fields.items():
        if isinstance(value := getattr(settings, name), Path):
            filled[field.alias or name] = value.absolute()
    return filled


def _alternatives(annotation: Any) -> list[Any]:
    """The members of a union, without their `Annotated` wrappers."""
    origin, parts = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        return _alternatives(parts[0])
    if origin in (typing.Union, type(int | None)):
        return [member for part in parts for member in _alternatives(part)]
    return [annotation]


def _locate(value: str | Path, folder: Path) -> Path:
    as_typed = (folder / value).absolute()
    if _exists(as_typed):
        return as_typed
    return (folder / Path(str(value).replace("\\", "/")).expanduser()).absolute()


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False
