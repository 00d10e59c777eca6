"""A section through the liquid and its nozzle, as closed outlines: rows of (x, z) in m."""

from __future__ import annotations

import numpy as np

from menisca.core.values import Array

INK = "#1f5f99"
PLATE = "#c9ced6"
_MIRROR = np.array([-1.0, 1.0])


def liquid_outlines(wall: Array, surface: Array, pieces: list[Array]) -> list[Array]:
    """The liquid under `surface`, and then each piece in flight. All are given as `Frames` holds them."""
    if surface[0, 0] > -surface[-1, 0] / 2:  # in 3D it runs from wall to wall already
        surface = _whole(surface)
    right = wall[wall[:, 1] < surface[-1, 1]]
    left = wall[wall[:, 1] < surface[0, 1]] * _MIRROR
    return [np.vstack([left, surface, right[::-1]]), *map(_whole, pieces)]


def plate_outlines(wall: Array, half_width: float) -> list[Array]:
    """The solid on either side of the bore, out to `half_width` from the axis."""
    right = np.vstack([wall, [half_width, wall[-1, 1]], [half_width, wall[0, 1]]])
    return [right, right * _MIRROR]


def _whole(half: Array) -> Array:
    return np.vstack([half[::-1] * _MIRROR, half])
