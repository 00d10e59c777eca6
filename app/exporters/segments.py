"""A drive as industrial head electronics take it: a few ramps, each with a hold after it."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

import menisca
from menisca.exporters.few_corners import with_few_corners

_USUAL_GRID = 25e-9  # s
_MICRO = 1e6
_DECIMALS = 6  # of a volt


class _Segment(NamedTuple):
    start_V: float
    end_V: float
    slew_V_per_us: float
    hold_us: float


class Segments(menisca.Exporter):
    """A CSV of ramps and holds, for industrial head electronics."""

    class Settings(menisca.Settings):
        max_segments: int = Field(31, ge=2, le=200, description="The most that the electronics hold")
        max_slew: float | None = Field(
            None, gt=0, description="The steepest ramp that they play, in V/µs", json_schema_extra={"unit": "V/us"}
        )

    def rounded(self, drive: menisca.WholeDrive) -> menisca.WholeDrive:
        _refuse_jumps(drive)
        grid = drive.time_grid or _USUAL_GRID
        most = self.settings.max_segments
        timed = drive.on_time_grid() if drive.time_grid else _with_whole_holds(drive.corners(), grid)
        rounded = timed.on_level_grid().corners()
        needed = len(_segments(rounded))
        if needed > most or drive.noise:
            fitted = with_few_corners(drive, grid, most)
            if fitted is None:
                raise menisca.CaseError(
                    f"The drive takes {needed:,} segments, and no line of {most} follows it closely. Simplify it, "
                    "design it with fewer corners, or raise the setting max_segments if your electronics hold more."
                )
            rounded = fitted.on_level_grid().corners()
        self._refuse_steep(rounded)
        return rounded

    def write(self, drive: menisca.WholeDrive) -> str:
        rows = (",".join(f"{number:.10g}" for number in segment) for segment in _segments(drive))
        return "\n".join([",".join(_Segment._fields), *rows, ""])

    def _refuse_steep(self, drive: menisca.WholeDrive) -> None:
        limit = self.settings.max_slew
        rises, runs = abs(np.diff(drive.levels)), np.diff(drive.times) * _MICRO
        if not limit or (rises <= limit * runs * (1 + 1e-9)).all():
            return
        worst = np.argmax(rises / runs)
        raise menisca.CaseError(
            f"On the grid, the ramp at {drive.times[worst] * _MICRO:.4g} µs has a slew of "
            f"{rises[worst] / runs[worst]:.4g} V/µs, and max_slew is {limit:g} V/µs. "
            f"Lengthen it from {runs[worst]:.4g} to {rises[worst] / limit:.4g} µs or more, or make it lower."
        )


def _refuse_jumps(drive: menisca.WholeDrive) -> None:
    for first in np.flatnonzero((np.diff(drive.times) == 0) & (np.diff(drive.levels) != 0))[:1]:
        raise menisca.CaseError(
            f"The drive jumps from {drive.levels[first]:.4g} to {drive.levels[first + 1]:.4g} V at "
            f"{drive.times[first] * _MICRO:.4g} µs, and a segment needs a finite slew. Give the pulse a rise and a "
            "fall, design with corners in place of a staircase, or export samples."
        )


def _with_whole_holds(drive: menisca.WholeDrive, grid: float) -> menisca.WholeDrive:
    """Each hold is a whole number of steps. The next slew takes up the difference, so no ramp's middle moves."""
    is_hold = np.diff(drive.levels) == 0
    if (np.diff(drive.times)[~is_hold] < 2 * grid).any():  # too short to take it up
        return drive.on_time_grid(grid)
    times = [0.0]
    for start, end, holds in zip(drive.times[:-1], drive.times[1:], is_hold, strict=True):
        reached = times[-1]
        times.append(reached + grid * round((end - reached) / grid) if holds else end - (reached - start))
    return drive.through(np.array(times), drive.levels)


def _segments(drive: menisca.WholeDrive) -> list[_Segment]:
    """A wait at the start is a segment without a ramp."""
    segments: list[_Segment] = []
    levels = drive.levels.round(_DECIMALS) + 0.0  # first, since a ramp's length is read from its ends as written
    for start, end, run in zip(levels[:-1], levels[1:], np.diff(drive.times) * _MICRO, strict=True):
        if start != end:
            segments.append(_Segment(start, end, abs(end - start) / run, 0.0))
        elif segments:
            segments[-1] = segments[-1]._replace(hold_us=segments[-1].hold_us + run)
        else:
            segments.append(_Segment(start, end, 0.0, run))
    return segments
