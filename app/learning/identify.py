"""The head that explains the traces of all rounds. A correction that is planned on a wrong resonance would diverge."""

from __future__ import annotations

import itertools

import numpy as np
from scipy.optimize import least_squares

from menisca.core.values import Array
from menisca.learning.evidence import Evidence
from menisca.learning.head import Head, Heads

_SPREAD = 0.25  # of the logarithm of each scale, before any trace
_WIDEST = 1.2  # the same, at most
_SUPPLY_STARTS = np.linspace(-0.6, 0.6, 13)  # close enough for one to keep in phase with the ringing
_SURFACE_STARTS = (-0.4, -0.2, 0.0, 0.2, 0.4)
_DELAYS = 8  # steps either way, among which a trigger's delay is looked for
_DELAY_AFTER_DROP = 0.5  # steps; the pulse's own edge is then not in the trace, and little else shows a delay
_ROUGHNESSES = (0.003, 0.01, 0.03, 0.1)  # of the motion, that kicks may be
_EVALUATIONS = 15


def identify(heads: Heads, evidence: list[Evidence], *, is_near: bool = False) -> Head:
    """It leaves each piece of evidence with its delay, and with the kicks that it calls for.

    `is_near` says that the heads' own is already in phase with the traces, and their delays are roughly known.
    """
    logs = np.zeros(heads.count) if is_near else _start(heads, evidence)
    head = heads.head(logs)
    for each in evidence:
        each.allow(head, _ROUGHNESSES[-1])
    for _ in range(2 if is_near else 1):
        logs = _fitted(heads, evidence, logs)
        head = heads.head(logs)
        for each in evidence:
            unlikeliness = [each.allow(head, roughness) for roughness in _ROUGHNESSES]
            each.allow(head, _ROUGHNESSES[int(np.argmin(unlikeliness))])
    return head


def _start(heads: Heads, evidence: list[Evidence]) -> Array:
    """The best of a grid of resonances and delays, since least squares finds only the nearest."""
    stores = list(heads.stores)
    reach = 0 if heads.after_drop else _DELAYS
    delays = np.linspace(-reach, reach, reach + 1) * heads.interval
    trials = []
    for supply, surface in itertools.product(_SUPPLY_STARTS if "pressure" in stores else [0.0], _SURFACE_STARTS):
        logs = np.zeros(heads.count)
        logs[: len(stores)] = [{"pressure": supply, "surface": surface}.get(store, 0.0) for store in stores]
        head = heads.head(logs)
        misfits = np.array([each.misfits(head, delays) for each in evidence])
        trials.append((np.log(misfits.min(axis=1)).sum(), logs, delays[misfits.argmin(axis=1)]))
    _, logs, found = min(trials, key=lambda trial: trial[0])
    for each, delay in zip(evidence, found, strict=True):
        each.delay = float(delay)
    return logs


def _fitted(heads: Heads, evidence: list[Evidence], logs: Array) -> Array:
    """The unknowns are the logarithms, and then each trace's delay in steps."""
    count = heads.count
    delay_spread = _DELAY_AFTER_DROP if heads.after_drop else _DELAYS
    spreads = np.append(np.full(count, _SPREAD), np.full(len(evidence), delay_spread))
    bounds = np.append(np.full(count, _WIDEST), np.full(len(evidence), 2.0 * _DELAYS))
    known: dict[bytes, list[Array]] = {}

    def residuals(unknowns: Array) -> Array:
        key = unknowns[:count].tobytes()
        if key not in known:
            head = heads.head(unknowns[:count])
            known[key] = [each.foreseen(head) for each in evidence]
        parts = zip(evidence, known[key], unknowns[count:] * heads.interval, strict=True)
        white = [each.whitened(each.left(foreseen, delay)) for each, foreseen, delay in parts]
        return np.concatenate([*white, unknowns / spreads])

    start = np.append(logs, [each.delay / heads.interval for each in evidence])
    start = np.clip(start, -bounds, bounds)
    found = least_squares(residuals, start, bounds=(-bounds, bounds), x_scale=spreads, ftol=1e-3, max_nfev=_EVALUATIONS)
    for each, delay in zip(evidence, found.x[count:], strict=True):
        each.delay = float(delay * heads.interval)
    return np.asarray(found.x[:count])
