"""Any simple outline gives a valid mesh, and anything else a valid mesh or a clear error.

A mesh is valid if its triangles are upright, meet edge to edge, and have the outline's sides as their boundary.
"""

import os
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from menisca.core.geometry.triangles.delaunay import MeshingError, SizeField
from menisca.core.geometry.triangles.meshing import mesh_under
from menisca.core.geometry.triangles.queries import shapes
from menisca.core.geometry.triangles.sizing import Sizing

EXAMPLES = 300 if "MENISCA_CFLAGS" in os.environ else 40  # more under the sanitizers of `make verify`
seeded = settings(max_examples=EXAMPLES, derandomize=True, deadline=None, database=None)
generators = st.integers(0, 2**32).map(np.random.default_rng)
NO_SEEDS = np.empty((0, 2))
SQUARE = np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]])


def cross(a, b):
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def area(polygon):
    return cross(polygon - polygon[0], np.roll(polygon, -1, axis=0) - polygon[0]).sum() / 2


def divided(polygon, pieces):
    shares = np.arange(pieces)[:, None] / pieces
    return (polygon[:, None] + shares * (np.roll(polygon, -1, axis=0) - polygon)[:, None]).reshape(-1, 2)


def assert_valid(polygon, points, triangles):
    assert (points[: len(polygon)] == polygon).all()
    a, b, c = points[triangles.T]
    areas = cross(b - a, c - a) / 2
    assert areas.min() > 0 and areas.sum() == pytest.approx(area(polygon), rel=1e-6, abs=0)
    sides = set(zip(triangles.ravel().tolist(), np.roll(triangles, -1, axis=1).ravel().tolist(), strict=True))
    assert len(sides) == triangles.size and len(np.unique(triangles)) == len(points)
    unshared = {(first, last) for first, last in sides if (last, first) not in sides}
    assert unshared == {(corner, (corner + 1) % len(polygon)) for corner in range(len(polygon))}


def untangled(draw):
    """A tour of random points, with each crossing undone. Any simple polygon can arise so."""
    points = draw.random((draw.integers(3, 40), 2))
    while True:
        sides = np.roll(points, -1, axis=0) - points
        starts = cross(sides[:, None], points - points[:, None])
        straddles = starts * np.roll(starts, -1, axis=1) < 0
        crossings = np.argwhere(straddles & straddles.T)
        if not len(crossings):
            return points if area(points) > 0 else points[::-1]
        first, second = crossings[0]
        points[first + 1 : second + 1] = points[second:first:-1].copy()


def skyline(draw):
    """On a lattice, so that many points lie on one line or one circle."""
    heights = draw.integers(1, 6, draw.integers(1, 12))
    top = np.array([(x + side, height) for x, height in enumerate(heights) for side in (0, 1)])[::-1]
    top = top[np.r_[True, np.diff(top, axis=0).any(axis=1)]]
    return np.vstack([[(x, 0) for x in range(len(heights) + 1)], top]) / 8


def spiral(draw):
    angles = np.arange(1.0, draw.uniform(3, 20), 0.3)
    outer = (angles + draw.uniform(0.01, 5)) * np.exp(1j * angles)
    line = np.r_[outer, (angles * np.exp(1j * angles))[::-1]] / 40
    return np.column_stack([line.real, line.imag])


@st.composite
def outlines(draw):
    """With straight sides in several pieces, squashed and turned."""
    polygon = draw(st.sampled_from([untangled, skyline, spiral]))(draw(generators))
    polygon = divided(polygon, draw(st.integers(1, 4)))
    angle = draw(st.sampled_from([0.0, 0.3, np.pi / 4]))
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    return polygon * [1.0, draw(st.sampled_from([1.0, 0.1, 1e-3]))] @ turn


def size_field(draw, scale=1.0):
    sources = np.column_stack([draw.random((3, 2)), 10 ** draw.uniform(-4, 0, 3)])
    return SizeField(scale * sources, draw.uniform(0.2, 1), scale * 10 ** draw.uniform(-1.4, 0.5))


@seeded
@given(outlines(), generators, st.sampled_from([1.0, 1e-6, 1e5]))
def test_a_simple_outline_gives_a_valid_mesh(polygon, draw, scale):
    assert_valid(scale * polygon, *size_field(draw, scale).fill(scale * polygon, NO_SEEDS))


@seeded
@given(outlines(), generators)
def test_seeds_may_lie_anywhere(polygon, draw):
    """Inside, outside, twice over, on a corner, on a side, and on the line between two corners."""
    first, second = polygon[draw.integers(len(polygon), size=(2, 4))]
    seeds = np.vstack([draw.random((4, 2)), first, (first + second) / 2, (polygon[0] + polygon[1]) / 2])
    assert_valid(polygon, *size_field(draw).fill(polygon, draw.permutation(np.vstack([seeds, seeds[:2]]))))


lattice = st.integers(0, 4).map(lambda count: count / 4)
scribbles = st.one_of(
    arrays(float, st.tuples(st.integers(0, 12), st.just(2)), elements=elements)
    for elements in (lattice, st.floats(0, 1), lattice | st.sampled_from([np.nan, np.inf, 1e200, 1e-200]))
)


@seeded
@given(scribbles, generators)
def test_a_scribble_gives_a_valid_mesh_or_an_error(polygon, draw):
    with suppress(MeshingError):
        assert_valid(polygon, *size_field(draw).fill(polygon, NO_SEEDS))


@seeded
@given(scribbles.filter(lambda curve: len(curve) >= 3))
def test_a_scribbled_surface_gives_a_sound_mesh_or_an_error(curve):
    curve = curve[: len(curve) - 1 + len(curve) % 2]
    with suppress(MeshingError), np.errstate(all="ignore"):
        mesh, _ = mesh_under(curve, None, Sizing(scale=1.0, neck=0.02, layer=0.2, reynolds=50.0))
        assert shapes(mesh.points, mesh.cells).min() > 0


@pytest.mark.parametrize("size", [0.0, -1.0, np.nan, 1e-9])
def test_sizes_that_no_mesh_can_have_are_refused(size):
    with pytest.raises(MeshingError, match="size"):
        SizeField(np.array([[0.5, 0.5, size]]), 0.0, 1.0).fill(divided(SQUARE, 50), NO_SEEDS)


def test_a_mesh_has_as_many_points_as_its_sizes_ask():
    """Equilateral triangles of this side would have 46,000."""
    size = 0.005
    polygon = divided(SQUARE, round(1 / size))
    points, triangles = SizeField(np.empty((0, 3)), 0.5, size).fill(polygon, NO_SEEDS)
    assert_valid(polygon, points, triangles)
    assert len(points) == pytest.approx(2 / np.sqrt(3) / size**2, rel=0.3)
