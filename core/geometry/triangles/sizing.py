"""How long a jet's cells should be. Lengths are in radii of the nozzle. The surface's rules are in `sizing.c`."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from menisca.core.geometry.triangles import curve as curves
from menisca.core.geometry.triangles.bore import Bore
from menisca.core.geometry.triangles.delaunay import INDEXABLE, MeshingError, SizeField
from menisca.core.native.boundary import DOUBLES, POINTS
from menisca.core.native.library import C
from menisca.core.values import Array

_INNER_GROWTH = 0.5
# In the bore, for a usual pulse. The drop's speed depends on these most.
_INNER = 0.3
_ALONG_WALL = 0.25
_AT_CORNER = 0.07
_LAYER = 0.6  # of the boundary layer's thickness
_INNER_WHEN_FREE = 0.5
_USUAL_REYNOLDS = 40.0  # those sizes are for this, and scale as a boundary layer does
_IN_BORE = (0.62, 1.6)  # but no further than these factors


@dataclass(frozen=True)
class Sizing:
    """The rules for one run. `scale` multiplies every length."""

    scale: float
    neck: float
    layer: float
    """The thickness of the boundary layer on the wall."""
    reynolds: float
    """Of the fastest flow in the bore."""

    def finer(self, factor: float) -> Sizing:
        return replace(self, scale=self.scale / factor)

    def on_surface(self, curve: Array, gaps: Array | None) -> tuple[Array, Array]:
        """Each edge's wanted length, and its length. `gaps` is the nodes' distance from the wall."""
        edges = len(curve) // 2
        nodes = POINTS.read(curve, max(2 * edges + 1, 3))
        to_wall = C.NULL if gaps is None else DOUBLES.read(gaps, len(curve))
        wanted, to_wanted = DOUBLES.empty(edges)
        lengths, to_lengths = DOUBLES.empty(edges)
        C.on_surface(nodes, edges, to_wall, self.neck, self.scale, to_wanted, to_lengths)
        return wanted, lengths

    def field(self, curve: Array, bore: Bore | None) -> SizeField:
        """Sizes that grow from the surface's edges, and from the corners that the flow turns round."""
        sources = np.column_stack([curve[1::2], curves.lengths(curve[::2])])
        if bore is not None:
            sharp = bore.sharp_corners
            sizes = self._in_bore * _AT_CORNER * np.maximum(sharp[:, 0], 1.0)
            sources = np.vstack([sources, np.column_stack([sharp, sizes])])
        return SizeField(sources, self.scale * _INNER_GROWTH, self._largest(bore))

    def along_wall(self, radii: Array) -> Array:
        return self._in_bore * _ALONG_WALL * np.maximum(radii, 1.0)

    @property
    def first_layer(self) -> float:
        """How far from the wall the first inner points should be."""
        return self.scale * _LAYER * self.layer

    @property
    def _in_bore(self) -> float:
        finest, coarsest = _IN_BORE
        return self.scale * min(max(math.sqrt(_USUAL_REYNOLDS / self.reynolds), finest), coarsest)

    def _largest(self, bore: Bore | None) -> float:
        """A wide bore has a slow flow, and can do with larger cells."""
        if bore is None:
            return self.scale * _INNER_WHEN_FREE
        return self._in_bore * _INNER * max(1.0, float(bore.wetted[:, 0].max()) / 2)


def divide(arc: Array, sizes: Array, fewest: int = 1) -> Array:
    """The arc lengths that cut a line into pieces of about these sizes."""
    counts, target = DOUBLES.empty(len(arc))
    total = C.count_pieces(DOUBLES.read_at_least(arc, 1), DOUBLES.read(sizes, len(arc)), len(arc), target)
    if not 0 < total < INDEXABLE:
        raise MeshingError("a side of the outline has no length, or no finite one")
    pieces = max(fewest, math.ceil(total - 0.1))
    return np.asarray(np.interp(np.arange(pieces + 1) * (total / pieces), counts, arc))
