"""What a run computed, as plain data. Words, pictures and files are all made from this."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from menisca.core.output.entries import ArrivedDrop, Pulse, with_main_drops
from menisca.core.output.files import FORMAT
from menisca.core.records import Records

if TYPE_CHECKING:
    from menisca.core.case import Case
    from menisca.core.errors import Status
    from menisca.core.values import Array, Indices, Rest


@dataclass(frozen=True, eq=False)
class Frames:
    """A section through the surface at a few hundred times, for animations. Lengths are in m."""

    time: Array
    x: Array
    """One row for each time. In 2D it runs from the axis to the wall, in 3D from wall to wall.

    A jet overhangs, so along its row x may fall as well as rise.
    """
    z: Array
    wall: Array
    """Rows of (distance from the axis, z), from the inlet up."""
    piece_frame: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    """For each outline of liquid in flight, the frame that it belongs to."""
    piece_x: Array = field(default_factory=lambda: np.empty((0, 0)))
    """One row for each of those outlines. It runs from the piece's lower end on the axis to its upper."""
    piece_z: Array = field(default_factory=lambda: np.empty((0, 0)))


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """The data of a `Result`, without the ways to show and save it."""

    case: Case
    status: Status
    message: str
    """Why the run stopped early, and what to try. Empty if it finished."""
    history: dict[str, Array]
    settling_time: float | None
    band: float
    rest: Rest | None
    frames: Frames
    unknowns: int
    solver_steps: int
    stepping_s: float
    chosen: dict[str, Any] = field(default_factory=dict)
    """The settings that the controller chose for itself."""
    details: dict[str, Any] = field(default_factory=dict)
    """Further entries of the summary, such as `pulses` and `drops`."""
    format: int = FORMAT
    """Of the folder that this was read from. It is always saved in the newest."""

    @property
    def pulses(self) -> Records[Pulse]:
        """What each pulse threw."""
        pulses = with_main_drops(self.details.get("pulses") or [], self.details.get("drops") or [])
        return Records(map(Pulse, pulses))

    @property
    def drops(self) -> Records[ArrivedDrop]:
        """Each drop as it reaches `flight.distance`."""
        return Records(map(ArrivedDrop, self.details.get("drops") or ()))
