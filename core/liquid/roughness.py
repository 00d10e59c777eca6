"""Whether the surface has had ripples that are too short for its mesh."""

from __future__ import annotations

import numpy as np

from menisca.core.values import Array, Snapshot

_INNER = 0.7  # of the radius; nearer the wall, the contact line's own corner kinks the surface
_EVERY = 3  # solver steps between looks; a ripple's period takes a dozen or more


class Roughness:
    """Quadratic cells meet at a kink that grows with what they fail to resolve. This keeps the worst.

    A kink times its cells' width is a height, which is set against the range that the apex has covered.
    """

    def __init__(self, across: Array, section: Array, datum: Array) -> None:
        """`section` takes the surface's heights to those at `across`: the ends and middles of cells in a row."""
        outwards = across >= -1e-12
        self._gauges = np.vstack([section[outwards][:1], _kinks(across[outwards]) @ section[outwards]])
        """Rows that give the apex, and then each kink."""
        self._at_rest = self._gauges @ datum
        self._steps = 0
        self._worst = 0.0
        self._lowest = 0.0
        self._highest = 0.0

    @property
    def share(self) -> float:
        """The worst kink, over the apex's range."""
        return self._worst / max(self._highest - self._lowest, 1e-9)

    def note(self, heights: Array) -> None:
        self._steps += 1
        if self._steps % _EVERY == 0:
            apex, *kinks = (self._gauges @ heights - self._at_rest).tolist()
            self._worst = max(self._worst, max(kinks), -min(kinks))
            self._lowest = min(self._lowest, apex)
            self._highest = max(self._highest, apex)

    def snapshot(self) -> Snapshot:
        return {"steps": self._steps, "worst": self._worst, "lowest": self._lowest, "highest": self._highest}

    def restore(self, saved: Snapshot) -> None:
        self._steps = saved["steps"]
        self._worst = saved["worst"]
        self._lowest = saved["lowest"]
        self._highest = saved["highest"]


def _kinks(across: Array) -> Array:
    """Rows that give the jump in slope at the axis and at each inner end of a cell, times the cells' width."""
    widths = np.diff(across[::2])
    rows = []
    for cell in np.flatnonzero(across[:-1:2] <= _INNER * across[-1]):
        row = np.zeros(len(across))
        first = 2 * cell
        row[first : first + 3] += np.array([-3.0, 4.0, -1.0]) / widths[cell]
        if cell:
            row[first - 2 : first + 1] -= np.array([1.0, -4.0, 3.0]) / widths[cell - 1]
        rows.append(row * widths[max(cell - 1, 0) : cell + 1].mean())
    return np.array(rows)
