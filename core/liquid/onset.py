"""When a meniscus should become a jet, and when a jet has become a meniscus again."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from menisca.core.geometry.probes import neighbours_and_gaps
from menisca.core.liquid.meniscus import Meniscus
from menisca.core.physics.shape import Shape
from menisca.core.physics.stroke import Stroke
from menisca.core.values import Array

_STRONG = 0.6  # radii of mean displacement; a hemisphere has 2/3
_SHARP = 1.2  # that displacement times its peak speed; a short, fast stroke has thrown drops from 1.5
_FAST = 2.0  # capillary speeds; from 2.7 on, even a small stroke has thrown a droplet
_COLLAPSE = 2.0  # capillary times after such a stroke, by which its ripples have met on the axis
_LAUNCH = 0.3  # capillary times after its push, by which a jet stands out if there is to be one
_STEEP = 3.5  # the slope, 74°, past which heights describe a surface badly
_NEARLY_OVERTURNED = 0.9
_GENTLE = 1.7  # 60°
_TALL = 1.3  # radii above the contact line
_LOOK_AHEAD = 0.2  # capillary times
_ON_RIM = 1e-9
_REMEMBERED = 256  # shapes


class _Strength(NamedTuple):
    """For how long after its start a pulse is sure to need the jet's scheme, or else may yet raise a jet."""

    strong_for: float = 0.0
    doubtful_for: float = 0.0


class JetOnset:
    """The rules for both hand-overs. A contact line that moves is left to the meniscus for as long as can be."""

    def __init__(self, meniscus: Meniscus) -> None:
        domain = meniscus.domain
        self._problem = problem = domain.problem
        self._drive = domain.drive
        pairs, gaps = neighbours_and_gaps(domain.grid, domain.motion.spread)
        nodes = np.eye(len(meniscus.datum))
        inner, outer = nodes[np.sort(pairs, axis=0)]
        self._slopes = (inner - outer) / gaps[:, None]
        at_rest = self._slope(meniscus.datum)
        self._steep = max(_STEEP, 1.5 * at_rest)
        # A hemisphere falls by √(2 gap) over the gap at its edge.
        falls = self._slopes / np.maximum(_NEARLY_OVERTURNED * np.sqrt(2 / gaps), self._steep)[:, None]
        self._too_much = np.vstack([(nodes[0] - nodes[-1]) / _TALL, falls, *([-falls] if problem.pinned else [])])
        """Rows that take the heights past 1 where a meniscus is too tall or too steep."""
        # A line that could move should be let go as soon as can be.
        self._gentle = max(_GENTLE if problem.pinned else 0.8 * _STEEP, 1.2 * at_rest)
        self._scales = domain.scales
        self._judged = lru_cache(_REMEMBERED)(self._judge)
        self.expects_jet = any(self._judged(level).strong_for for level in self._drive.levels)
        """Whether any level is strong enough for one."""

    @property
    def doubtful_until(self) -> float:
        """The time up to which a first pulse that is not strong, but fast, may yet raise a jet."""
        start = self._drive.start_of(0)
        shape = self._drive.playing(start)[1]
        doubtful_for = self._judged(shape).doubtful_for if shape else 0.0
        return start + doubtful_for if doubtful_for else 0.0

    def awaits_jet(self, time: float) -> bool:
        """Whether a strong pulse is under way, or the first has yet to come."""
        return (self.expects_jet and time <= self._drive.start_of(0)) or self.in_strong_pulse(time)

    def is_due(self, time: float, heights: Array, speeds: Array) -> bool:
        """Whether the next step should be a jet's. A strong pulse is one from its start, before accuracy is lost."""
        if not self.holds(heights):
            return False
        if self.in_strong_pulse(time) and (self._problem.pinned or speeds[0] > 0):
            return True
        return bool(max(self._too_much.dot(heights).tolist()) > 1)

    def may_be_over(self, curve: Array) -> bool:
        """A quick look at a jet's curve, which must be a height."""
        chords = curve[1:] - curve[:-1]
        is_low = curve[-1, 1] - curve[0, 1] < _TALL / 2
        return bool(is_low and np.abs(chords[:, 1] / chords[:, 0]).max() < self._gentle)

    def is_over(self, heights: Array, speeds: Array) -> bool:
        """Whether a gentle surface will stay so for a while."""
        soon = heights + _LOOK_AHEAD * speeds
        return self._slope(soon) < 0.8 * self._steep

    def holds(self, heights: Array) -> bool:
        """Whether the contact line is pinned, or on the rim."""
        rim = self._problem.rim
        return self._problem.pinned or (rim is not None and heights[-1] > rim - _ON_RIM)

    def in_strong_pulse(self, time: float) -> bool:
        start, shape = self._drive.playing(time)
        strong_for = self._judged(shape).strong_for if shape else 0.0
        return bool(strong_for) and -1e-9 * time <= time - start < strong_for

    def _judge(self, shape: Shape) -> _Strength:
        problem = self._problem
        scales = self._scales
        # This bound spares a gentle run the estimate. Ringing on a chamber may gain a few times.
        impedance = scales.inertance * scales.rate + scales.resistance
        if not shape.duration or 4 * shape.largest_impulse / (impedance * problem.section(problem.height)) <= _STRONG:
            return _Strength()
        stroke = Stroke.of(problem, scales, shape)
        reach = stroke.largest(outwards_only=not problem.pinned)
        pushes_for = max(stroke.furthest_out_at, shape.strongest_until)
        if reach > _STRONG or reach * stroke.peak_speed > _SHARP:
            return _Strength(strong_for=pushes_for + _LAUNCH)
        return _Strength(doubtful_for=pushes_for + _COLLAPSE if stroke.peak_speed > _FAST else 0.0)

    def _slope(self, heights: Array) -> float:
        return float(np.abs(self._slopes @ heights).max())
