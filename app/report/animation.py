"""The outlines that a report's animation draws, in the units that it shows."""

from __future__ import annotations

from typing import Any

import numpy as np

from menisca.core.output.drawing.thinning import kept_rows
from menisca.core.output.firing import has_jetted
from menisca.core.output.outcome import Frames, Outcome
from menisca.core.values import Array, Indices
from menisca.report.thinning import evenly, listed

_FRAMES_IN_ALL = 6000
_JET_FRAMES_IN_ALL = 2400
"""A jet's frames have several times the points."""
_FEWEST_FRAMES = 50
_WALL_SPANS = 200


def animation(result: Outcome, runs: int, per_s: float, per_m: float) -> dict[str, Any]:
    """`runs` share the page."""
    frames = result.frames
    jets = has_jetted(result)
    most = max((_JET_FRAMES_IN_ALL if jets else _FRAMES_IN_ALL) // runs, _FEWEST_FRAMES)
    kept = evenly(len(frames.time), most)
    x = frames.x[kept]
    z = frames.z[kept]
    if not jets and _is_quadratic(result):
        x = _with_quarter_points(x)
        z = _with_quarter_points(z)
    if result.case.geometry.dimensions == 2:  # from wall to wall
        x = np.hstack([-x[:, :0:-1], x])
        z = np.hstack([z[:, :0:-1], z])
    return {
        "time": listed(frames.time[kept] * per_s),
        # Where the nodes move only up and down, one row serves every frame.
        "x": listed((x[:1] if (x == x[:1]).all() else x) * per_m, 4 if jets else 5),
        "z": listed(z * per_m, 5 if jets else 6),
        "wall": listed(_wall(frames) * per_m, 6),
        "pieces": _pieces(frames, kept, per_m) if jets else None,
    }


def _pieces(frames: Frames, kept: Indices, per_m: float) -> list[list[dict[str, Any]]]:
    """For each kept frame, the right half of each outline in flight."""
    by_frame: dict[int, list[dict[str, Any]]] = {int(frame): [] for frame in kept}
    for frame, x, z in zip(frames.piece_frame.tolist(), frames.piece_x, frames.piece_z, strict=True):
        if frame in by_frame:
            by_frame[frame].append({"x": listed(x * per_m, 3), "z": listed(z * per_m, 6)})
    return list(by_frame.values())


def _is_quadratic(result: Outcome) -> bool:
    """Whether the section runs along the curved edges of quadratic cells."""
    geometry = result.case.geometry
    along_edges = geometry.dimensions == 2 or geometry.kind != "mesh"
    return result.case.numerics.scheme == "accurate" and along_edges and result.frames.x.shape[1] % 2 == 1


def _with_quarter_points(nodes: Array) -> Array:
    start = nodes[:, :-1:2]
    middle = nodes[:, 1::2]
    end = nodes[:, 2::2]
    finer = np.empty((len(nodes), 2 * nodes.shape[1] - 1))
    finer[:, ::2] = nodes
    finer[:, 1::4] = (3 * start + 6 * middle - end) / 8
    finer[:, 3::4] = (3 * end + 6 * middle - start) / 8
    return finer


def _wall(frames: Frames) -> Array:
    """A mesh's outline may have more points than a picture can show."""
    rows = kept_rows(np.arange(len(frames.wall), dtype=float), frames.wall[:, 0], _WALL_SPANS)
    return frames.wall[rows]
