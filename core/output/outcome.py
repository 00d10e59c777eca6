"""What a run computed, as plain data. Words, pictures and files are all made from this."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from menisca.core.errors import CaseError
from menisca.core.output.dots import Dot, PrintFigures, dots_of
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
    others: dict[int, Self] = field(default_factory=dict)
    """In a print, the run of each further nozzle whose inputs are its own. `nozzle()` finds any nozzle's."""

    @property
    def pulses(self) -> Records[Pulse]:
        """What each pulse threw."""
        pulses = with_main_drops(self.details.get("pulses") or [], self.details.get("drops") or [])
        return Records(map(Pulse, pulses))

    @property
    def drops(self) -> Records[ArrivedDrop]:
        """Each drop as it reaches `flight.distance`."""
        return Records(map(ArrivedDrop, self.details.get("drops") or ()))

    @property
    def print(self) -> PrintFigures | None:
        """How well the pattern printed. None if the case is no print."""
        return PrintFigures(self.details["print"]) if "print" in self.details else None

    @property
    def dots(self) -> Records[Dot]:
        """In a print, a row for each slot that plays."""
        alone = self.details.get("print", {}).get("alone", ())
        return dots_of(self.case.print, self.pulses, alone) if self.case.print else Records()

    def nozzle(self, number: int) -> Self:
        """The run of one nozzle of a print, with its own history, frames, pulses and drops."""
        same = dict(self.details.get("print", {}).get("same_as", ()))
        if number not in same or self.case.print is None:
            raise CaseError(f"This run has no nozzle {number}. They count from 0, in the order of print.pattern.")
        if same[number] != self.case.print.first_nozzle:
            return self.others[same[number]]
        # The first nozzle that plays has the first pulses.
        pulses = [pulse for pulse in self.details["pulses"] if pulse["nozzle"] == same[number]]
        drops = [drop for drop in self.details["drops"] if drop["pulse"] < len(pulses)]
        return replace(self, details=self.details | {"pulses": pulses, "drops": drops})
