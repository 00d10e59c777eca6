"""The small tables of a case."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from menisca.core.case.mistakes import Mistake, show
from menisca.core.case.table import Mistakes, Table
from menisca.core.case.values import (
    LEVEL,
    SWITCH,
    Reader,
    as_list,
    interval,
    not_negative,
    number,
    one_of,
    positive,
    whole,
)
from menisca.core.inputs import limits, units

_ACROSS = whole(2, limits.CELLS_IN_A_ROW)
_ALONG = whole(1, limits.CELLS_IN_A_ROW)
_CELLS_SCHEMA = {"type": "array", "minItems": 2, "maxItems": 2, "items": _ALONG.schema}
_RANGE = interval(LEVEL, 'two levels [lowest, highest], such as ["-36 V", "20 V"]', "must have its lowest level first")
_OPTIONS_SCHEMA = {"type": "object", "additionalProperties": {"type": ["string", "number", "boolean"]}}

type Options = dict[str, str | float | bool]


def _cells(value: Any) -> tuple[int, int]:
    try:
        across, along = as_list(value) or ()
        return _ACROSS.read(across), _ALONG.read(along)
    except ValueError:
        raise ValueError(
            "must be two whole numbers [across, along], such as [8, 16]: at least 2 across and 1 along, "
            f"and neither over the limit of {limits.CELLS_IN_A_ROW:,}"
        ) from None


def _options(value: Any) -> Options:
    if not isinstance(value, Mapping):
        raise ValueError("must be a table of options, such as {ksp_rtol = 1e-8}")
    options: Options = {}
    for written, setting in value.items():
        name = str(written).lstrip("-").lower()
        if not re.fullmatch(r"[a-z]\w{0,200}", name, re.ASCII) or name in options:
            raise ValueError(f"{show(written)} must be an option's name, such as ksp_rtol, and given once")
        finite = isinstance(setting, int | float) and abs(setting) <= limits.LARGEST
        if not finite and not isinstance(setting, str):
            raise ValueError(f"{name} must be text, a finite number, true or false")
        options[name] = setting
    return options


def _level_step(value: Any) -> float:
    step: float = LEVEL.read(value)
    if step <= 0:
        raise ValueError("must be greater than 0")
    return step


class Wall(Table):
    """How the liquid meets the wall."""

    contact_line: Annotated[Literal["moving", "pinned"], one_of("moving", "pinned")]
    """Whether the contact line is "moving" or "pinned"."""
    contact_angle: Annotated[float, number(units.ANGLE, above=0, below=180)] | None = None
    """The angle at rest, through the liquid, in degrees."""
    slip_length: Annotated[float, positive(units.LENGTH)] | None = None
    """The Navier slip length, in m."""
    chi: Annotated[float, positive(units.PLAIN)] | None = None
    """The slip length as a multiple of the cell height, instead of slip_length."""

    def _check_angle(self) -> Mistakes:
        if self.contact_line == "moving" and self.contact_angle is None:
            yield Mistake("contact_angle", "is missing; a moving contact line needs it, in degrees")

    def _check_slip(self) -> Mistakes:
        if self.slip_length is not None and self.chi is not None:
            yield Mistake("chi", "cannot be given beside slip_length; keep one", self.chi)
        if self.slip_length is None and self.chi is None and self.contact_line == "moving":
            yield Mistake("slip_length", "is missing; a moving contact line needs slip_length (m) or chi")


class Initial(Table):
    """How the liquid starts."""

    surface: Annotated[Literal["flat", "cap", "static"], one_of("flat", "cap", "static")] = "flat"
    """The first shape: "flat", "cap" (an arc at the contact angle) or "static" (the rest shape)."""


class Time(Table):
    """How long the run lasts."""

    end: Annotated[float, positive(units.TIME)]
    """When the run ends, in s."""
    step: Annotated[float, positive(units.TIME)] | None = None
    """The control interval, in s. By default it comes from the case's own time scales."""

    def _check_steps(self) -> Mistakes:
        if self.step is not None and self.step > self.end * (1 + limits.ROUNDING):
            yield Mistake("step", f"must be at most time.end, {self.end:g} s", self.step)
        if self.step is not None and self.end / self.step > limits.STEPS * (1 + limits.ROUNDING):
            problem = (
                f"makes {self.end / self.step:.3g} steps to time.end = {self.end:g} s, over the limit of "
                f"{limits.STEPS:,}; lengthen the step or shorten the run"
            )
            yield Mistake("step", problem, self.step)


class Numerics(Table):
    """How the flow is computed."""

    scheme: Annotated[Literal["accurate", "paper"], one_of("accurate", "paper")] = "accurate"
    """The scheme: "accurate" (second order, with error control) or "paper" (first order)."""
    cells: Annotated[tuple[int, int], Reader(_cells, _CELLS_SCHEMA)] | None = None
    """The number of cells [across, along]. By default it comes from the case's own scales."""
    surface_cell: Annotated[float, number(units.PLAIN, above=0.005, below=1)] | None = None
    """The widest cell on the surface, as a share of the radius. By default it comes from the drive's ripples."""
    tolerance: Annotated[float, number(units.PLAIN, above=0, below=1)] | None = None
    """The error allowed in one time step, as a fraction of the surface's range of motion."""
    neck: Annotated[float, number(units.PLAIN, above=0.001, below=0.2)] = 0.02
    """A neck thinner than this share of the nozzle's radius breaks."""
    jet_refinement: Annotated[float, number(units.PLAIN, above=0.4, below=8)] | None = None
    """Divides the cells and steps of a jet. By default 1, or more if `cells` is finer than its default."""
    solver: Annotated[Literal["auto", "direct", "iterative"], one_of("auto", "direct", "iterative")] = "auto"
    """The linear solver: "direct", "iterative", or "auto" to choose by size."""
    petsc_options: Annotated[Options, Reader(_options, _OPTIONS_SCHEMA)] = Field(default_factory=dict)
    """Options for PETSc's solver, named without the dash."""


class Actuator(Table):
    """What the control can do."""

    limit: Annotated[float, positive(units.PRESSURE)] | None = None
    """The largest stress, in Pa."""
    range: Annotated[tuple[float, float], _RANGE] | None = None
    """The [lowest, highest] level of the whole drive: in V with inlet.pascal_per_volt, and else in Pa."""
    rate: Annotated[float, positive(units.PRESSURE_RATE)] | None = None
    """The fastest change of the stress, in Pa/s."""
    delay: Annotated[float, not_negative(units.TIME)] = 0.0
    """The time from a request to its effect, in s."""
    start: Annotated[float, not_negative(units.TIME)] = 0.0
    """Steps that begin before this time get no control, in s. In a train it counts from each pulse's start."""
    repeat: Annotated[bool, SWITCH] = True
    """With false, `start` counts from t = 0 only, and the control also acts during later pulses."""
    time_grid: Annotated[float, positive(units.TIME)] | None = None
    """The shortest time that the drive electronics resolve, in s."""
    level_grid: Annotated[float, Reader(_level_step, positive(units.PRESSURE).schema)] | None = None
    """The smallest change of level that they resolve: in V with inlet.pascal_per_volt, and else in Pa."""
    shape: Annotated[Literal["uniform", "field"], one_of("uniform", "field")] = "uniform"
    """One stress for the whole inlet ("uniform"), or a vector at each point ("field")."""


class Flight(Table):
    """The air that drops fly through, and where they are reported."""

    distance: Annotated[float, positive(units.LENGTH)] = 1e-3
    """From the rim to where drops are reported, in m."""
    measure: Annotated[Literal["exit", "watcher"], one_of("exit", "watcher")] = "exit"
    """The drop that studies mean: "exit" is all that left, as it left, and "watcher" the main drop at `distance`."""
    air_density: Annotated[float, not_negative(units.DENSITY)] = 1.204
    """The air's density, in kg/m³. With 0 there is no drag."""
    air_viscosity: Annotated[float, not_negative(units.VISCOSITY)] = 1.81e-5
    """The air's dynamic viscosity, in Pa s. With 0 there is no drag."""


class Settling(Table):
    """When the surface counts as settled."""

    band: Annotated[float, positive(units.LENGTH)] | None = None
    """The largest deviation, in m. By default 1e-3 of the contact line's rest height."""
