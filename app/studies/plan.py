"""The cases of a sweep or a window, every one checked before any of them runs."""

from __future__ import annotations

import itertools
import logging
import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from menisca.core.case import Case
from menisca.core.case.warnings import varied_ink_warnings
from menisca.core.errors import CaseError
from menisca.core.output.case_words import by_key, shown
from menisca.core.run.hooks import Controller
from menisca.plugins.registry import plugins_for
from menisca.studies.fingerprint import Fingerprinter

MOST_RUNS = 10_000
_REJECTIONS_SHOWN = 20


@dataclass(frozen=True)
class Combination:
    """One value of each swept key, and the run that they make."""

    values: dict[str, Any]
    """The swept keys, with numbers in SI."""
    case: Case
    fingerprints: list[str]
    """The run's own, and then those that earlier releases gave it."""
    controller: Controller | None = None
    """An instance to use in place of the one that the case names."""

    @property
    def fingerprint(self) -> str:
        return self.fingerprints[0]

    @property
    def label(self) -> str:
        return ", ".join(f"{key} = {shown(key, value, self.case)}" for key, value in self.values.items())


def plan(
    build: Callable[[dict[str, Any]], Case],
    over: Mapping[str, Iterable[Any]],
    controller: str | Controller | None = None,
) -> list[Combination]:
    """`build` makes the case for one value of each key. The last key varies fastest."""
    lists = _lists(over)
    swept = [key for key in lists if key.partition(".")[0] == "controller"]
    has_instance = any(isinstance(each, Controller) for each in lists.get("controller", ()))
    if len(swept) + (controller is not None) > 1 and (has_instance or controller is not None):
        raise CaseError(
            f"{swept[-1]} cannot be swept when the controller is given apart from the case. Name the controller in "
            'the case, or sweep over instances, as in {"controller": [Mine(gain=1), Mine(gain=2)]}.'
        )
    fingerprinter = Fingerprinter()
    combinations: list[Combination] = []
    rejections: dict[str, dict[str, Any]] = {}
    for values in itertools.product(*lists.values()):
        given = dict(zip(lists, values, strict=True))
        changes = dict(given)
        chosen = changes.pop("controller") if isinstance(given.get("controller"), Controller) else controller
        instance = chosen if isinstance(chosen, Controller) else None
        try:
            case, _ = plugins_for(build(changes), chosen)
            combinations.append(Combination(_in_si(given, case), case, fingerprinter(case, instance), instance))
        except CaseError as error:
            rejections.setdefault(str(error), given)
            if len(rejections) == _REJECTIONS_SHOWN:
                break
    if rejections:
        raise CaseError("\n".join(f"With {_typed(given)}: {text}" for text, given in rejections.items()))
    varied = [key for key, values in lists.items() if len(values) > 1]
    for warning in varied_ink_warnings(combinations[0].case, varied):
        logging.getLogger("menisca").warning(warning)
    return combinations


def _lists(over: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    example = '{"fluid.viscosity": [1e-3, 2e-3]}'
    if not isinstance(over, Mapping) or not over:
        raise CaseError(f"A sweep needs at least one key with its values, such as {example}.")
    lists: dict[str, list[Any]] = {}
    for written, values in over.items():
        key = str(written).strip().lower()
        if key in lists:
            raise CaseError(f"{key} is swept twice. Give all its values in one list.")
        is_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        lists[key] = [_plain(value) for value in itertools.islice(values, MOST_RUNS + 1)] if is_list else []
        if not lists[key]:
            raise CaseError(f"{key} needs a list of one or more values, such as {example}.")
    if math.prod(map(len, lists.values())) > MOST_RUNS:
        raise CaseError(f"The lists make more runs than the limit of {MOST_RUNS:,}. Split the sweep.")
    return lists


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def _typed(given: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={str(value)[:80]}" for key, value in given.items())


def _in_si(given: Mapping[str, Any], case: Case) -> dict[str, Any]:
    """Numbers as the case read them. Names, files and tables stay as they were given, and an instance is its table."""
    read = by_key(case)

    def cell(key: str, value: Any) -> Any:
        if isinstance(value, Controller):
            return {"name": case.controller.name, **case.controller.settings}
        if isinstance(read.get(key), int | float | list):
            return read[key]
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    return {key: cell(key, value) for key, value in given.items()}
