"""The keys that a fit varies, and the coordinates in which it moves them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from menisca.core.case import Case
from menisca.core.case.mistakes import nearest
from menisca.core.case.writing import plain_tables
from menisca.core.errors import CaseError, argument
from menisca.core.values import Array

_NOT_OF_THE_HEAD = ("numerics", "time", "settling", "flight", "observers", "sensor")
_KEEP_THEIR_SIGN = ("inlet.pascal_per_volt",)
_DIGITS = 10


@dataclass(frozen=True)
class Key:
    """A number of the case. Its coordinate is 0 at the start, and about its relative change."""

    name: str
    start: float
    is_signed: bool
    """Whether it may pass through zero. Otherwise its coordinate is a logarithm."""

    def value(self, coordinate: float) -> float:
        factor = 1 + coordinate if self.is_signed else math.exp(coordinate)
        return float(f"{self.start * factor:.{_DIGITS}g}")

    def slope(self, coordinate: float) -> float:
        """The size of the value's change for a unit of the coordinate."""
        return abs(self.start if self.is_signed else self.value(coordinate))


def changes_at(keys: Sequence[Key], point: Array) -> dict[str, float]:
    return {key.name: key.value(float(at)) for key, at in zip(keys, point, strict=True)}


def read_keys(case: Case, vary: Iterable[str] | str) -> list[Key]:
    texts = [vary] if isinstance(vary, str) else vary
    names = [name.strip().lower() for name in ",".join(texts).split(",") if name.strip()]
    if not names:
        example = argument('vary=["fluid.viscosity"]', "--vary fluid.viscosity")
        raise CaseError(f"Name the keys to fit, as in {example}.")
    numbers = dict(_numbers(plain_tables(case, defaults=True), ""))
    return [_key(case, name, numbers) for name in dict.fromkeys(names)]


def _key(case: Case, name: str, numbers: dict[str, float]) -> Key:
    given = f"{argument('vary')} {name}"
    guess = argument(f'case.updated({{"{name}": VALUE}})', f"--set {name}=VALUE")
    if name.partition(".")[0] in _NOT_OF_THE_HEAD:
        raise CaseError(f"{given}: that says how the head is computed or judged, and not what it is. Remove it.")
    if name not in numbers:
        entries = [each for each in numbers if each.startswith(f"{name}.")]
        close = entries[-1] if entries else nearest(name, numbers)
        hint = f"Did you mean {close}? " if close else ""
        raise CaseError(
            f"{given}: the case has no such number. {hint}A key that the case leaves out needs a first guess: {guess}."
        )
    start = numbers[name]
    if start == 0:
        raise CaseError(f"{given}: it is 0, which gives no idea of its size. Guess it with {guess}.")
    return Key(name, start, name not in _KEEP_THEIR_SIGN and _allows(case, name, -start))


def _allows(case: Case, name: str, value: float) -> bool:
    try:
        case.updated({name: value})
    except CaseError:
        return False
    return True


def _numbers(node: Any, name: str) -> Iterator[tuple[str, float]]:
    """Every number that is not a count, by its dotted key."""
    if isinstance(node, float) or (type(node) is int and name.startswith("controller.")):
        yield name, float(node)
    elif isinstance(node, dict | list):
        for part, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _numbers(child, f"{name}.{part}".lstrip(".").lower())
