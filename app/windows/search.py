"""Which drives to fire in one row of a window. They are rungs of a ladder, on which 0 is the case's own drive."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import pairwise

from menisca.studies.window_table import CLEAN, EDGES, NOTHING, RUNG, WindowFiring

FIRINGS = 20
"""A row's allowance. Only the edges of window.csv may overdraw it."""
_STRIDE = 8  # 36%, which three bisections bring down to one rung
_FURTHEST = 128  # 130 times the case's drive, or a 130th of it
_REACH = 40  # 4.6 times the weakest drive that does anything
_SEARCHED = 16  # above that drive, within which a clean band is looked for among the others
_FASTEST = 30.0  # m/s; no head prints with faster drops

type Tried = Mapping[int, WindowFiring]


def scale_at(rung: int, own: float) -> float:
    return float(f"{own * RUNG**rung:.4g}") if rung else own


def further(tried: Tried) -> list[int]:
    """The rungs to fire next, which can go at once. Empty when the row is done."""
    if not tried:
        return [0]
    if any(firing.is_fault for firing in tried.values()):
        return []
    return _outwards(tried) or _first_edges(tried) or _spare(tried)


def _outwards(tried: Tried) -> list[int]:
    """Down until nothing happens, and then up until air or flooding ends the drops."""
    lowest = min(tried)
    highest = max(tried)
    if tried[lowest].outcome != NOTHING and lowest > -_FURTHEST:
        return [lowest - _stride(lowest)]
    active = _active(tried)
    if not active:
        return [highest + _stride(highest)] if highest < _FURTHEST else []
    top = tried[highest]
    has_fired = any(firing.outcome in EDGES["fires"] for firing in tried.values())
    is_spoilt = has_fired and top.outcome in ("air", "flooded")
    is_far = highest - active[0] >= _REACH or (top.main_speed_m_per_s or 0.0) > _FASTEST
    return [] if is_spoilt or is_far else [highest + _STRIDE]


def _stride(rung: int) -> int:
    """Longer once the case's own drive has proved to be far off."""
    return _STRIDE if abs(rung) < 2 * _STRIDE else 2 * _STRIDE


def _active(tried: Tried) -> list[int]:
    return sorted(rung for rung, firing in tried.items() if firing.outcome != NOTHING)


def _first_edges(tried: Tried) -> list[int]:
    """Halve the gap under the weakest firing of each kind."""
    below = {high: low for low, high in pairwise(sorted(tried))}
    kinds = ([rung for rung in tried if tried[rung].outcome in outcomes] for outcomes in EDGES.values())
    firsts = {min(rungs) for rungs in kinds if rungs}
    return sorted((below[high] + high) // 2 for high in firsts if high - below.get(high, high) > 1)


def _spare(tried: Tried) -> list[int]:
    """What is left goes on the clean bands' ends, on their insides, and then on where another might hide."""
    spare = FIRINGS - len(tried)
    searched = min(_active(tried), default=min(tried)) + _SEARCHED
    wanted = []
    for low, high in pairwise(sorted(tried)):
        ends = {tried[low].outcome, tried[high].outcome}
        if ends == {CLEAN}:
            rank, widest = 1, 2
        elif CLEAN in ends:
            rank, widest = 0, 1
        elif len(ends) > 1:
            rank, widest = 2, 1
        elif ends != {NOTHING} and low < searched:
            rank, widest = 3, _STRIDE // 2
        else:
            continue
        # A firing may show a new edge, so there must be enough left to close in on that.
        if high - low > widest and math.log2(high - low) <= spare:
            wanted.append((rank, low - high, (low + high) // 2))
    return [min(wanted)[-1]] if wanted else []
