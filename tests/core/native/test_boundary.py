"""What would make C read or write out of place is refused before it is called."""

import gc

import numpy as np
import pytest

from menisca.core.fem.banded import BandedSolver
from menisca.core.fem.blocks import Blocks
from menisca.core.fem.pattern import Pattern
from menisca.core.geometry.triangles import curve as curves
from menisca.core.geometry.triangles.delaunay import SizeField
from menisca.core.geometry.triangles.mesh import TriangleMesh
from menisca.core.geometry.triangles.queries import Sampler, least_wear, shapes
from menisca.core.geometry.triangles.sizing import Sizing, divide
from menisca.core.native.library import C

POINTS = np.array([[0, 0], [1, 0], [0, 1], [0.5, 0.5], [0, 0.5], [0.5, 0]])
CELLS = np.arange(6)[None]
RIM = np.array([[0, 2, 0], [0, 0, 0], [0, 1, 1]])
DIAGONAL = np.arange(3), np.arange(3)
CONE = np.array([[1.0, 0.0], [0.5, 1.5], [0.0, 3.0]])
PAIRS = np.array([[0, 1], [2, -1]])


def read_only(array):
    array.flags.writeable = False
    return array


MISTAKES = {
    "single precision": (TypeError, lambda: curves.volume(CONE.astype(np.float32))),
    "integers for numbers": (TypeError, lambda: curves.along(CONE, np.arange(2))),
    "another byte order": (TypeError, lambda: curves.volume(CONE.astype(CONE.dtype.newbyteorder()))),
    "short indices": (TypeError, lambda: shapes(POINTS, CELLS.astype(np.int32))),
    "an array that was not checked": (TypeError, lambda: C.narrowest(CONE, 3)),
    "three columns": (ValueError, lambda: curves.volume(np.ones((3, 3)))),
    "a flat curve": (ValueError, lambda: curves.volume(CONE.ravel())),
    "a curve with no edge": (ValueError, lambda: curves.along(CONE[:2], np.zeros(1))),
    "half an edge": (ValueError, lambda: Sizing(1, 1, 1, 1).on_surface(POINTS, None)),
    "unlike lengths": (ValueError, lambda: curves.largest_miss(CONE, CONE[:2], 1, 1)),
    "too few shapes": (ValueError, lambda: least_wear(POINTS, CELLS, np.empty(0))),
    "no line": (ValueError, lambda: divide(np.empty(0), np.empty(0))),
    "no triangles": (ValueError, lambda: Sampler.of(POINTS, CELLS[:0], POINTS)),
    "too few values": (ValueError, lambda: BandedSolver(DIAGONAL, 3).factorise(np.ones(2))),
    "a short vector": (ValueError, lambda: Pattern(DIAGONAL, 3).times(np.ones(3), np.ones(2))),
    "a short sum": (ValueError, lambda: Blocks(PAIRS).add_vectors(np.zeros(2), np.ones(4))),
    "a sum with gaps": (ValueError, lambda: Blocks(PAIRS).add_vectors(np.zeros(6)[::2], np.ones(4))),
    "a read-only sum": (ValueError, lambda: Blocks(PAIRS).add_vectors(read_only(np.zeros(3)), np.ones(4))),
    "a node past the last": (IndexError, lambda: shapes(POINTS[:5], CELLS)),
    "a negative node": (IndexError, lambda: shapes(POINTS, CELLS - 1)),
    "values of a smaller mesh": (IndexError, lambda: Sampler.of(POINTS, CELLS, POINTS)(POINTS[:5])),
    "an entry outside the band's matrix": (IndexError, lambda: BandedSolver(DIAGONAL, 2)),
    "an entry outside the pattern": (IndexError, lambda: Pattern(DIAGONAL, 2)),
    "a damaged mesh": (IndexError, lambda: TriangleMesh(POINTS, CELLS * [1, 1, 1, 1, 1, 9], RIM).extend),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_is_refused(mistake):
    error, call = MISTAKES[mistake]
    with pytest.raises(error):
        call()


@pytest.mark.parametrize("view", [np.asfortranarray, lambda array: np.repeat(array, 2, axis=0)[::2], read_only])
def test_any_layout_of_an_input_gives_a_cones_volume(view):
    assert curves.volume(view(CONE.copy())) == pytest.approx(np.pi)


def test_a_struct_keeps_its_arrays():
    field = SizeField(np.asfortranarray([[0.0, 0.0, 0.1], [9.0, 9.0, 0.2]]), 0.5, 9.0)  # C reads a copy of these
    field.at(CONE)
    gc.collect()
    litter = [np.full((2, 3), 7.0) for _ in range(20)]
    assert field.at(np.array([[3.0, 4.0]])) == pytest.approx([0.1 + 0.5 * 5]) and litter


def test_a_parameter_that_is_no_number_gives_no_point():
    assert np.isnan(curves.along(CONE, np.array([np.nan]))).all()


def test_a_field_of_any_width_is_sampled():
    mixtures = np.arange(10.0).reshape(2, 5)
    asked = np.array([[0.2, 0.3], [0.6, 0.1]])
    assert Sampler.of(POINTS, CELLS, asked)(POINTS @ mixtures) == pytest.approx(asked @ mixtures)


def test_a_line_longer_than_the_stack_could_hold():
    """Three numbers for each of its samples are 19 MB, where a stack has 8."""
    line = np.linspace([1.0, 0.0], [0.0, 1.0], 400_001)
    assert curves.resampled(line, 5) == pytest.approx(np.linspace([1.0, 0.0], [0.0, 1.0], 5), abs=1e-4)
