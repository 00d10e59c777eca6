"""The accurate scheme's measure of a step's error."""

from __future__ import annotations

import math

import numpy as np

from menisca.core.geometry.probes import neighbours_and_gaps
from menisca.core.liquid.domain import Domain
from menisca.core.liquid.schemes.differences import Differences
from menisca.core.liquid.schemes.multistep import Weights
from menisca.core.liquid.schemes.scheme import Level
from menisca.core.values import Array

_LATE = 40  # the error is measured against at most this many times the present swing
_TURN = 0.15  # radians between the placed surface and the solved one, anywhere
_RIPPLES = 0.35  # the weight of errors in the shape, which die away too soon to add up as those in the volume do
_BENDING = 0.05  # radii; the range allowed for a surface that only changes its shape
_LEAST_RANGE = 1e-8  # of the height, so that a surface at rest is still allowed an error

# The step that enters the settling band, as shares of the time so far.
_LONGEST_ENTRY = 0.012
_SHORTEST_ENTRY = 0.008
_SHORT_OF_ENTRY = 0.003

# Rows of the surfaces that a new one is measured from. The initial one is between them.
_REST = 0
_PLACED = 2


def _first_range(domain: Domain, initial: Array, rest: Array | None) -> float:
    """About how far the surface will move without any push."""
    problem = domain.problem
    way_to_rest = (initial if rest is None else rest) - initial
    rise = domain.scales.reach - problem.height if way_to_rest.max() > 0 else math.inf
    reachable = max(np.ptp(way_to_rest) + rise, _BENDING)
    extent = max(min(np.abs(way_to_rest).max(), reachable), _LEAST_RANGE * problem.height)
    if rest is None:
        # With no rest shape to measure against, the surface will at least bulge, or bend to its contact angle.
        extent = max(extent, _BENDING * (1 if problem.pinned else abs(math.cos(problem.contact_angle))))
    return float(extent)


class HeightError:
    """Sets a step's error in the surface's heights against `tolerance` × the range that the surface covers."""

    def __init__(self, domain: Domain, initial: Array, rest: Array | None, band: float) -> None:
        scales = domain.scales
        problem = domain.problem
        assert domain.numerics.tolerance is not None
        self._tolerance = domain.numerics.tolerance
        self._scales = scales
        self._band = band
        self._marks = np.array([initial if rest is None else rest, initial, initial])
        self.range = self.next_range = _first_range(domain, initial, rest)
        """So far, and if the step that was last measured is accepted."""

        self._ripples = 1.0 if problem.closed else _RIPPLES
        self._differences = Differences(self._marks, domain.surface_shares, self._ripples)
        self._pairs, self._gaps = neighbours_and_gaps(domain.grid, domain.motion.spread)
        self._safe_miss = _TURN * float(self._gaps.min())

        self._area = float(problem.section(problem.height))
        self._compliance = min(1 / scales.stiffness, problem.supply.compliance)
        self.expect(domain.drive.peak, domain.drive.largest_impulse)

    def expect(self, stress: float, impulse: float) -> None:
        """Widen the range by what a push is about to do, so that its first instants are not over-resolved."""
        scales = self._scales
        impedance = scales.inertance * scales.fastest + scales.resistance
        volume = min(stress * self._compliance, impulse / impedance)
        self.range = max(self.range, min(volume / self._area, 1.0))

    def tolerable_step(self, jump: float) -> float:
        """After a jump of this size in the stress."""
        acceleration = jump / (self._scales.inertance * self._area)
        return math.sqrt(4 * self._tolerance * self.range / acceleration) if acceleration else math.inf

    def of(self, levels: list[Level], weights: Weights, new: Level, placed: Array) -> tuple[float, float | None]:
        """A step's error over the allowed one, and any shorter step to take instead. It was solved at `placed`."""
        self._marks[_PLACED] = placed
        found = self._differences.of([new.heights, *[level.heights for level in levels]], weights.ages)
        above_rest, below_rest, above_initial, below_initial, above_placed, below_placed, *derivatives = found
        deviation = max(above_rest, -below_rest)
        self.next_range = max(self.range, above_initial, -below_initial)
        miss = above_placed - below_placed

        # Surface tension is linearised about `placed`, which leaves an error quadratic in the miss.
        error = self._ripples * miss**2
        if len(levels) > 2:
            error += self._truncation(weights, *derivatives)
        else:
            # There are too few levels for a third difference, so the prediction's error stands in.
            error += max(above_placed, -below_placed) / 4
        ratio = error / self._allowed_error(new, deviation)
        if miss > self._safe_miss:
            ratio = max(ratio, (self._turn(placed, new.heights) / _TURN) ** 2)

        step = weights.ages[0]
        if deviation < self._band and step > _LONGEST_ENTRY * new.time:
            before = float(np.abs(levels[0].heights - self._marks[_REST]).max())
            if before >= self._band:
                return ratio, self._step_to_band(step, new.time, before, deviation)
        return ratio, None

    def _allowed_error(self, new: Level, deviation: float) -> float:
        """Late ringing decides the settling time, so it must stay accurate when it has become small."""
        swing = deviation + abs(float(new.speeds[0])) / self._scales.rate
        return self._tolerance * min(self.next_range, _LATE * max(swing, self._band))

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

    def _truncation(self, weights: Weights, second: float, third: float, fourth: float = 0.0) -> float:
        """The step's error in the heights, from their divided differences."""
        ages = weights.ages
        share = weights.share
        frequency = self._scales.frequency
        # In ringing each derivative passes through zero twice a period; the one below it does not then.
        error = (1 - share) * math.hypot(third, frequency * second / 3)
        if share:
            error += share * ages[2] * math.hypot(fourth, frequency * third / 4)
        return error * ages[0] * ages[1] / weights.a0
