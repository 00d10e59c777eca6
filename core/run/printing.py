"""From the runs of a print's nozzles to its result, in which each drop is set against its level fired alone."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from menisca.core.case import Case
from menisca.core.output.dots import dot_of, figures_of
from menisca.core.output.entries import Entry
from menisca.core.output.result import Result
from menisca.core.physics.conversion import is_uniform
from menisca.core.run.player import Player
from menisca.core.run.plugin_set import Named, PluginSet

type OtherNozzles = Callable[[bool], Mapping[int, Result | None]]
"""Gives the runs of the nozzles whose inputs differ from the first's, and waits for them if need be.

The argument is false if they are to stop. A nozzle that was stopped before it had anything has None.
"""

UNDONE = ("interrupted", "failed")


def are_coupled(case: Case, plugins: PluginSet) -> bool:
    """Whether the nozzles must be stepped together, since what reaches one depends on what the others do."""
    if case.print is None or len(case.print.nozzles) == 1:
        return False
    return bool((case.manifold and not is_uniform(case)) or (case.print.crosstalk and plugins.acts))


def same_as(case: Case, plugins: PluginSet) -> dict[int, int]:
    return case.print.same_as(controlled=plugins.acts) if case.print else {}


def other_nozzles(case: Case, plugins: PluginSet) -> dict[int, tuple[Case, PluginSet]]:
    """Each further run that the print needs, with a copy of the controller and no observer."""
    if case.print is None:
        return {}
    others = sorted(set(same_as(case, plugins).values()) - {case.print.first_nozzle})
    alone: dict[str, Any] = {"manifold": None, "observers": []}
    return {nozzle: (case.updated({"print.nozzle": nozzle, **alone}), _copied(plugins)) for nozzle in others}


def with_levels(case: Case, pattern: str) -> Case:
    """One nozzle that plays this pattern, with no neighbour and on a steady supply."""
    assert case.print
    changes = {"print.pattern": pattern, "print.nozzle": None, "print.crosstalk": None, "manifold": None}
    return case.updated({**changes, "time.end": case.time.step, "sensor": None})


def labelled(result: Result) -> Result:
    """The run of one nozzle, with the slot and the level of each pulse."""
    printing = result.case.print
    assert printing
    nozzle = printing.first_nozzle
    slots = [(slot, int(digit)) for slot, digit in enumerate(printing.pattern[nozzle]) if digit != "0"]
    pulses = [
        {"nozzle": nozzle, "slot": slot, "level": level, **pulse}
        for (slot, level), pulse in zip(slots, result.details.get("pulses", ()), strict=False)
    ]
    if result.status == "finished":  # it has waited for as long as any jet takes, so what still hangs is no drop
        pulses = [pulse | {"outcome": pulse["outcome"] or "none", "cut_short": False} for pulse in pulses]
    return replace(result, details=result.details | {"pulses": pulses})


def gathered(
    first: Result, ended: Mapping[int, Result | None], same: Mapping[int, int], fire_alone: Callable[[], list[Entry]]
) -> Result:
    """The whole print. It has the first nozzle's history, and every nozzle's pulses and drops."""
    case = first.case
    assert case.print
    others = {nozzle: run for nozzle, run in ended.items() if run}
    if len(others) < len(ended) and first.status not in UNDONE:
        first = replace(first, status="interrupted", message="Interrupted before all nozzles had begun.")
    runs = {case.print.first_nozzle: first, **others}
    pulses: list[Entry] = []
    drops: list[Entry] = []
    for nozzle, twin in same.items():
        details = runs[twin].details if twin in runs else {}
        before = len(pulses)
        drops += [drop | {"pulse": drop["pulse"] + before} for drop in details.get("drops", ())]
        for pulse in details.get("pulses", ()):
            joined = None if pulse["joined"] is None else pulse["joined"] + before
            pulses.append(pulse | {"nozzle": nozzle, "joined": joined})
    warnings = [*first.details.get("warnings", ())]
    for nozzle, run in others.items():
        warnings += [f"Nozzle {nozzle}: {each}" for each in run.details.get("warnings", ()) if each not in warnings]
    nozzle, worst = min(runs.items(), key=lambda run: _standing(run[1]))
    is_named = len(same) > 1 and worst.status not in ("finished", "interrupted")
    alone = fire_alone() if worst.status not in UNDONE else []
    warnings += [
        f"Level {each['level']} throws no drop when it is fired alone, so its dots have nothing to be set against."
        for each in alone
        if each["volume_m3"] is None
    ]
    printing: dict[str, Any] = {"alone": alone, "same_as": [list(pair) for pair in same.items()]}
    details = first.details | {"pulses": pulses, "drops": drops, "print": printing}
    whole = replace(
        first,
        status=worst.status,
        message=f"Nozzle {nozzle}: {worst.message}" if is_named else worst.message,
        details=details | ({"warnings": warnings} if warnings else {}),
        others=others,
    )
    whole.details["print"] = figures_of(whole.dots, alone) | printing
    return whole


def _standing(run: Result) -> int:
    """A print that can still be resumed says so, and otherwise what stopped a nozzle."""
    return UNDONE.index(run.status) if run.status in UNDONE else len(UNDONE) + (run.status == "finished")


def fired_alone(case: Case, stops_at_slots: bool) -> list[Entry]:
    """Each level that the print plays, from rest."""
    assert case.print
    levels = sorted({int(digit) for nozzle in case.print.nozzles for digit in set(case.print.pattern[nozzle])} - {0})
    player = Player(with_levels(case, "1"), stops_at_slots=stops_at_slots)
    return [{"level": level, **dot_of(player.alone(level).pulses[0], 0.0)} for level in levels]


def _copied(plugins: PluginSet) -> PluginSet:
    controller, *objectives = (
        Named(named.name, copy.deepcopy(named.plugin), named.weight)
        for named in (plugins.controller, *plugins.objectives)
    )
    return PluginSet(controller, objectives)
