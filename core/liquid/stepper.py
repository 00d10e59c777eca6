"""The one time stepper: backward differences on uneven steps, with one linear solve a step and error control.

The meniscus and the jet each give it a `Stepped` system, which solves one predicted step and measures its error.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import NamedTuple, Protocol

import numpy as np

from menisca.core.errors import BreakdownError
from menisca.core.liquid.schemes.multistep import Weights
from menisca.core.liquid.schemes.tape import Operator, Stage, Tape
from menisca.core.physics.drive import Drive
from menisca.core.values import Array, Snapshot, Stress

SAFETY = 0.9  # aim a little under the allowed error, since a rejected step is wasted
_REJECT = 2.5  # times the allowed error
_DEEPEST_CUT = 0.3  # of a rejected step
_GROWTH = 2.0  # BDF2 is stable while a step is under 1 + √2 times the last
_EVEN = 1.45  # and BDF3 while it is under about this
_STRETCH = 0.05  # of a step, to spare one more before a stop
_EVEN_GROWTH = 1.35  # leaves room for that stretch
_WORTH_DOUBLING = 4  # growth on offer for which third order is given up
_EVENED = 6  # steps before a stop
_MILD_JUMP = 3  # a jump in the stress is ignored if it would allow this many proposed steps


@dataclass(slots=True, kw_only=True)
class TimeLevel:
    """The liquid at the end of one solver step."""

    time: float
    state: Array
    """All that the system differences and extrapolates in time, laid out as it likes."""
    control: Stress = 0.0
    """The control's impulse over the step."""
    driven: float = 0.0
    """The waveform's."""
    fed: float = 0.0
    """That of the manifold's pressure, if other nozzles share it."""
    inflow: float = 0.0
    """The volume that has come through the inlet."""
    kinetic_energy: float = 0.0
    carried: dict[str, Array] = field(default_factory=dict)
    """Each field that the ink carries, with a row for each node."""

    def snapshot(self) -> Snapshot:
        return {each.name: getattr(self, each.name) for each in fields(self) if each.init}


class PredictedStep(NamedTuple):
    """What the earlier levels say about a new one. There, d(state)/dt = weights.a0 × state - past."""

    time: float
    weights: Weights
    past: Array
    expected: Array
    """The extrapolated state."""
    carried: dict[str, Array]
    """For each carried field: its past, and its expected value."""
    stresses: list[Stress]
    """Those of the waveform and the control on the inlet, as these weights see them."""
    manifold: float
    """Likewise, the manifold's pressure."""


class SolvedStep[L: TimeLevel](NamedTuple):
    """A step that has yet to be judged."""

    level: L
    flux: float
    """Through the inlet."""
    error: float
    """Over the allowed one."""
    operator: Operator
    rebuild: Callable[[], Operator]
    instead: float | None = None
    """A shorter step to take, however small this one's error."""


class Stepped[L: TimeLevel](Protocol):
    """The equations of one regime."""

    def solve(self, ahead: PredictedStep) -> SolvedStep[L] | None:
        """None if the predicted surface leaves no sound mesh."""

    def carry(self, ahead: PredictedStep, level: L) -> float:
        """Give the solved level its carried fields, and return their error over the allowed one."""

    def load(self, stress: Stress) -> Array:
        """Of a stress on the inlet."""


class StepRule(NamedTuple):
    """What the stepper must know of a regime's error measure, and the bounds on its steps."""

    order: int
    """The power of the step by which the measure grows under BDF2. It looks back on one level more than this."""
    first: float
    shortest: float
    """Below it, the step has collapsed."""
    longest: float
    third_order: Callable[[float], float]
    """The share of BDF3 that is stable in even steps of a given length."""
    remedy: str
    """For a step that has collapsed."""


@dataclass(slots=True)
class Stepper[L: TimeLevel]:
    """The past levels of one body of liquid, and the length of its next step."""

    rule: StepRule
    levels: list[L]
    """From the latest back."""
    proposal: float
    smooth_steps: int
    """Since the last jump in what drives the liquid or holds it. Third order must not reach across one."""

    @classmethod
    def starting(cls, rule: StepRule, level: L) -> Stepper[L]:
        """Its first step is short, and of first order."""
        return cls(rule, [level], rule.first, 0)

    @classmethod
    def restored(cls, rule: StepRule, kind: type[L], saved: Snapshot) -> Stepper[L]:
        return cls(rule, [kind(**level) for level in saved["levels"]], saved["proposal"], saved["smooth_steps"])

    def step(self, system: Stepped[L], tape: Tape, until: float, control: Stress, drive: Drive | None) -> None:
        """Take one step, at most to `until` or the drive's next corner. Shorter ones are tried until one will do."""
        now = self.levels[0].time
        stop = drive.next_stop(now, until) if drive else until
        trouble = "the time step collapsed"
        while self.proposal > self.rule.shortest:
            time = self._next_time(now, stop)
            step = time - now
            impulses = step * control, drive.impulse(now, time) if drive else 0.0
            fed = drive.fed(now, time) if drive else 0.0
            ahead = self._predict(time, *impulses, fed)
            solved = system.solve(ahead)
            if ahead.carried and solved and solved.error <= _REJECT:
                solved = solved._replace(error=max(system.carry(ahead, solved.level), solved.error))
            if solved is None:
                trouble = "a cell turned inside out"
                self.proposal = step / 3
            elif not solved.error <= _REJECT:  # NaN is rejected too
                self.proposal = step * max(_DEEPEST_CUT, SAFETY / math.sqrt(solved.error))
            elif solved.instead:
                self.proposal = solved.instead
            else:
                solved.level.control, solved.level.driven = impulses
                solved.level.fed = fed
                self._accept(solved, ahead.weights)
                gain = ahead.weights.gain(len(tape.stages))
                tape.add(Stage(solved.operator, solved.rebuild, ahead.weights.past, gain, system.load))
                return
        raise BreakdownError("diverged", f"{trouble}. {self.rule.remedy}")

    def before_jump(self, tolerable: float) -> None:
        """Shorten the next step to what a jump in the stress allows, since it would be rejected."""
        if tolerable < _MILD_JUMP * self.proposal:
            self.proposal = min(self.proposal, tolerable)
            self.smooth_steps = 0

    def snapshot(self) -> Snapshot:
        levels = [level.snapshot() for level in self.levels]
        return {"levels": levels, "proposal": self.proposal, "smooth_steps": self.smooth_steps}

    def _next_time(self, now: float, stop: float) -> float:
        """The last few steps to a stop are made equal, so that none is left tiny. One further off changes nothing."""
        if stop - now > _EVENED * self.proposal:
            return now + self.proposal
        steps = math.ceil((stop - now) / self.proposal - _STRETCH)
        return stop if steps <= 1 else now + (stop - now) / steps

    def _weights(self, time: float) -> Weights:
        ages = [time - level.time for level in self.levels]
        if self.smooth_steps < self.rule.order:
            return Weights.of(ages, 0.0)
        step = ages[0]
        last = ages[1] - ages[0]
        before = ages[2] - ages[1]
        even = step < _EVEN * last and last < _EVEN * before
        return Weights.of(ages, self.rule.third_order(step) if even else 0.0)

    def _predict(self, time: float, control: Stress, driven: float, fed: float) -> PredictedStep:
        weights = self._weights(time)
        recent = self.levels[:3]
        mixtures = np.array([weights.past, weights.extrapolation])[:, : len(recent)]
        past, expected = mixtures.dot([level.state for level in recent])
        carried = {}
        for name in recent[0].carried:
            carried[name] = np.tensordot(mixtures, [level.carried[name] for level in recent], 1)
        feeds = [fed, *[level.fed for level in self.levels[:-1]]] if fed else ()
        manifold = sum(map(operator.mul, weights.impulses, feeds))
        return PredictedStep(time, weights, past, expected, carried, self._stresses(weights, control, driven), manifold)

    def _stresses(self, weights: Weights, control: Stress, driven: float) -> list[Stress]:
        """Differentiating the impulse with the scheme's own weights keeps it exact across jumps and corners."""
        uniform = 0.0
        stresses: list[Stress] = []
        for age, weight in enumerate(weights.impulses[: len(self.levels)]):
            if age:
                control = self.levels[age - 1].control
                driven = self.levels[age - 1].driven
            uniform += weight * driven
            if isinstance(control, np.ndarray):
                stresses.append(weight * control)
            else:
                uniform += weight * control
        return [*stresses, uniform] if uniform else stresses

    def _accept(self, solved: SolvedStep[L], weights: Weights) -> None:
        rule = self.rule
        inflows = sum([weight * old.inflow for weight, old in zip(weights.past, self.levels, strict=False)])
        solved.level.inflow = (solved.flux + inflows) / weights.a0
        self.levels = [solved.level, *self.levels[: rule.order]]
        growth = SAFETY * math.pow(max(solved.error, 1e-9), -1 / (rule.order + weights.share))
        stay_even = self.smooth_steps >= rule.order and growth < _WORTH_DOUBLING
        self.proposal = min(weights.ages[0] * min(growth, _EVEN_GROWTH if stay_even else _GROWTH), rule.longest)
        self.smooth_steps += 1
