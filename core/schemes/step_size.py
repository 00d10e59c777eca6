"""Error control for the accurate scheme."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from menisca.core.domain import Domain
from menisca.core.drive import Drive
from menisca.core.schemes.scheme import Level
from menisca.core.views import Array, Snapshot

_GROWTH = 2.0  # BDF2 is stable while a step is under 1 + √2 times the last
_SAFETY = 0.88
_REJECT = 2.0
_FEWEST_STEPS = 40
_RIPPLES = 0.15  # the weight of errors in the shape, which die away too soon to add up as those in the volume do


class StepSize:
    """Keeps each step's error in the surface's heights near `tolerance` × the range that the surface covers."""

    def __init__(self, domain: Domain, drive: Drive, initial: Array, rest: Array, band: float) -> None:
        scales, problem = domain.scales, domain.problem
        assert domain.numerics.tolerance is not None
        self._tolerance, self._scales, self._band = domain.numerics.tolerance, scales, band
        self._initial, self._rest, self._area = initial, rest, float(problem.section(problem.height))
        self._shares, self._ripples = domain.surface_shares, 1.0 if problem.closed else _RIPPLES
        self._longest, self.shortest = problem.end / _FEWEST_STEPS, 1e-9 * min(1 / scales.fastest, 1.0)
        self.proposal = 1e-3 * min(1 / scales.fastest, 1.0, self._longest)
        way_to_rest = rest - initial
        reachable = np.ptp(way_to_rest) + (scales.reach - problem.height if way_to_rest.max() > 0 else math.inf)
        self._range = max(min(np.abs(way_to_rest).max(), max(reachable, 0.05)), 1e-8 * problem.height)
        self._compliance = min(1 / scales.stiffness, problem.chamber.compliance if problem.chamber else math.inf)
        self.expect(drive.peak, drive.largest_impulse)

    def expect(self, stress: float, impulse: float) -> None:
        """Widen the range by what a push is about to do, so that its first instants are not over-resolved."""
        scales = self._scales
        volume = min(stress * self._compliance, impulse / (scales.inertance * scales.fastest + scales.resistance))
        self._range = max(self._range, min(volume / self._area, 1.0))

    def soften(self, jump: float) -> None:
        """Shorten the next step before a jump in the stress, which would have it rejected."""
        acceleration = jump / (self._scales.inertance * self._area)
        if acceleration > 0:
            self.proposal = min(self.proposal, math.sqrt(4 * self._tolerance * self._range / acceleration))

    def next_time(self, now: float, stop: float) -> float:
        """The steps up to `stop` are made equal, so that none is left tiny."""
        steps = math.ceil((stop - now) / self.proposal - 0.05)
        return stop if steps <= 1 else now + (stop - now) / steps

    def accepts(self, levels: Sequence[Level], new: Level, placed: Array) -> bool:
        """Judge a step, which was solved with the surface at `placed`, and propose the next."""
        step = new.time - levels[-1].time
        deviation = float(np.abs(new.heights - self._rest).max())
        extent = max(self._range, float(np.abs(new.heights - self._initial).max()))
        # Late ringing decides the settling time, so it must stay accurate when it has become small.
        swing = deviation + abs(float(new.speeds[0])) / self._scales.rate
        allowed = self._tolerance * min(extent, 200 * max(swing, self._band))
        ratio = self._error(levels, new, placed) / allowed
        if not ratio <= _REJECT:
            self.proposal = step * (max(0.2, _SAFETY * ratio ** (-1 / 2.5)) if math.isfinite(ratio) else 0.2)
            return False
        if deviation < self._band and step > 0.012 * new.time:
            before = float(np.abs(levels[-1].heights - self._rest).max())
            if before >= self._band:
                # The settling time is read off the steps, so approach the band's edge closely.
                fraction = math.log(before / self._band) / math.log(before / max(deviation, 1e-3 * self._band))
                self.proposal = max(fraction * step - 0.003 * new.time, 0.008 * new.time)
                return False
        self._range = extent
        self.proposal = min(step * min(_GROWTH, _SAFETY * max(ratio, 1e-9) ** (-1 / 3)), self._longest)
        return True

    def refuse(self, step: float) -> None:
        self.proposal = step / 4

    def _error(self, levels: Sequence[Level], new: Level, placed: Array) -> float:
        if len(levels) < 3:
            return self._sizes((new.heights - placed)[None])[0] / 2
        t0, t1, t2, t3 = levels[0].time, levels[1].time, levels[2].time, new.time
        # Divided differences: the weights that give half the second derivative, and a sixth of the third.
        h1, h2, h3, h12, h23, h123 = t1 - t0, t2 - t1, t3 - t2, t2 - t0, t3 - t1, t3 - t0
        bend = [0.0, 1 / (h2 * h23), -1 / (h2 * h3), 1 / (h3 * h23)]
        jerk = [-1 / (h1 * h12 * h123), bend[1] / h1, bend[2] / h12, bend[3] / h123]
        changes = np.array([levels[0].heights, levels[1].heights, levels[2].heights, new.heights]) - new.heights
        bend_size, jerk_size = self._sizes(np.array([bend, jerk]) @ changes)
        # In ringing the third derivative passes through zero twice a period; the second does not then.
        third = math.hypot(jerk_size, self._scales.frequency * bend_size / 3)
        miss = (new.heights - placed).tolist()
        # Surface tension is linearised about `placed`, which leaves an error quadratic in the miss.
        return third * (h3 * h23) ** 2 / (h3 + h23) + float(max(miss) - min(miss)) ** 2

    def _sizes(self, rows: Array) -> list[float]:
        """For each row of heights, a norm of its mean and its ripples."""
        means = rows @ self._shares
        ripples = rows - means[:, None]
        squares = means * means + self._ripples**2 / rows.shape[1] * np.vecdot(ripples, ripples)
        return [math.sqrt(square) for square in squares.tolist()]

    def snapshot(self) -> Snapshot:
        return {"proposal": self.proposal, "range": float(self._range)}

    def restore(self, saved: Snapshot) -> None:
        self.proposal, self._range = saved["proposal"], saved["range"]
