"""The wall's distance from the axis, as a function of height."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from menisca.core.values import Array, Indices

# Lengths are in radii.
_FILLET = 0.05  # the most that a rounded corner reaches up and down the wall
_FADE = 0.3  # the height above the top within which the wall turns vertical
_SHARP_TURN = np.radians(8)  # a corner that turns by more is a kink
_VERTICAL = 1e-9  # a smaller slope is rounding
# The shares of its reach that a fillet takes. Two that meet must keep their knots apart,
# and a sharp corner is a fillet too small to see.
_ROUNDED_SHARE = 1 - 1e-6
_SHARP_SHARE = 1e-9


class WallShape:
    """A polyline r(z). Beyond its top it turns vertical, for the sake of a surface that bulges above it.

    With `rounded`, corners become short parabolas, so that a contact line can slide over them.
    """

    def __init__(self, radii: Array, heights: Array, *, rounded: bool) -> None:
        slopes = np.diff(radii) / np.diff(heights)
        slopes[np.abs(slopes) < _VERTICAL] = 0.0
        self.straight = not slopes.any()
        self.kinks = heights[1:-1][np.abs(np.diff(np.arctan(slopes))) > _SHARP_TURN]
        self.outline = np.column_stack([radii, heights])

        spans = np.diff(heights)
        shorter_span = np.minimum(spans[:-1], spans[1:])
        reach = np.minimum(0.5 * shorter_span, _FILLET) * (_ROUNDED_SHARE if rounded else _SHARP_SHARE)
        fillets = np.column_stack([heights[1:-1] - reach, heights[1:-1] + reach]).ravel()
        fade = min(_FADE, 0.5 * radii[-1] / max(abs(slopes[-1]), _VERTICAL))
        # The last slope holds a little past the top, where a contact line sits on the rim.
        above = heights[-1] + fade * np.array([0.1, 1.0, 2.0])
        # The slope is linear between knots, and the radius is its integral.
        self._knots = np.concatenate([heights[:1], fillets, above])
        self._slopes = np.concatenate([np.repeat(slopes, 2), [0.0, 0.0]])
        gaps = np.diff(self._knots)
        self._bends = np.append(np.diff(self._slopes) / np.maximum(gaps, 1e-300), 0.0)
        rises = gaps * (self._slopes[:-1] + self._slopes[1:]) / 2
        self._radii = radii[0] + np.concatenate([[0.0], np.cumsum(rises)])

    def radius(self, z: ArrayLike) -> Array:
        piece, above = self._locate(z)
        return np.asarray(self._radii[piece] + above * (self._slopes[piece] + above * self._bends[piece] / 2))

    def slope(self, z: ArrayLike) -> Array:
        return np.asarray(np.interp(np.asarray(z, dtype=float), self._knots, self._slopes))

    def bend(self, z: ArrayLike) -> Array:
        return self._bends[self._locate(z)[0]]

    def _locate(self, z: ArrayLike) -> tuple[Indices, Array]:
        heights = np.maximum(z, self._knots[0])
        piece = np.searchsorted(self._knots, heights, side="right") - 1
        return piece, heights - self._knots[piece]
