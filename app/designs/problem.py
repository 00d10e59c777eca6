"""What a design may choose from: when the control may act, in which shapes, and on which heads."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from menisca.core.case import Case, Repeat
from menisca.core.case.waveform import drive_pulse
from menisca.core.errors import CaseError
from menisca.core.geometry.layout import Layout
from menisca.core.output.quantities import quantity
from menisca.core.physics.conversion import problem_of
from menisca.core.physics.intervals import delay_taps, first_interval, in_intervals
from menisca.core.run.headroom import Headroom
from menisca.core.values import Array
from menisca.designs.basis import Basis, Limits, line, staircase
from menisca.designs.record import Control
from menisca.designs.surrogate import Surrogate
from menisca.studies import polyline
from menisca.studies.drive_file import acting

_MARGIN = 0.9  # of the band; the rest is room for what happens between steps
_MARGIN_IN_TRAIN = 0.72  # and for what earlier pulses have left
_MARGIN_AFTER_DROP = 0.45  # and for a jet's error, which rings on under a waveform that cannot see it
_PAST_PERIOD = 1.25  # one pulse of a train is run for this many periods, to see that it stays settled
_MOST_LOOKS = 16  # steps in one control interval
QUIET = 0.9  # a run has settled only if its last tenth is inside the band
_BEYOND = 0.6  # a staircase may go on past its goal by this share of the way there, to keep the surface still
_FURTHEST_BEYOND = 30  # steps
_FEW_CORNERS = 8  # so few are also tried later than they could begin
_LATE_STARTS = (0.0, 0.15, 0.3, 0.45)  # of the way to the goal


class ControlProblem:
    """One pulse of a case and of its variations. Times count steps, of which a control interval has one or more."""

    def __init__(
        self, cases: Sequence[Case], corners: int | None, train: Repeat | None, spread: Callable[..., Any] = map
    ) -> None:
        """In a `train`, the control ends within the period. `spread` is the `map` that runs the variations."""
        self.case = case = cases[0]
        self.corners = corners
        self.deadline = train.period if train else None
        self._spread = spread
        actuator = case.actuator
        assert actuator.limit is not None
        self.limit = actuator.limit
        self.interval = control_interval(case)
        self._looks = _looks(case, corners)
        self.step = step = self.interval / self._looks
        self.train = (round(train.period / step), train.count) if train else None
        self._lag = delay_taps(actuator.delay, self.interval)
        self.limits = Limits(
            rate=(actuator.rate or math.inf) * step / self.limit,
            level=case.level_step and case.level_step / self.limit,
            # Without a grid, corners still get round times.
            time=(actuator.time_grid or 10 ** math.floor(math.log10(step) - 1)) / step,
            room=partial(_room, Headroom(case), step, self.limit) if actuator.range else None,
        )
        variations = spread(partial(_after_drop, step, case), cases[1:])
        nominal = _after_drop(step, case, case)
        self.surrogates = [nominal, *variations]
        self.margin = _MARGIN_AFTER_DROP if nominal.thrown else _MARGIN_IN_TRAIN if train else _MARGIN
        """The deviation under which the surface counts as settled."""
        self.start = self._start(max(each.now for each in self.surrogates))
        self.latest = math.ceil(QUIET * nominal.steps) - 1
        """The last step at which the surface may settle."""
        if train:
            self.latest = min(self.latest, in_intervals(train.period, self.interval)[0] * self._looks)
        if self.start + len(self._lag) * self._looks > self.latest:
            raise self.no_time()
        nominal.begin_at(int(self.start))
        self.on_variations(Surrogate.begin_at, int(self.start))

    @property
    def first_request(self) -> int:
        """The interval in which a staircase begins, ahead of `start` by the actuator's delay."""
        return int(self.start) // self._looks - (len(self._lag) - 2)

    def on_variations(self, method: Callable[..., None], *arguments: Any) -> None:
        """Call a method of each surrogate but the first, side by side."""
        self.surrogates[1:] = self._spread(partial(_after, method, arguments), self.surrogates[1:])

    def bases(self, goal: int, most_levels: int = 60) -> list[Basis]:
        """The shapes to choose from for a goal. More levels in a staircase add little, and slow each plan down."""
        way = goal - self.start
        if self.corners:
            delays = _LATE_STARTS if self.corners <= _FEW_CORNERS else _LATE_STARTS[:1]
            lines = [line(self.start + delay * way, goal, self.corners, self.limits) for delay in delays]
            return [each for each in lines if each is not None]
        count = math.ceil((way + min(_BEYOND * way, _FURTHEST_BEYOND)) / self._looks) + 6
        room = (self.latest if self.train else self.surrogates[0].steps) - self.start
        count = min(count, int(room) // self._looks - bool(self._lag[-1]))
        first = self.first_request
        if count <= 0:
            return []
        return [staircase(first, first + count, self._looks, self._lag, self.limits, most_levels)]

    def control(self, basis: Basis, levels: Array) -> Control:
        stresses = levels * self.limit
        if basis.corners is not None:
            return Control(polyline.rounded(np.column_stack([basis.corners * self.step, np.pad(stresses, 1)])), None)
        assert basis.requests is not None
        return self.requested(basis.requests @ stresses)

    def requested(self, requests: Array) -> Control:
        return Control(acting(self.case, requests, self.interval), requests)

    def shares(self, control: Control) -> Array:
        """Of the limit, in each step from t = 0."""
        return polyline.means(polyline.added(control.corners), self.step) / self.limit

    def no_time(self) -> CaseError:
        cause = "the drop leaves" if self.surrogates[0].thrown else f"actuator.start = {self.case.actuator.start}"
        begins = quantity(self.start * self.step, "s")
        remedy = "inlet.repeat.period" if self.train else "time.end"
        return CaseError(f"{cause}: no time is left to act after {begins}. Lengthen {remedy}.")

    def _start(self, clear: int) -> float:
        """Control waits for `actuator.start`, and until the drop is `clear`. A line also waits for the pulse to end."""
        actuator = self.case.actuator
        if self.corners:
            return max((actuator.start + actuator.delay) / self.step, self.surrogates[0].pulse_end, clear)
        first = first_interval(actuator.start, self.interval) + len(self._lag) - 2
        return max(first, math.ceil(clear / self._looks)) * self._looks


def one_pulse(case: Case) -> tuple[Case, Repeat | None]:
    """The case to design on, and its train if the control is to follow each pulse."""
    case = case.updated({"observers": [], "controller": {"name": "none"}, "sensor": None})
    train = case.inlet.repeat
    pulse = drive_pulse(case)
    if not (case.control_repeats and train and pulse):
        return case, None
    changes = {
        "inlet.repeat": None,
        "time.end": max(case.time.end - (train.count - 1) * train.period, _PAST_PERIOD * train.period),
        "actuator.start": case.actuator.start + max(float(pulse[0][0]), 0.0),
    }
    return case.updated(changes), train


def control_interval(case: Case) -> float:
    return case.time.step or Layout.with_defaults(case).control_interval()


def _looks(case: Case, corners: int | None) -> int:
    """The steps in a control interval. The surface could leave the band and come back within a long one."""
    if case.numerics.scheme == "paper":
        return 1
    natural = Layout.with_defaults(case.updated({"actuator.time_grid": None})).control_interval()
    looks = min(max(math.ceil(control_interval(case) / natural - 0.3), 1), _MOST_LOOKS)
    # A line is tried as a staircase, whose steps must be short beside its sides.
    return 2 * looks if corners and not problem_of(case).supply.leaks else looks


def _room(headroom: Headroom, step: float, limit: float, first: float, last: float) -> tuple[float, float]:
    lowest, highest = headroom.between(first * step, last * step)
    return lowest / limit, highest / limit


def _after_drop(step: float, nominal: Case, case: Case) -> Surrogate:
    # A drive is played in volts, so on a head with another gain the control scales as the pulse does.
    gain = (case.inlet.pascal_per_volt or 1.0) / (nominal.inlet.pascal_per_volt or 1.0)
    surrogate = Surrogate(case, step, gain * (nominal.actuator.limit or 0.0))
    surrogate.pass_drop()
    return surrogate


def _after(method: Callable[..., None], arguments: Iterable[Any], surrogate: Surrogate) -> Surrogate:
    method(surrogate, *arguments)
    return surrogate
