"""A run that stops soon after its last pulse's liquid has left, with no time spent on ringing down."""

from __future__ import annotations

from dataclasses import dataclass, field

from menisca.core.case import Case
from menisca.core.case.waveform import pulse_of
from menisca.core.errors import CaseError
from menisca.core.inputs.signals.levels import pulse_span
from menisca.core.output.firing import Entry, drops_of, pulses_of
from menisca.core.physics.conversion import longest_jet, problem_of
from menisca.core.run.hooks import Controller, Observer, hookimpl
from menisca.core.run.views import Run, Step
from menisca.core.values import Drop
from menisca.plugins.registry import plugins_for
from menisca.studies.worker import stop_requested

# All in capillary times.
_SPECKS = 0.5  # for which the stub is watched, since it may neck again
_LATEST_JET = 3.0  # after the drive's end; a jet that has not risen by then will not


@dataclass(frozen=True)
class Shot:
    """What each pulse of a case threw."""

    status: str
    """`finished` once all the liquid has left, `hanging` if a jet never did, or else the run's own."""
    message: str
    pulses: list[Entry] = field(default_factory=list)
    """As in a run's summary."""
    warnings: list[str] = field(default_factory=list)
    drops: list[Entry] = field(default_factory=list)
    """Those that reach `flight.distance`."""
    stroke: float = 0.0
    """From the lowest that the apex went to the highest, in m. It grows smoothly with the drive, drop or no drop."""


def drive_span(case: Case) -> tuple[float, float]:
    """When the first pulse's waveform begins, and when it is back at its idle level for good, in s."""
    pulse = pulse_of(case)
    if pulse is None or not pulse.levels.any():
        raise CaseError("The case has no pulse, so it throws no drop. Give inlet.waveform or inlet.waveform_file.")
    last = pulse_span(pulse.levels)[1] if pulse.signal else len(pulse.times) - 1
    return float(pulse.times[0]), float(pulse.times[last])


def fire(case: Case, controller: Controller | None = None, *, flight: bool = True) -> Shot:
    """Run on this process alone, for as long as the drops take, whatever `time.end` says.

    Without `flight` the pieces fly as spheres, which is cheaper and leaves their volume and speed at the exit alone.
    """
    from menisca.core.run.simulate import simulate

    problem = problem_of(case)
    capillary_time = problem.units.time
    train = case.inlet.repeat
    offset = (train.count - 1) * train.period if train else 0.0
    ends = offset + drive_span(case)[1]
    longest = longest_jet(problem.viscosity) * capillary_time
    case = case.updated({"time.end": max(case.time.end, ends + longest), "observers": []})
    watch = _LastDropWatch(ends, capillary_time)
    case, plugins = plugins_for(case, controller, observers=[watch])
    result = simulate(
        case, plugins, alone=True, follows_pieces=flight, should_stop=lambda: watch.is_over or stop_requested()
    )

    pulses = pulses_of(result)
    warnings = list(result.details.get("warnings", ()))
    apex = result.history["z_apex_m"]
    stroke = float(apex.max() - apex.min()) if len(apex) else 0.0
    if watch.is_over and result.status in ("interrupted", "finished"):
        return Shot("finished", "", pulses, warnings, drops_of(result), stroke)
    if result.status == "finished":
        message = f"A jet still hung on the nozzle at t = {case.time.end:.3g} s. Lengthen time.end to see it leave."
        return Shot("hanging", message, pulses, warnings, drops_of(result), stroke)
    return Shot(result.status, result.message, pulses, warnings, drops_of(result), stroke)


class _LastDropWatch(Observer):
    """Tells when the last pulse has thrown all that it will."""

    def __init__(self, ends: float, capillary_time: float) -> None:
        super().__init__()
        self._ends = ends
        self._capillary_time = capillary_time
        self.is_over = False

    @hookimpl
    def start_run(self, run: Run) -> None:
        self._has_thrown = False
        self._last_firing = 0.0
        self.is_over = False

    @hookimpl
    def break_off(self, drop: Drop) -> None:
        self._has_thrown |= drop.time > self._ends  # until then, the drive may fire again
        self._last_firing = drop.time

    @hookimpl
    def after_step(self, step: Step) -> None:
        state = step.state
        if state.firing:
            self._last_firing = state.time
        wait = 0.0 if self._has_thrown else _LATEST_JET * self._capillary_time
        quiet_from = max(self._ends + wait, self._last_firing + _SPECKS * self._capillary_time)
        self.is_over = state.time >= quiet_from
