"""Filling what a surface closes on. The volumes are those of a sphere and of a torus."""

import math

import numpy as np
import pytest

from menisca.core.geometry.triangles import crevices
from menisca.core.geometry.triangles import curve as curves
from menisca.core.geometry.triangles.queries import crosses_itself

NECK = 0.02


def through(*corners):
    """A curve of short, straight edges."""
    line = np.vstack(corners)
    arc = curves.arc_lengths(line)
    at = np.linspace(0, arc[-1], 2 * round(arc[-1] / NECK) + 1)
    return np.column_stack([np.interp(at, arc, part) for part in line.T])


def circle(centre, radius, first, last):
    angles = np.linspace(first, last, 200)
    return centre + radius * np.column_stack([np.sin(angles), np.cos(angles)])


def mend(curve):
    mended, air = crevices.filled(curve, crevices.closed_width(curve, NECK), NECK)
    assert not crosses_itself(mended) and not crevices.closed_width(mended, NECK)
    assert mended[0] == pytest.approx(curve[0]) and mended[-1, 0] == pytest.approx(0, abs=1e-12)
    return mended, air


def test_a_bubble_on_the_axis_is_cut_off():
    mended, air = mend(through([1, 0], [0.1, 0], [0.01, -0.1], circle([0, -0.4], 0.3, 0.04, math.pi)))
    assert air == pytest.approx(4 / 3 * math.pi * 0.3**3, rel=0.01)
    assert mended[:, 1].min() > -0.11


@pytest.mark.parametrize("gap", [-0.001, -0.01])
def test_a_ring_of_air_is_cut_off_once_its_lips_have_crossed(gap):
    ring = circle([0.5, -0.3], 0.2, 0.15, 2 * math.pi - 0.15)
    _, air = mend(through([1, 0], [0.55, 0], [0.5 + gap, -0.08], ring, [0.5 - gap, -0.08], [0.45, 0], [0, 0]))
    assert air == pytest.approx(2 * math.pi**2 * 0.5 * 0.2**2, rel=0.01)


@pytest.mark.parametrize("depth", [-0.3, 0.3])
def test_a_crevice_of_air_or_a_sliver_of_liquid_is_no_bubble(depth):
    mended, air = mend(
        through([1, 0], [0.55, 0], [0.502, depth / 5], [0.5, depth], [0.498, depth / 5], [0.45, 0], [0, 0])
    )
    assert air == 0 and np.abs(mended[:, 1]).max() < 0.07


def test_an_open_hollow_is_left_as_it_is():
    radii = np.linspace(1, 0, 41)
    curve = np.column_stack([radii, -np.exp(-20 * radii**2)])
    assert not crevices.closed_width(curve, NECK)
    assert crevices.filled(curve, NECK, NECK)[0] is curve


def test_a_needle_on_the_axis_is_filled_though_it_is_too_small_to_turn_the_ball():
    """As a stub that falls back leaves one. Its last node but one has crossed the axis, so no step can be taken."""
    level = np.column_stack([np.linspace(1, 0.02, 51), np.zeros(51)])
    needle = [[0.0094, -0.0005], [0.0037, -0.0014], [-1e-6, -0.0031], [0.0, -0.0071]]
    mended, air = crevices.filled(np.vstack([level, needle]), 0.02, 0.02)
    assert air == 0
    assert mended[:-1, 0].min() > 0
    assert mended[-1, 1] > -0.003
