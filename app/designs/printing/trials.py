"""The search's firings: run side by side, counted, and kept, so that a design that is resumed fires none again."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from menisca.core.case import Case
from menisca.core.errors import CaseError, MeniscaError
from menisca.core.values import Array
from menisca.designs.printing.firing import Landing, Landings, Pattern, fire, firings_in
from menisca.studies.executor import StudyExecutor
from menisca.studies.least_squares import BudgetSpentError


class Trial(NamedTuple):
    """Some patterns, with one set of drives on one head."""

    frequency: float
    changes: dict[str, float]
    head: int
    """0 is the case's own, and the others are those of a robust design."""
    drives: list[Array]
    patterns: Sequence[Pattern]

    @property
    def key(self) -> str:
        return hashlib.sha256(json.dumps(self, default=np.ndarray.tolist).encode()).hexdigest()[:20]


class Trials:
    """`kept` has the outcomes by their keys, as JSON holds them, and `on_kept` is called as it grows."""

    def __init__(
        self,
        case_of: Callable[[Trial], Case],
        executor: StudyExecutor,
        kept: dict[str, Any],
        on_kept: Callable[[], None],
    ) -> None:
        self.firings = 0
        self._case_of = case_of
        self._executor = executor
        self._kept = kept
        self._on_kept = on_kept
        self._counted: set[str] = set()

    def run(self, trials: Sequence[Trial], most_firings: float) -> list[Landings | None]:
        """Raises `BudgetSpentError` if they would take `firings` past `most_firings`."""
        new = {trial.key: trial for trial in trials if trial.key not in self._counted}
        cost = sum(firings_in(trial.patterns) for trial in new.values())
        if cost and self.firings + cost > most_firings:
            raise BudgetSpentError
        futures = {
            key: self._executor.submit(fire, self._case_of(trial), trial.drives, trial.patterns)
            for key, trial in new.items()
            if key not in self._kept
        }
        for key, trial in new.items():
            if key in futures:
                try:
                    self._kept[key] = futures[key].result()
                except CaseError:
                    raise
                except MeniscaError:  # the solver failed, or its process died
                    self._kept[key] = None
                self._on_kept()
            self._counted.add(key)
            self.firings += firings_in(trial.patterns)
        found = [self._kept[trial.key] for trial in trials]
        return [each and [[Landing(*drop) for drop in pattern] for pattern in each] for each in found]
