"""The feedback that a design must beat. Far from rest, `mpc` sometimes settles the surface sooner."""

from __future__ import annotations

import math
from dataclasses import replace

from menisca.core.case import Case
from menisca.core.errors import BreakdownError, CaseError
from menisca.core.run import refinement
from menisca.designs.control import Control
from menisca.designs.course import SPECK
from menisca.designs.replays import started, worst_settling


class Rival:
    """What `mpc` asks for on one case. It runs at most once."""

    def __init__(self, case: Case, interval: float) -> None:
        self._case = case
        self._interval = interval
        self._has_run = False
        self._found: Control | None = None

    def control(self, before: float = math.inf, departures: int = 0) -> Control | None:
        """None unless it settles `before` this time, and throws the first `departures` pieces and no more."""
        if not self._has_run:
            self._found = self._run(before, departures)
            self._has_run = True
        return self._found if self._found and self._found.settles < before else None

    def beating(self, ours: Control) -> Control | None:
        settles = ours.settles
        if ours.departures:
            # After a drop the design foresees a narrower band, so only a whole run is a fair match.
            settles = worst_settling([self._case], ours, self._interval) + self._interval
        return self.control(settles, ours.departures)

    def _run(self, before: float, departures: int) -> Control | None:
        interval = self._interval
        last_outside = before - interval * (1 + 1e-9)
        try:
            loop = started(self._case.updated({"time.step": interval}), "mpc")
            while not loop.done:
                loop.advance()
                if loop.state.time >= last_outside and loop.state.deviation >= loop.view.band:
                    return None
        except (BreakdownError, CaseError):  # the intervals may be too long for it
            return None
        result = loop.finish()
        volumes = [piece.volume for piece in loop.plant.ledger.departures]
        if result.settling_time is None or len(volumes) < departures:
            return None
        if sum(volumes) > (1 + SPECK) * sum(volumes[:departures]):
            return None
        requests = result.history["requested_Pa"][1:]
        found = Control.from_requests(self._case, requests, interval, result.settling_time + interval)
        return replace(found, finer_cell=refinement.finer_cell(loop.plant, loop.case))
