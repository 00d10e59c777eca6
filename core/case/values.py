"""The kinds of value that keys take: how each is read, and how the JSON Schema describes it."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, core_schema

from menisca.core.case.mistakes import legible, nearest, show
from menisca.core.inputs import limits
from menisca.core.inputs.files import locate
from menisca.core.inputs.units import PLAIN, PRESSURE, VOLTAGE, Dimension, to_si

_NUMBER_TEXT = {"type": "string", "pattern": r"^\s*[-+]?\.?[0-9]"}


@dataclass(frozen=True, eq=False)
class Reader:
    """An annotation that reads a key's value. `read` raises a ValueError that says what would be right."""

    read: Callable[[Any], Any]
    schema: dict[str, Any]
    unit: str = ""
    """Of a plain number."""

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self._read_legibly)

    def _read_legibly(self, value: Any) -> Any:
        try:
            return self.read(value)
        except ValueError as error:
            raise ValueError(legible(str(error))) from None

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> Any:
        return dict(self.schema)


def number(dimension: Dimension, *, above: float | None = None, below: float | None = None) -> Reader:
    def read(value: Any) -> float:
        result = to_si(value, dimension)
        if (above is not None and result <= above) or (below is not None and result >= below):
            upper = "" if below is None else f" and less than {below:g}"
            raise ValueError(f"must be greater than {above:g}{upper} {dimension.unit}".rstrip())
        if above == 0 and result < limits.SMALLEST:
            raise ValueError(f"is under the limit of {limits.SMALLEST:g} on any positive number")
        return result

    bounds = {"exclusiveMinimum": above, "exclusiveMaximum": below}
    plain = {"type": "number"} | {name: bound for name, bound in bounds.items() if bound is not None}
    return Reader(read, {"anyOf": [plain, _NUMBER_TEXT]}, dimension.unit)


def positive(dimension: Dimension) -> Reader:
    return number(dimension, above=0)


def not_negative(dimension: Dimension) -> Reader:
    def read(value: Any) -> float:
        result = to_si(value, dimension)
        if result < 0:
            raise ValueError(f"must be 0 or more {dimension.unit and f'({dimension.unit})'}".rstrip())
        return result

    return Reader(read, {"anyOf": [{"type": "number", "minimum": 0}, _NUMBER_TEXT]}, dimension.unit)


def whole(least: int, most: int) -> Reader:
    def read(value: Any) -> int:
        try:
            result = to_si(value, PLAIN)
        except ValueError:
            result = None
        if result is None or not result.is_integer() or not least <= result <= most:
            raise ValueError(f"must be a whole number from {least} to the limit of {most:,}")
        return int(result)

    return Reader(read, {"anyOf": [{"type": "integer", "minimum": least, "maximum": most}, _NUMBER_TEXT]})


def one_of(*choices: str | int) -> Reader:
    by_name = {str(choice): choice for choice in choices}

    def read(value: Any) -> str | int:
        name = value.strip().lower() if isinstance(value, str) else show(value).removesuffix(".0")
        if name in by_name:
            return by_name[name]
        close = nearest(name, by_name)
        hint = f"; did you mean {show(by_name[close])}?" if close else ""
        raise ValueError(f"must be one of {', '.join(map(show, choices))}{hint}")

    return Reader(read, {"enum": list(choices)})


def _switch(value: Any) -> bool:
    word = str(value).strip().lower() if isinstance(value, bool | str) else None
    if word not in ("true", "false"):
        raise ValueError("must be true or false")
    return word == "true"


def _text(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError("must be a name in quotes")
    return value.strip()


def _path(value: Any) -> Path:
    if not isinstance(value, str | os.PathLike) or not str(value).strip():
        raise ValueError("must be a file's path in quotes")
    return locate(value)


class _InVolts(str):
    """A level with a unit that was given beside `inlet.pascal_per_volt`."""


def in_volts(value: Any) -> Any:
    """Marks a level, or a list of them, for `LEVEL` to read in volts."""
    if isinstance(value, list | tuple):
        return [_InVolts(each) if isinstance(each, str) else each for each in value]
    return _InVolts(value) if isinstance(value, str) else value


def _level(value: Any) -> float:
    try:
        return to_si(value, VOLTAGE if isinstance(value, _InVolts) else PRESSURE)
    except ValueError as error:
        raise ValueError(f"{error}. It is in volts if, and only if, inlet.pascal_per_volt is set") from None


LEVEL = Reader(_level, number(PRESSURE).schema)
SWITCH = Reader(_switch, {"type": "boolean"})
TEXT = Reader(_text, {"type": "string", "minLength": 1})
NAME = Reader(lambda value: _text(value).lower(), TEXT.schema)
FILE = Reader(_path, TEXT.schema)
POINTS_SCHEMA = {
    "type": "array",
    "minItems": 2,
    "maxItems": limits.INLINE_POINTS,
    "items": {"type": "array", "minItems": 2, "maxItems": 2, "items": {"type": ["number", "string"]}},
}


def as_list(value: Any) -> Sequence[Any] | None:
    """A list, a tuple or an array as a sequence, and None for anything else."""
    value = value.tolist() if hasattr(value, "tolist") else value
    return value if isinstance(value, list | tuple) else None


def interval(end: Reader, form: str, disorder: str) -> Reader:
    """Two values, of which the first is the smaller. `form` and `disorder` say what would be right."""

    def read(value: Any) -> tuple[float, float]:
        ends = as_list(value)
        if ends is None or len(ends) != 2:
            raise ValueError(f"must be {form}")
        low, high = map(end.read, ends)
        if low >= high:
            raise ValueError(disorder)
        return low, high

    return Reader(read, {"type": "array", "minItems": 2, "maxItems": 2, "items": end.schema})


def points(value: Any, form: str, first: Dimension, second: Dimension) -> tuple[tuple[float, float], ...]:
    rows = as_list(value)
    if rows is None or len(rows) < 2:
        raise ValueError(f"must be a list of two or more points: [{form}, {form}, ...]")
    if len(rows) > limits.INLINE_POINTS:
        raise ValueError(f"has {len(rows):,} points, over the limit of {limits.INLINE_POINTS:,}; use a file")
    result = []
    for count, row in enumerate(rows, 1):
        pair = as_list(row)
        if pair is None or len(pair) != 2:
            hint = "; write a decimal point, not a decimal comma" if pair and len(pair) > 2 else ""
            raise ValueError(f"point {count}, {show(row)}, must be a pair {form}{hint}")
        try:
            result.append((to_si(pair[0], first), to_si(pair[1], second)))
        except ValueError as error:
            raise ValueError(f"in point {count}, {show(row)}, a value is wrong: {error}") from None
    return tuple(result)
