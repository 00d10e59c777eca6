"""Tables of a mesh of triangles, by `topology.c`."""

from __future__ import annotations

import numpy as np

from menisca.core.native.library import Library
from menisca.core.values import Indices

_C = Library(__file__)


def with_middles(triangles: Indices, corner_count: int, sides: Indices) -> tuple[Indices, Indices]:
    """The cells of six nodes, and for each edge of the boundary its cell, its facet and its entry of `sides`."""
    cells = np.empty((len(triangles), 6), np.int64)
    rim = np.empty((len(sides), 3), np.int64)
    rim[:, 2] = sides
    _C.add_middles(triangles, len(triangles), corner_count, len(sides), cells, rim)
    return cells, rim


def ends_of_edges(cells: Indices, corner_count: int) -> Indices:
    """The two corners beside each middle node."""
    ends = np.empty((int(cells.max()) + 1 - corner_count, 2), np.int64)
    _C.find_ends(cells, len(cells), corner_count, ends)
    return ends


def breadth_first_ranks(ends: Indices, corner_count: int, first: Indices) -> Indices:
    """Each corner's place in an order, outwards from `first`, in which neighbours stay close."""
    ranks = np.empty(corner_count, np.int64)
    _C.rank_corners(ends, len(ends), corner_count, first, len(first), ranks)
    return ranks
