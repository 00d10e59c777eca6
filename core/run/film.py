"""The outlines that a run keeps for its pictures."""

from __future__ import annotations

from itertools import takewhile
from typing import TYPE_CHECKING, cast

import numpy as np

from menisca.core.geometry.triangles.curve import resampled
from menisca.core.output.result import Frames
from menisca.core.values import Array, Snapshot

if TYPE_CHECKING:
    from menisca.core.liquid.plant import Plant

_FRAMES = 300  # evenly over the run
_JET_FRAMES = 150  # more, from the start of the first jet on
_JET_FRAME_EVERY = 0.08  # capillary times
_JET_POINTS = 81
_PRINT_FRAME_EVERY = 0.16  # capillary times, while there is a jet
_QUIET_FRAMES = 8  # in a slot, while there is none
_MOST_PRINT_FRAMES = 20_000  # some thousand slots
_NEAR = 30.0  # radii from the rim; a print's pictures leave out the drops beyond


class Film:
    """Sections of the surface, in capillary units but for their times."""

    def __init__(self, plant: Plant, end: float) -> None:
        self._plant = plant
        self._end = end
        self._times: list[float] = []
        self._outlines: list[Array] = []
        self._jet_frames = 0

    def note(self, time: float, before: float) -> None:
        """The history has a new row at `time`, and had its last at `before`."""
        closely = bool(self._plant.jet or self._jet_frames) and self._jet_frames < _JET_FRAMES
        if not self._times or self._number(time) > self._number(before):
            self._take(time)
        elif closely and time >= self._times[-1] + _JET_FRAME_EVERY * self._plant.units.time:
            self._jet_frames += 1
            self._take(time)

    def taken(self, time: float, *, is_present: bool) -> tuple[list[float], list[Array]]:
        """Times and outlines, up to the last row's `time`, unless the liquid has gone on past it."""
        if not self._times or (is_present and time > self._times[-1]):
            return [*self._times, time], [*self._outlines, self._plant.regime.outline()]
        return list(self._times), list(self._outlines)

    def frames(self, times: list[float], outlines: list[Array], pieces: list[tuple[int, Array]]) -> Frames:
        if self._plant.ledger.meshes:
            outlines = [_resampled(outline) for outline in outlines]
        return self._frames(times, outlines, pieces)

    def _frames(self, times: list[float], outlines: list[Array], pieces: list[tuple[int, Array]]) -> Frames:
        plant = self._plant
        problem = plant.domain.problem
        length = plant.units.length
        surfaces = np.array(outlines)
        wall = problem.wall.outline.copy()
        if problem.rim is None and not problem.pinned:
            wall[-1, 1] = 1.1 * surfaces[:, :, 1].max(initial=wall[-1, 1])
        wall[:, 0] *= plant.meniscus.spread[-1]
        flying = np.array([outline for _, outline in pieces]) if pieces else np.empty((0, 0, 2))
        return Frames(
            time=np.array(times),
            x=surfaces[:, :, 0] * length,
            z=surfaces[:, :, 1] * length,
            wall=wall * length,
            piece_frame=np.array([number for number, _ in pieces], np.int64),
            piece_x=flying[:, :, 0] * length,
            piece_z=flying[:, :, 1] * length,
        )

    def snapshot(self) -> Snapshot:
        return {
            "times": np.array(self._times),
            "points": np.concatenate(self._outlines),
            "counts": np.array([len(outline) for outline in self._outlines]),
            "jet_frames": self._jet_frames,
        }

    def restore(self, saved: Snapshot) -> None:
        self._times = saved["times"].tolist()
        self._outlines = np.split(saved["points"], np.cumsum(saved["counts"])[:-1])
        self._jet_frames = saved["jet_frames"]

    def restore_heights(self, frames: Array) -> None:
        """Format 1 kept a row for each frame: its time, and then the heights along the section."""
        self._times = frames[:, 0].tolist()
        self._outlines = [self._plant.meniscus.outline_at(heights) for heights in frames[:, 1:]]

    def _number(self, time: float) -> int:
        return int(time / self._end * _FRAMES + 1e-6)

    def _take(self, time: float) -> None:
        self._times.append(time)
        self._outlines.append(self._plant.regime.outline())


class PrintFilm(Film):
    """It sees every slot alike, and draws the pieces as they fly, so that the flight can forget those that are gone."""

    def __init__(self, plant: Plant, end: float) -> None:
        super().__init__(plant, end)
        self._pieces: list[tuple[int, Array]] = []

    def note(self, time: float, before: float) -> None:
        plant = self._plant
        quiet = plant.drive.period / _QUIET_FRAMES
        every = min(_PRINT_FRAME_EVERY, quiet) if plant.jet else quiet
        if self._times and time < self._times[-1] + every * plant.units.time:
            return
        if len(self._times) < _MOST_PRINT_FRAMES:
            self._pieces += self._flying(len(self._times))
            self._times.append(time)
            outline = plant.regime.outline()
            self._outlines.append(_small(_resampled(outline)) if plant.jet else outline)
        plant.ledger.flight.past.clear()

    def frames(self, times: list[float], outlines: list[Array], pieces: list[tuple[int, Array]]) -> Frames:
        present = self._flying(len(self._times)) if len(times) > len(self._times) else []
        if self._plant.ledger.meshes:
            outlines = [_small(each if len(each) == _JET_POINTS else _resampled(each)) for each in outlines]
        return self._frames(times, outlines, self._pieces + present)

    def snapshot(self) -> Snapshot:
        frames = np.array([frame for frame, _ in self._pieces])
        return super().snapshot() | {"piece_frames": frames, "pieces": np.array([each for _, each in self._pieces])}

    def restore(self, saved: Snapshot) -> None:
        super().restore(saved)
        self._pieces = list(zip(saved["piece_frames"].tolist(), saved["pieces"], strict=True))

    def _flying(self, frame: int) -> list[tuple[int, Array]]:
        plant = self._plant
        time = plant.regime.time
        flight = plant.flight()
        near = takewhile(lambda piece: piece.at(time)[0] < flight.course.rim + _NEAR, flight.pieces)
        falling = (
            (piece.outline(time, plant.domain.problem.gravity) for piece in plant.jet.returning) if plant.jet else ()
        )
        outlines = [*(piece.outline(time) for piece in near), *falling]
        return [(frame, _small(outline[::2])) for outline in outlines if outline is not None]


def _resampled(outline: Array) -> Array:
    return resampled(np.ascontiguousarray(outline, float), _JET_POINTS)


def _small(outline: Array) -> Array:
    """In single precision, which is ample for a picture."""
    return cast("Array", outline.astype(np.float32))
