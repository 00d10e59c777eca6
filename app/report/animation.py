"""The section through the liquid that meniscus.js animates, in the units that it shows."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from menisca.core.output.drawing.chart import Axis, Chart, Mark, Panel, Series, Shapes
from menisca.core.output.drawing.thinning import kept_rows
from menisca.core.output.firing import has_jetted
from menisca.core.output.outcome import Frames, Outcome
from menisca.core.output.section import PLATE, plate_outlines
from menisca.core.values import Array
from menisca.report.figures import Json, figures, listed

_FRAMES_IN_ALL = 6000
_JET_FRAMES_IN_ALL = 2400
"""A jet's frames have several times the points."""
_PRINT_FRAMES_IN_ALL = 6000
"""With half the points each. That is all the frames of some 400 slots."""
_MOST_SLOTS = 5000
_BREAK_OFFS_SHOWN = 2.0
_FEWEST_FRAMES = 50
_WALL_SPANS = 200
_JET_LENGTHS_SHOWN = 1.6
_PLATE_RADII = 900
"""Wider than any view."""


def animation(results: Mapping[str, Outcome], colours: Mapping[str, str], time: Axis) -> Json:
    """It opens at the first break-off, if there is one."""
    shown = {name: result for name, result in results.items() if len(result.frames.time)}
    walls = {name: _wall(result.frames) for name, result in shown.items()}
    up = Axis.over("height", "m", 0, *walls.values())
    across = Axis("distance from the axis", up.unit, up.limits, up.factor)
    breaks = (result.frames.time[frame] for result in shown.values() for frame in result.frames.piece_frame[:1])
    runs = []
    slots = []
    for name, result in shown.items():
        same: dict[int, int] = dict(result.print.same_as) if result.print else {}
        playing = sorted(
            {same[dot.nozzle] for dot in result.dots if dot.nozzle in same}, key=lambda n: n in result.others
        )
        for nozzle in playing or [0]:
            own = result.others.get(nozzle, result)
            frames = _frames(own, len(shown) * max(len(playing), 1), time.factor, up.factor)
            runs.append(
                {"name": name, "colour": colours[name], "nozzle": nozzle, "hidden": own is not result, **frames}
            )
        slots += _slots(name if len(shown) > 1 else "", result, same, time.factor) if same else []
    return {
        "figure": figures(Chart(across, [Panel(up, _wall_marks(walls, colours))]))[0],
        "runs": runs,
        "slots": slots,
        "start": next(breaks, 0.0) * time.factor,
        "end": time.limits[1] * time.factor,
        "unit": time.unit,
    }


def _slots(name: str, result: Outcome, same: Mapping[int, int], per_s: float) -> list[Json]:
    """Each slot that has played, from its start until its drop is well clear."""
    assert result.case.print
    period = result.case.print.period
    slots = []
    for pulse in result.pulses[:_MOST_SLOTS]:
        assert pulse.slot is not None and pulse.nozzle is not None
        start = pulse.slot * period
        end = max(start + period, pulse.time_s + _BREAK_OFFS_SHOWN * (pulse.break_off_s or 0.0))
        place = f"slot {pulse.slot}" + f" of nozzle {pulse.nozzle}" * (len(same) > 1) + f", {name}" * bool(name)
        span = [start * per_s, end * per_s]
        slots.append(
            {
                "label": place,
                "run": name,
                "nozzle": pulse.nozzle,
                "twin": same[pulse.nozzle],
                "slot": pulse.slot,
                "span": span,
            }
        )
    return slots


def _frames(result: Outcome, runs: int, per_s: float, per_m: float) -> Json:
    """`runs` share the page."""
    frames = result.frames
    jets = has_jetted(result)
    most = max((_JET_FRAMES_IN_ALL if jets else _FRAMES_IN_ALL) // runs, _FEWEST_FRAMES)
    stride = 1
    if jets and result.case.print:
        most = max(_PRINT_FRAMES_IN_ALL // runs, _FEWEST_FRAMES)
        stride = 2 if len(frames.time) * runs > _JET_FRAMES_IN_ALL else 1
    kept = np.unique(np.linspace(0, len(frames.time) - 1, most).round().astype(int))
    x = frames.x[kept, ::stride]
    z = frames.z[kept, ::stride]
    if not jets and _is_quadratic(result):
        x = _with_quarter_points(x)
        z = _with_quarter_points(z)
    if result.case.geometry.dimensions == 2:  # from wall to wall
        x = np.hstack([-x[:, :0:-1], x])
        z = np.hstack([z[:, :0:-1], z])
    pieces: dict[int, list[Json]] = {int(frame): [] for frame in kept}
    for frame, radii, heights in zip(frames.piece_frame.tolist(), frames.piece_x, frames.piece_z, strict=True):
        if frame in pieces:
            pieces[frame].append({"x": listed(radii * per_m, 3), "z": listed(heights * per_m, 6)})
    return {
        "time": listed(frames.time[kept] * per_s),
        # Where the nodes move only up and down, one row serves every frame.
        "x": listed((x[:1] if (x == x[:1]).all() else x) * per_m, 4 if jets else 5),
        "z": listed(z * per_m, 5 if jets else 6),
        "wall": listed(_wall(frames) * per_m, 6),
        "pieces": list(pieces.values()) if jets else None,
        "views": {name: listed(np.array(view) * per_m) for name, view in _views(frames, jets).items()},
    }


def _views(frames: Frames, jets: bool) -> dict[str, tuple[float, float, float]]:
    """The lowest and highest level, and the half width, that each of the page's choices must show."""
    radius, rim = frames.wall[-1]
    low, tip, reach = np.nanmin(frames.z), np.nanmax(frames.z), np.nanmax(frames.x)
    farthest = frames.piece_z.max(initial=tip)
    jet = max(tip, min(farthest, rim + _JET_LENGTHS_SHOWN * (tip - rim)))
    return {
        "jet": (low, jet, reach),
        "flight": (low, farthest, reach),
        "meniscus": (low, rim + radius if jets else tip, reach),
        "vessel": (frames.wall[0, 1], max(rim, jet), frames.wall[:, 0].max()),
    }


def _wall_marks(walls: Mapping[str, Array], colours: Mapping[str, str]) -> list[Mark]:
    """Runs whose walls differ only in how far up they are drawn share one solid plate."""
    if len({wall.ravel()[:-1].tobytes() for wall in walls.values()}) == 1:
        tallest = max(walls.values(), key=lambda wall: wall[-1, 1])
        return [Shapes(plate_outlines(tallest, _PLATE_RADII * tallest[:, 0].max()), colour=PLATE)]
    return [
        Series(side * wall[:, 0], wall[:, 1], width=1, colour=colours[name], run=name)
        for name, wall in walls.items()
        for side in (-1, 1)
    ]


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
