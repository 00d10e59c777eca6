"""A picture of the liquid as an array of pixels, quick enough to draw at every step of an episode."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from menisca.core.output.drawing.chart import Axis, Chart, Panel, Shapes
from menisca.core.output.result import Frames
from menisca.core.output.section import INK, PLATE, liquid_outlines, plate_outlines
from menisca.core.values import Array

_WIDTH = 240  # pixels; video codecs want multiples of 16
_HEIGHT = 480
_MARGIN = 1.25
_HEADROOM = 3.0  # radii of the bore above the liquid, for a jet that only the control throws
_MOST_HEADROOM = 12.0  # the same; a longer jet leaves the picture, or the nozzle would be too small to see


class Camera:
    """Shows a section through the axis, to scale, with the inlet at the bottom. It stays still for every episode."""

    def __init__(self, free: Frames) -> None:
        """It is aimed to hold these frames, of the run without control."""
        radius = free.wall[-1, 0]
        start = free.z[0].max()
        top = min(max(free.z.max(), start + _HEADROOM * radius), start + _MOST_HEADROOM * radius)
        bottom = free.wall[:, 1].min()
        pixel = _MARGIN * max(2 * free.wall[:, 0].max() / _WIDTH, (top - bottom) / _HEIGHT)
        self._wall = free.wall
        self._across = Axis("", "m", (-pixel * _WIDTH / 2, pixel * _WIDTH / 2))
        self._up = Axis("", "m", (bottom, bottom + pixel * _HEIGHT))

    def picture(self, surface: Array, pieces: list[Array]) -> NDArray[np.uint8]:
        """Of the liquid under `surface`, and the pieces in flight. Each is rows of (x, z) in m, as in `Frames`."""
        from menisca.core.output.drawing.raster import bare_pixels

        # The liquid may have risen past the wall that the free run showed.
        wall = np.vstack([self._wall, [self._wall[-1, 0], max(self._wall[-1, 1], surface[-1, 1])]])
        plate = Shapes(plate_outlines(wall, self._across.limits[1]), colour=PLATE)
        liquid = Shapes(liquid_outlines(wall, surface, pieces), colour=INK)
        return bare_pixels(Chart(self._across, [Panel(self._up, [plate, liquid], _HEIGHT)], width=_WIDTH))
