"""How far one pulse moves the surface, going by the lumped model of the column."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from menisca.core.physics.problem import Problem
from menisca.core.physics.scales import Scales
from menisca.core.physics.shape import Shape
from menisca.core.values import Array

_FEWEST_SAMPLES = 512
_MOST_SAMPLES = 16384
_SAMPLES_PER_RADIAN = 4  # of the pulse
_FADING = 6.0  # e-foldings over the window, so that what still rings at its end does not wrap round


class Stroke(NamedTuple):
    """The surface's mean displacement after a pulse begins, in radii. It is linear, and so only a guide."""

    times: Array
    displacement: Array

    @classmethod
    def of(cls, problem: Problem, scales: Scales, shape: Shape) -> Stroke:
        """By a Fourier transform along a line in the right half of the complex plane."""
        span = shape.duration + min(math.pi / scales.rate, problem.end)
        samples = int(np.clip(2 * math.ceil(_SAMPLES_PER_RADIAN * span * shape.rate), _FEWEST_SAMPLES, _MOST_SAMPLES))
        edges = np.linspace(0, 2 * span, samples + 1)
        step = float(edges[1])
        fading = np.exp(-_FADING * edges[:-1] / edges[-1])
        rates = _FADING / edges[-1] + 2j * math.pi * np.fft.rfftfreq(samples, step)
        gain, impedance = problem.supply.response(rates)
        column = scales.inertance * rates + scales.resistance + scales.stiffness / rates
        pressures = np.fft.rfft(np.diff(shape.first_impulses(edges)) / step * fading)
        volumes = np.fft.irfft(pressures * gain / ((column + impedance) * rates)) / fading
        kept = slice(samples // 2)
        return cls(edges[kept] + step / 2, volumes[kept] / float(problem.section(problem.height)))

    @property
    def peak_speed(self) -> float:
        return float(np.abs(np.diff(self.displacement) / np.diff(self.times)).max())

    @property
    def furthest_out_at(self) -> float:
        return float(self.times[self.displacement.argmax()])

    def largest(self, *, outwards_only: bool) -> float:
        return float((self.displacement if outwards_only else np.abs(self.displacement)).max())
