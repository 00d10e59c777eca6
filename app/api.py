"""Loading a case and running it from Python."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from menisca.core import case as cases
from menisca.core.errors import CaseError, Interrupted
from menisca.plugins.registry import ObjectiveSpec, check_plugins, listed, plugins_for

if TYPE_CHECKING:
    from menisca.core.output.result import Result
    from menisca.core.run.hooks import Controller, Observer


def load_case(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> cases.Case:
    """Read a case file. `overrides` maps dotted keys, such as `"fluid.viscosity"`, to new values.

    Raises `CaseError`, which lists every mistake, those in the plugins' settings too.
    """
    return cases.load_case(path, overrides, check_plugins)


def run(
    case: cases.Case,
    controller: str | Controller | None = None,
    *,
    objectives: Iterable[ObjectiveSpec] | None = None,
    observers: Iterable[str | Observer] = (),
    progress: bool = False,
) -> Result:
    """Run a case. Nothing is written, and nothing is printed unless `progress` is set.

    Each plugin is a name or an instance, and an objective may be a pair of one and its weight.
    `controller` and `objectives` replace the case's own; `observers` are added to the case's.

    A flow that leaves the model ends with a `Result.status` other than `finished`. Bad input raises
    `CaseError`. A plugin that fails raises `PluginError`, whose `result` holds what had been computed,
    and so does that of the `Interrupted` that Ctrl-C raises.
    """
    if not isinstance(case, cases.Case):
        raise CaseError(f"run() takes a Case, not {type(case).__name__}. Read a file with menisca.load_case.")
    if progress:
        from menisca.plugins.progress import Progress

        observers = [*listed(observers), Progress()]
    case, plugins = plugins_for(case, controller, objectives, observers)

    from menisca.core.run.simulate import simulate

    try:
        return simulate(case, plugins)
    except Interrupted as stop:
        if stop.result is not None and stop.result.status == "failed":  # it is half way through a step
            stop.result = replace(stop.result, status="interrupted")
        raise
