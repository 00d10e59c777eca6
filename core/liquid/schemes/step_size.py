"""Error control for the accurate scheme."""

from __future__ import annotations

import math

import numpy as np

from menisca.core.geometry.probes import neighbours_and_gaps
from menisca.core.liquid.domain import Domain
from menisca.core.liquid.schemes.differences import derivative_sizes, extremes
from menisca.core.liquid.schemes.multistep import History, Weights
from menisca.core.liquid.schemes.scheme import Level
from menisca.core.physics.drive import Drive
from menisca.core.physics.scales import third_order_share
from menisca.core.values import Array, Snapshot

_GROWTH = 2.0  # BDF2 is stable while a step is under 1 + √2 times the last
_EVEN = 1.45  # and BDF3 while it is under about this
_EVEN_GROWTH = _EVEN / 1.06  # leaves room for `next_time` to stretch a step
_WORTH_DOUBLING = 3  # growth on offer for which third order is given up
_SAFETY = 0.9  # aim a little under the tolerance, since a rejected step is wasted
_REJECT = 2.0  # times the allowed error
_DEEPEST_CUT = 0.2  # of a rejected step
_CUT_ORDER = 2.5  # the power of the step by which a rejected error is taken to fall
_STRETCH = 0.05  # of a step, to spare one more before a stop
_FEWEST_STEPS = 25  # in a run
_FIRST_STEP = 4e-3  # of the fastest time scale; short, since it is of first order
_SHORTEST_STEP = 1e-9  # of the same; below it the step has collapsed
_MILD_JUMP = 3  # a jump in the stress is ignored if it would allow this many proposed steps
_LATE = 40  # the error is measured against at most this many times the present swing
_TURN = 0.15  # radians between the placed surface and the solved one, anywhere
_RIPPLES = 0.35  # the weight of errors in the shape, which die away too soon to add up as those in the volume do
_BENDING = 0.05  # radii; the range allowed for a surface that only changes its shape
_LEAST_RANGE = 1e-8  # of the height, so that a surface at rest is still allowed an error

# The step that enters the settling band, as shares of the time so far.
_LONGEST_ENTRY = 0.012
_SHORTEST_ENTRY = 0.008
_SHORT_OF_ENTRY = 0.003

# The rows of `StepSize._marks`: the surfaces that a new one is measured from.
_REST = 0
_INITIAL = 1
_PLACED = 2


def _first_range(domain: Domain, initial: Array, rest: Array | None) -> float:
    """About how far the surface will move without any push."""
    problem = domain.problem
    way_to_rest = (initial if rest is None else rest) - initial
    rise = domain.scales.reach - problem.height if way_to_rest.max() > 0 else math.inf
    reachable = max(np.ptp(way_to_rest) + rise, _BENDING)
    extent = max(min(np.abs(way_to_rest).max(), reachable), _LEAST_RANGE * problem.height)
    if rest is None and not problem.pinned:
        # With no rest shape to measure against, the surface will at least bend to its contact angle.
        extent = max(extent, _BENDING * abs(math.cos(problem.contact_angle)))
    return float(extent)


def _cut(ratio: float) -> float:
    """The share of a rejected step to try next. `ratio` is its error over the allowed one."""
    if not math.isfinite(ratio):
        return _DEEPEST_CUT
    return max(_DEEPEST_CUT, _SAFETY * math.pow(ratio, -1 / _CUT_ORDER))


def _growth(ratio: float, third_order: float) -> float:
    """The next step over an accepted one, which had this share of BDF3."""
    growth = _SAFETY * math.pow(max(ratio, 1e-9), -1 / (3 + third_order))
    stay_even = third_order and growth < _WORTH_DOUBLING
    return min(_EVEN_GROWTH if stay_even else _GROWTH, growth)


class StepSize:
    """Keeps each step's error in the surface's heights near `tolerance` × the range that the surface covers."""

    def __init__(self, domain: Domain, drive: Drive, initial: Array, rest: Array | None, band: float) -> None:
        scales = domain.scales
        problem = domain.problem
        assert domain.numerics.tolerance is not None
        self._tolerance = domain.numerics.tolerance
        self._scales = scales
        self._band = band
        self._marks = np.array([initial if rest is None else rest, initial, initial])
        self._range = _first_range(domain, initial, rest)

        self._shares = domain.surface_shares
        self._ripples = 1.0 if problem.closed else _RIPPLES
        self._pairs, self._gaps = neighbours_and_gaps(domain.grid, domain.motion.spread)
        self._safe_miss = _TURN * float(self._gaps.min())

        time_scale = min(1 / scales.fastest, 1.0)
        self._longest = problem.end / _FEWEST_STEPS
        self.shortest = _SHORTEST_STEP * time_scale
        self._first_step = _FIRST_STEP * min(time_scale, self._longest)
        self.proposal = self._first_step
        self._third_order = third_order_share(problem)
        self._smooth_steps = 0

        self._area = float(problem.section(problem.height))
        self._compliance = min(1 / scales.stiffness, problem.supply.compliance)
        self.expect(drive.peak, drive.largest_impulse)

    def expect(self, stress: float, impulse: float) -> None:
        """Widen the range by what a push is about to do, so that its first instants are not over-resolved."""
        scales = self._scales
        impedance = scales.inertance * scales.fastest + scales.resistance
        volume = min(stress * self._compliance, impulse / impedance)
        self._range = max(self._range, min(volume / self._area, 1.0))

    def soften(self, jump: float) -> None:
        """Shorten the next step before a jump in the stress, which would have it rejected."""
        acceleration = jump / (self._scales.inertance * self._area)
        tolerable = math.sqrt(4 * self._tolerance * self._range / acceleration) if acceleration else math.inf
        if tolerable < _MILD_JUMP * self.proposal:
            self.proposal = min(self.proposal, tolerable)
            self._smooth_steps = 0

    def weights(self, ages: list[float]) -> Weights:
        """Third order needs even steps, and no jump in the stress or hold of the rim among them."""
        if self._smooth_steps < 3 or len(ages) < 4:
            return Weights.of(ages, 0.0)
        step = ages[0]
        last = ages[1] - ages[0]
        before = ages[2] - ages[1]
        even = step < _EVEN * last and last < _EVEN * before
        return Weights.of(ages, self._third_order if even else 0.0)

    def next_time(self, now: float, stop: float) -> float:
        """The steps up to `stop` are made equal, so that none is left tiny."""
        steps = math.ceil((stop - now) / self.proposal - _STRETCH)
        return stop if steps <= 1 else now + (stop - now) / steps

    def accepts(self, history: History, weights: Weights, new: Level, placed: Array) -> bool:
        """Judge a step, which was solved with the surface at `placed`, and propose the next."""
        step = weights.ages[0]
        last = history.levels[0]
        self._marks[_PLACED] = placed
        highs, lows = extremes(new.heights, self._marks)
        deviation = max(highs[_REST], -lows[_REST])
        extent = max(self._range, highs[_INITIAL], -lows[_INITIAL])
        miss = highs[_PLACED] - lows[_PLACED]

        # Surface tension is linearised about `placed`, which leaves an error quadratic in the miss.
        error = self._ripples * miss**2
        if len(weights.ages) > 2:
            error += self._truncation(history, weights, new)
        else:
            # There are too few levels for a third difference, so the prediction's error stands in.
            error += max(highs[_PLACED], -lows[_PLACED]) / 4
        ratio = error / self._allowed_error(new, deviation, extent)
        if miss > self._safe_miss:
            ratio = max(ratio, (self._turn(placed, new.heights) / _TURN) ** 2)

        if not ratio <= _REJECT:  # NaN is rejected too
            self.proposal = step * _cut(ratio)
            return False
        if deviation < self._band and step > _LONGEST_ENTRY * new.time:
            before = float(np.abs(last.heights - self._marks[_REST]).max())
            if before >= self._band:
                self.proposal = self._step_to_band(step, new.time, before, deviation)
                return False

        same_hold = new.held is last.held or bool((new.held == last.held).all())
        self._smooth_steps = self._smooth_steps + 1 if same_hold else 0
        self._range = extent
        self.proposal = min(step * _growth(ratio, weights.share), self._longest)
        return True

    def restart(self) -> None:
        self.proposal = self._first_step
        self._smooth_steps = 0

    def refuse(self, step: float) -> None:
        self.proposal = step / 4

    def snapshot(self) -> Snapshot:
        return {"proposal": self.proposal, "range": float(self._range), "smooth_steps": self._smooth_steps}

    def restore(self, saved: Snapshot) -> None:
        self.proposal = saved["proposal"]
        self._range = saved["range"]
        self._smooth_steps = saved["smooth_steps"]

    def _allowed_error(self, new: Level, deviation: float, extent: float) -> float:
        """Late ringing decides the settling time, so it must stay accurate when it has become small."""
        swing = deviation + abs(float(new.speeds[0])) / self._scales.rate
        return self._tolerance * min(extent, _LATE * max(swing, self._band))

    def _step_to_band(self, step: float, time: float, before: float, after: float) -> float:
        """A step that ends just short of the band, since the settling time is read off the steps.

        The deviation is taken to fall exponentially from `before` to `after`.
        """
        after = max(after, 1e-3 * self._band)  # keeps the logarithm finite
        fraction = math.log(before / self._band) / math.log(before / after)
        return max(fraction * step - _SHORT_OF_ENTRY * time, _SHORTEST_ENTRY * time)

    def _turn(self, placed: Array, solved: Array) -> float:
        """Cells as small as a molecular slip length can kink while their heights stay well within the tolerance."""
        ends = np.array([placed, solved])[:, self._pairs]
        angles = np.arctan2(ends[:, 0] - ends[:, 1], self._gaps)
        return float(np.abs(angles[1] - angles[0]).max())

    def _truncation(self, history: History, weights: Weights, new: Level) -> float:
        """The step's error in the heights, from their divided differences."""
        ages = weights.ages
        share = weights.share
        frequency = self._scales.frequency
        second, third, *fourth = derivative_sizes(new.heights, history, ages, self._shares, self._ripples)
        # In ringing each derivative passes through zero twice a period; the one below it does not then.
        error = (1 - share) * math.hypot(third, frequency * second / 3)
        if share:
            error += share * ages[2] * math.hypot(fourth[0], frequency * third / 4)
        return error * ages[0] * ages[1] / weights.a0
