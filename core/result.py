"""What a run computed."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from menisca.core.case import Case
    from menisca.core.errors import Status
    from menisca.core.views import Array, Rest

COLUMNS = (
    "time_s",
    "z_apex_m",
    "z_contact_m",
    "volume_m3",
    "kinetic_energy_J",
    "deviation_m",
    "control_Pa",
    "requested_Pa",
    "cost",
    "inflow_m3",
)


@dataclass(frozen=True)
class Frames:
    """A section through the surface at a few hundred times, for animations. Lengths are in m."""

    time: Array
    x: Array
    """One row for each time. In 2D it runs from the axis to the wall, in 3D from wall to wall."""
    z: Array
    wall: Array
    """Rows of (distance from the axis, z), from the inlet up."""


@dataclass(frozen=True)
class Result:
    """A run's history and what follows from it."""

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
    """Further entries of the summary, such as `pulses` and `ejection`."""
