"""The highest frequency that holds: a ladder for the drive as it is, and then designs that climb from its top."""

from __future__ import annotations

import math
from collections.abc import Iterator

from menisca.designs.printing.search import Candidate, Search

_RUNG = 1.12
_HOPELESS = 5.0  # tolerances; after two such rungs in a row, no higher one is tried
_CLIMB = 1.5
_CLOSE = 1.06
_DESIGNS = 5
_SAFE = 0.75  # of the tolerance; beyond it a check on more histories is likely to fail


def ladder(search: Search, slow: Candidate, top: float, most_firings: float) -> list[Candidate]:
    """The rungs at which this drive holds, with no change. They need not be neighbours, since ringing has a phase."""
    held = [slow]
    hopeless = 0
    frequency = slow.frequency
    while hopeless < 2 and (frequency := _round(frequency * _RUNG)) < top:
        rung = search.measured(Candidate(frequency, slow.point), most_firings)
        held += [rung] * _holds(rung, slow, search.goal.tolerance)
        hopeless = hopeless + 1 if rung.change > _HOPELESS * search.goal.tolerance else 0
    return held


def climb(search: Search, slow: Candidate, best: Candidate, top: float, most_firings: float) -> Iterator[Candidate]:
    """Each design that holds, and each starts from the last. After one that fails, the gap is halved."""
    failed = math.inf
    for done in range(_DESIGNS):
        frequency = _round(min(best.frequency * _CLIMB, math.sqrt(best.frequency * failed), top))
        if frequency < math.sqrt(_CLOSE) * best.frequency:
            return
        share = (most_firings - search.firer.firings) / (_DESIGNS - done)
        found = search.solve(Candidate(frequency, best.point), search.firer.firings + share)
        if _holds(found, slow, _SAFE * search.goal.tolerance):
            best = found
            yield found
        else:
            failed = frequency


def _holds(candidate: Candidate, slow: Candidate, tolerance: float) -> bool:
    """What is wrong even at a low rate, such as a satellite, is not held against a higher one."""
    is_alike = candidate.change <= tolerance and not candidate.jets_meet
    return is_alike and (candidate.worst <= tolerance or slow.worst > tolerance)


def _round(frequency: float) -> float:
    return float(f"{frequency:.3g}")
