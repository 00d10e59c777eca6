"""Printing a pattern that the search never used, and judging its dots."""

from __future__ import annotations

import random
from dataclasses import dataclass
from typing import TYPE_CHECKING

from menisca.core.case import Case
from menisca.core.output.dots import Dot, changes_of
from menisca.designs.printing.firing import Pattern
from menisca.designs.printing.search import Goal
from menisca.plugins.registry import plugins_for
from menisca.studies.worker import stop_requested

if TYPE_CHECKING:
    from menisca.core.output.result import Result

FINER = 1.5
"""The finer mesh's `jet_refinement`, and its tolerance, over the design's."""
_HISTORY = 5  # slots
_DROPS = 19
_LONGER_BURST = 3
_AIR_MARGIN = 1.05  # over the search's own bound, which is a soft one


def check_pattern(levels: int, attempt: int = 0) -> str:
    """A de Bruijn sequence, which holds every history of as many slots as some twenty drops allow, and a long burst."""
    digits = "".join(map(str, range(levels, -1, -1)))
    length = max(size for size in range(2, _HISTORY + 1) if size == 2 or levels * len(digits) ** (size - 1) <= _DROPS)
    pattern = "0" * length
    while fresh := [digit for digit in digits if pattern[1 - length :] + digit not in pattern]:
        pattern += fresh[0]
    pattern = pattern.replace(digits[0] * length, digits[0] * (length + _LONGER_BURST)).strip("0")
    pattern = pattern[::-1] if attempt % 2 == 0 else pattern
    chance = random.Random(attempt)
    while drops_in(pattern) < _DROPS:
        pattern += chance.choice(digits)
    return pattern


def drops_in(pattern: str) -> int:
    return len(pattern) - pattern.count("0")


def printed(case: Case) -> Result:
    """For a worker."""
    from menisca.core.run.simulate import simulate

    return simulate(*plugins_for(case), alone=True, should_stop=stop_requested)


@dataclass(frozen=True)
class Verdict:
    """How far a print is from the goal. The figures are shares, and a drop that is missing is off by 1."""

    change: float
    """Of any drop's volume or speed, against its level alone."""
    miss: float
    """Of any level alone, against the volume and speed asked for and the smallest level's arrival."""
    satellites: int
    has_air: bool
    """Or comes too close to it, or floods the plate."""
    worst: Pattern
    """The worst drop, and the slots before it."""

    @classmethod
    def of(cls, result: Result, goal: Goal) -> Verdict:
        printing, figures, dots = result.case.print, result.print, result.dots
        assert printing and figures
        both = zip(*(changes_of(dots, figures.alone, key) for key in ("volume_m3", "speed_m_per_s")), strict=True)
        changes = [max(1.0 if each is None else abs(each) for each in pair) for pair in both]
        worst = max(zip(changes, dots, strict=True), key=lambda each: each[0] + bool(each[1].satellites))[1]
        rows = [printing.pattern[worst.nozzle], printing.pattern[0] if len(printing.pattern) > 1 else ""]
        own = rows[0][: worst.slot + 1][-_HISTORY:].lstrip("0")
        alone = {each["level"]: Dot(each) for each in figures.alone}
        deepest = max((pulse.draw_in_m or 0.0 for pulse in result.pulses), default=0.0)
        return cls(
            change=max(changes),
            miss=max((_miss(each, alone[goal.smallest], goal) for each in alone.values()), default=1.0),
            satellites=figures.satellites + sum(each.satellites or 0 for each in alone.values()),
            has_air=deepest > _AIR_MARGIN * goal.deepest or any(dot.outcome in ("air", "flooded") for dot in dots),
            worst=Pattern(own, rows[1][: worst.slot + 1][-len(own) :]),
        )

    def holds(self, tolerance: float) -> bool:
        return max(self.change, self.miss) <= tolerance and not (self.satellites or self.has_air)


def _miss(alone: Dot, smallest: Dot, goal: Goal) -> float:
    if not (alone.volume_m3 and alone.speed_m_per_s and alone.arrival_s and smallest.arrival_s):
        return 1.0
    misses = [alone.volume_m3 / goal.volumes[alone.level - 1] - 1, alone.arrival_s / smallest.arrival_s - 1]
    if alone is smallest and goal.holds_speed:
        misses.append(alone.speed_m_per_s / goal.speed - 1)
    return max(map(abs, misses))
