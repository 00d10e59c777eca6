"""A line of few corners that follows a curved or noisy drive."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

import menisca

type _Numbers = NDArray[np.float64]

_MOST_POINTS = 1500  # the search takes their square in memory
# Root mean squares of the error beyond the noise, as shares of the drive's span.
_CLOSE = 0.001
_FURTHEST = 0.005
_NOISE_MARGIN = 1.2  # the noise is itself an estimate


def with_few_corners(drive: menisca.WholeDrive, grid: float, most: int) -> menisca.WholeDrive | None:
    """The fewest straight pieces on the grid that follow it closely. None if `most` of them are far off."""
    begins = drive.times[np.argmax(drive.levels != drive.idle) - 1]
    wait = math.floor(begins / grid) * grid
    moved = drive.through(np.maximum(drive.times - wait, 0.0), drive.levels)
    samples = moved.sampled(1 / (grid * math.ceil(moved.times[-1] / grid / _MOST_POINTS)))
    heights = samples.levels - drive.idle
    span = np.ptp(heights)
    averaged = np.count_nonzero(drive.times > begins) / len(heights)
    noise = _NOISE_MARGIN * drive.noise / math.sqrt(max(averaged, 1.0))

    error = math.inf
    for corners in _best_corners(heights, most - (wait > 0)):
        levels = _best_levels(heights, corners)
        error = np.sqrt(np.mean((np.interp(np.arange(len(heights)), corners, levels) - heights) ** 2))
        if error <= math.hypot(noise, _CLOSE * span):
            break
    if error > math.hypot(_NOISE_MARGIN * drive.noise, _FURTHEST * span):
        return None
    for first in range(1, len(levels) - 2):
        if abs(levels[first + 1] - levels[first]) < drive.noise:  # a plateau, which the noise has tilted
            levels[first : first + 2] = levels[first : first + 2].mean()
    return drive.through(np.append(0.0, wait + samples.times[corners]), drive.idle + np.append(0.0, levels))


def _best_corners(heights: _Numbers, most: int) -> Iterator[list[int]]:
    """For one piece, two and so on: the points whose chords leave the least squared error. By dynamic programming."""
    errors = _chord_errors(heights)
    least = errors[0]
    earlier: list[NDArray[np.intp]] = []
    for _ in range(min(most, len(heights) - 1)):
        corners = [len(heights) - 1]
        for before in reversed(earlier):
            corners.append(int(before[corners[-1]]))
        yield [0, *reversed(corners)]
        totals = least[:, None] + errors
        earlier.append(totals.argmin(axis=0))
        least = totals.min(axis=0)


def _chord_errors(heights: _Numbers) -> _Numbers:
    """The squared error of the chord from each point to each later one."""
    errors = np.full((len(heights), len(heights)), np.inf)
    for first in range(len(heights) - 1):
        rises = heights[first + 1 :] - heights[first]
        runs = np.arange(1.0, len(rises) + 1)
        slopes = rises / runs
        crossed = np.cumsum(rises * runs)
        errors[first, first + 1 :] = np.cumsum(rises**2) - 2 * slopes * crossed + slopes**2 * np.cumsum(runs**2)
    return errors


def _best_levels(heights: _Numbers, corners: list[int]) -> _Numbers:
    """By least squares, with both ends at zero."""
    hats = np.array([np.interp(np.arange(len(heights)), corners, one) for one in np.eye(len(corners))])
    return np.pad(np.linalg.lstsq(hats[1:-1].T, heights)[0], 1)
