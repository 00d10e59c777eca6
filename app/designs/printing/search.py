"""The search for drives whose drops are the ones asked for, whatever came before them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from menisca.core.values import Array
from menisca.designs.printing.firing import Landing, Landings, Pattern, firings_in
from menisca.designs.printing.shapes import Shapes
from menisca.designs.printing.trials import Trial
from menisca.studies.least_squares import BudgetSpentError, LeastSquares, SearchResult, Slopes

AIM = 0.5
"""Of the tolerance. The rest is for the histories that the search does not play."""
_MERGED_BY = 0.7  # of the flight
_SATELLITE = 0.1  # what a tail that trails by a whole flight weighs
_CLEARANCE = 0.5  # radii from a jet's tip to the drop before it
_CHASE = 0.04  # what each radius less weighs
_MISHAP = 0.3
_LOOSE_SPEED = 0.08  # what a speed weighs that was not asked for, until the levels' shapes are found
_PULL = 0.002  # for each radius from the start
_WORTHWHILE = 0.03
_OF_A_LEVEL = 3  # residuals, which come first
_OF_A_DROP = 5


class Firer(Protocol):
    firings: int

    def run(self, trials: Sequence[Trial], most_firings: float) -> list[Landings | None]: ...


@dataclass(frozen=True)
class Goal:
    """What each level is to throw, in SI."""

    volumes: tuple[float, ...]
    speed: float
    """Of the smallest level. It is the hardest to speed up, so the others arrive when it does."""
    holds_speed: bool
    tolerance: float
    deepest: float
    """How far the meniscus may be drawn in."""

    @property
    def smallest(self) -> int:
        return int(np.argmin(self.volumes)) + 1

    @property
    def largest(self) -> int:
        return int(np.argmax(self.volumes)) + 1


class Candidate(NamedTuple):
    """A point of the search, and its largest residual on the patterns that it has played."""

    frequency: float
    point: Array
    worst: float = math.inf
    change: float = math.inf
    """The largest change of a drop's volume or speed."""
    jets_meet: bool = False
    slopes: Slopes | None = None


@dataclass
class Search:
    """First each level is fired alone, which is cheap, and then after the others."""

    shapes: Shapes
    goal: Goal
    firer: Firer
    heads: int = 1
    """On each the drops must be alike. The first is to throw the drop that was asked for."""
    has_crosstalk: bool = False
    on_better: Callable[[Candidate], None] = lambda candidate: None
    further: list[Pattern] = field(default_factory=list)
    """Histories that a check has found wanting."""

    def start(self, frequency: float) -> Candidate:
        knobs = self.shapes.knobs(1 / frequency)
        return Candidate(frequency, np.array([np.clip(0.0, knob.lower, knob.upper) for knob in knobs]))

    def solve(self, start: Candidate, most_firings: float) -> Candidate:
        """The levels take turns, and each leaves its share of the firings to those after it."""
        levels = sorted(range(1, len(self.goal.volumes) + 1), key=lambda level: self.goal.volumes[level - 1])
        knobs = self.shapes.knobs(1 / start.frequency)
        groups = [[level] for level in levels] if any(knob.level for knob in knobs) else [levels]
        best = start
        if start.slopes is None:
            for done, group in enumerate(groups):
                share = (most_firings - self.firer.firings) / (3 * len(groups) - done)
                best = self._descend(best, group, self.firer.firings + share, alone=True)
        worst = change = 0.0
        for done, group in enumerate(groups):
            share = (most_firings - self.firer.firings) / (len(groups) - done)
            slopes = start.slopes if len(groups) == 1 else None
            best = self._descend(best._replace(slopes=slopes), group, self.firer.firings + share, alone=False)
            worst, change = max(worst, best.worst), max(change, best.change)
        return best._replace(worst=worst, change=change)

    def measured(self, candidate: Candidate, most_firings: float) -> Candidate:
        """With its worst residual, and no search."""
        levels = list(range(1, len(self.goal.volumes) + 1))
        try:
            (found,) = self._residuals(candidate, [candidate.point], levels, most_firings, alone=False)
        except BudgetSpentError:
            found = None
        return _judged(candidate.frequency, candidate.point, found, len(levels))

    def with_history(self, candidate: Candidate, pattern: Pattern) -> Candidate:
        """From now on this pattern is played too. Its drops start with the slopes of those of 111 and 101."""
        known = pattern in self.patterns([1])
        self.further.append(pattern)
        if candidate.slopes is None or known or self.heads > 1 or len(self.goal.volumes) > 1:
            return candidate._replace(slopes=None)
        matrix = candidate.slopes.matrix
        of_drops = matrix[_OF_A_LEVEL:].reshape(-1, _OF_A_DROP, matrix.shape[1])
        likest = {"00": 0, "01": 2, "11": 3, "10": 5}
        rows = [
            of_drops[likest[f"00{pattern.own}"[slot : slot + 2]]] for slot, own in enumerate(pattern.own) if own == "1"
        ]
        return candidate._replace(slopes=Slopes(np.vstack([matrix, *rows])))

    def patterns(self, levels: Sequence[int], *, alone: bool = False) -> list[Pattern]:
        """The levels alone come first. The smallest drop is the one that feels the others most."""
        smallest = self.goal.smallest
        firsts = sorted({*levels} if alone else {*levels, smallest})
        patterns = [Pattern(str(level)) for level in firsts]
        for level in () if alone else levels:
            patterns += [Pattern(f"{level}{level}{smallest}"), Pattern(f"{level}0{smallest}")]
            if self.has_crosstalk:
                patterns.append(Pattern(f"0{level}{level}", f"{self.goal.largest}0{self.goal.largest}"))
        further = [] if alone else [each for each in self.further if each not in patterns]
        missing = sorted({Pattern(digit) for each in further for digit in each.own if digit != "0"} - {*patterns})
        return [*patterns, *missing, *further]

    def cost_of_a_step(self) -> int:
        """In firings, for the largest level."""
        return firings_in(self.patterns([self.goal.largest])) * self.heads

    def _descend(self, start: Candidate, levels: list[int], most_firings: float, *, alone: bool) -> Candidate:
        knobs = self.shapes.knobs(1 / start.frequency)
        # What all levels share is settled with the first, since it would undo the levels that are done.
        owners = {*levels, 0} if self.goal.smallest in levels else {*levels}
        is_free = np.array([knob.level in owners and (knob.shapes_drop or not alone) for knob in knobs])
        radius, step, lower, upper = np.array([knob[:4] for knob in knobs]).T
        point = np.clip(start.point, lower, upper)

        def candidate(found: SearchResult) -> Candidate:
            judged = _judged(start.frequency, found.point, found.residuals, len(levels))
            return judged._replace(change=math.inf) if alone else judged._replace(slopes=found.slopes)

        search = LeastSquares(
            residuals=lambda points: self._residuals(start, points, levels, most_firings, alone=alone),
            radius=radius,
            step=step,
            lower=np.where(is_free, lower, point),
            upper=np.where(is_free, upper, point),
            pull=_PULL / radius,
            anchor=point,
            broyden=True,
            goal=AIM * self.goal.tolerance,
            worthwhile=_WORTHWHILE,
            budget=math.inf,
            on_better=lambda found: self.on_better(candidate(found)),
        )
        return candidate(search.solve(point, start.slopes))

    def _residuals(
        self, start: Candidate, points: Sequence[Array], levels: list[int], most_firings: float, *, alone: bool
    ) -> list[Array | None]:
        patterns = self.patterns(levels, alone=alone)
        heads = range(1 if alone else self.heads)
        trials = [self._trial(start.frequency, point, head, patterns) for point in points for head in heads]
        smallest = self._trial(start.frequency, start.point, 0, [Pattern(str(self.goal.smallest))])
        (leader,) = [None] if self.goal.smallest in levels else self.firer.run([smallest], math.inf)
        thrown = self.firer.run(trials, most_firings)
        found: list[Array | None] = []
        for first in range(0, len(thrown), len(heads)):
            each = [landings for landings in thrown[first : first + len(heads)] if landings]
            if len(each) < len(heads):
                found.append(None)
                continue
            singles = _singles(patterns, each[0])
            leading = singles.get(self.goal.smallest) or (leader[0][0] if leader else None)
            misses = [miss for level in levels for miss in self._misses(singles[level], leading, alone)]
            found.append(np.array(misses + [row for landings in each for row in self._changes(patterns, landings)]))
        return found

    def _trial(self, frequency: float, point: Array, head: int, patterns: list[Pattern]) -> Trial:
        """Levels that the patterns do not play are left out, so that they do not make it another trial."""
        played = {int(digit) for pattern in patterns for digit in pattern.own + pattern.neighbours}
        drives = self.shapes.drives(point, 1 / frequency)
        drives = [drive if level in played else drive[:0] for level, drive in enumerate(drives, 1)]
        return Trial(frequency, self.shapes.changes(point), head, drives, patterns)

    def _misses(self, drop: Landing, leading: Landing | None, is_first_stage: bool) -> list[float]:
        """Of a level alone, against what was asked for. It is to arrive with the smallest."""
        goal = self.goal
        speed = drop.speed / goal.speed - 1 if drop.level == goal.smallest else 0.0
        speed *= 1.0 if goal.holds_speed else _LOOSE_SPEED * is_first_stage
        late = drop.arrival / leading.arrival - 1 if leading and leading.arrival else 0.0
        return [drop.volume / goal.volumes[drop.level - 1] - 1, speed, late]

    def _changes(self, patterns: list[Pattern], landings: Landings) -> Iterator[float]:
        """Of each drop against its level alone, and what counts against any drop."""
        goal = self.goal
        singles = _singles(patterns, landings)
        for drop in (drop for pattern in landings for drop in pattern):
            yield (drop.volume - singles[drop.level].volume) / goal.volumes[drop.level - 1]
            yield (drop.speed - singles[drop.level].speed) / goal.speed
            yield _CHASE * max(_CLEARANCE - drop.clearance, 0.0)
            yield _SATELLITE * max(drop.trailing - _MERGED_BY, 0.0)
            yield max(drop.draw_in / goal.deepest - 1, 0.0) + _MISHAP * drop.has_mishap


def _judged(frequency: float, point: Array, residuals: Array | None, levels: int) -> Candidate:
    if residuals is None or not len(residuals):
        return Candidate(frequency, point)
    drops = abs(residuals[_OF_A_LEVEL * levels :].reshape(-1, _OF_A_DROP))
    jets_meet = bool(drops[:, 2].max() >= _CHASE * _CLEARANCE)
    return Candidate(frequency, point, float(abs(residuals).max()), float(drops[:, :2].max()), jets_meet)


def _singles(patterns: list[Pattern], landings: Landings) -> dict[int, Landing]:
    return {drops[0].level: drops[0] for each, drops in zip(patterns, landings, strict=True) if len(each.own) == 1}
