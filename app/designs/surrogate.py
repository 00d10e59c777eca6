"""One head as a design sees it: a linear model, corrected by what the engine did when it last played a control."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from menisca.core.case import Case
from menisca.core.errors import BreakdownError, CaseError
from menisca.core.linear.sensing import Sensing
from menisca.core.run import refinement
from menisca.core.run.baseline import uncontrolled
from menisca.core.run.engine import Engine
from menisca.core.values import Array, Signal, Snapshot

_NODES = 12  # of the surface, that the model watches
_SPECK = 0.005  # of the drop; a control that throws more than this has changed it
_FOLLOWED = (0.1, 1.0)  # periods for which the engine goes on after a control: the longer only if all seems well


class Surrogate:
    """The engine runs once up to where control may begin, and from there as often as a design needs.

    Time is in even steps. A control is a share of the limit for each step from t = 0. Deviations are in bands.
    """

    state: Array
    """The model's, at the step `now`."""
    _beginning: tuple[int, Array, Snapshot]

    def __init__(self, case: Case, step: float, limit: float) -> None:
        """`limit` is the stress, in Pa, that a share of 1 gives."""
        self.case = case
        self._step = step
        self._limit = limit
        engine = self._engine
        self.model = model = engine.linear_model(step)
        self.band = engine.band
        self.steps = math.floor(case.time.end / step + 1e-9)
        self.period = math.ceil(2 * math.pi / abs(model.main_rate()) / step)
        """Of the main mode."""
        self.pulse_end = engine.drive.end * engine.units.time / step
        self._nodes = np.linspace(0, len(model.C) - 1, _NODES).astype(int)
        self.outputs = model.C[self._nodes] / self.band
        self.push = model.step_B * limit
        self.defects = np.zeros((self.steps, len(self.push)))
        """For each step, what the engine added to the state beyond the model, when it last took that step."""
        self.unseen = np.zeros((self.steps + 1, len(self.outputs)))
        """And the part of its deviations that the model's state does not hold."""
        self.peaks = np.zeros(self.steps + 1)
        """The largest deviation at each step of the last control. It is infinite after a breakdown or a new drop."""
        self.finer_cell: float | None = None
        """The `numerics.surface_cell` that the last control's ripples call for, if the mesh was too coarse."""
        self.now = 0
        self._mark()
        self.origin = 0
        """The step from which the model has something to say: where the drop has left, if there is one."""
        self.origin_state = self.state

    @cached_property
    def _engine(self) -> Engine:
        engine = uncontrolled(self.case).plant
        engine.ledger.follows_pieces = False
        return engine

    def __getstate__(self) -> dict[str, object]:
        """An engine cannot go to another process. A copy builds its own when it needs one."""
        return {name: value for name, value in vars(self).items() if name != "_engine"}

    def sensing(self, signal: Signal) -> Sensing:
        return self._engine.sensing(signal, self._step)

    def pass_drop(self) -> None:
        """Run without control until the drop has left, and begin at the step from which control leaves it alone."""
        engine = self._engine
        is_firing = engine.observe(0.0).state.firing
        try:
            while self.now < self.steps and engine.may_yet_throw():
                was_firing = is_firing
                before = engine.ledger.ejected
                is_firing = self._step_engine(0.0)
                if was_firing or engine.ledger.ejected > (1 + _SPECK) * before:
                    self._mark()
        except BreakdownError as breakdown:
            raise CaseError(f"This case cannot be run, with a waveform or without: {breakdown.cause}.") from None
        self.rewind()
        self.origin = self.now
        self.origin_state = self.state

    def begin_at(self, step: int) -> None:
        """Make this step, which is not before the origin, the one that every control starts from."""
        self.rewind()
        self.advance(np.zeros(0), step)
        if self.now < step:
            raise CaseError("This case breaks down before the actuator starts. Run it, to see why.")
        self._mark()

    def rewind(self) -> None:
        self.now, self.state, saved = self._beginning
        self._engine.restore(saved)
        self.peaks = np.zeros(self.steps + 1)
        self.peaks[: self.now + 1] = self._engine.deviations.now * self._engine.units.length / self.band

    def play(self, shares: Array, until: int | None = None) -> None:
        """A whole control on the engine: to the end of the run, or else as `finish` does."""
        self.rewind()
        self.finish(shares, self.steps if until is None else until)

    def advance(self, shares: Array, until: int) -> None:
        """Step the engine on, and learn from it. After a breakdown it stays where it is."""
        engine = self._engine
        try:
            while self.now < min(until, self.steps) and self.peaks[-1] < math.inf:
                step = self.now
                share = float(shares[step]) if step < len(shares) else 0.0
                expected = self.model.step_A @ self.state + share * self.push + self.model.drive(step)
                self._step_engine(share)
                if engine.ledger.ejected > (1 + _SPECK) * self.thrown:
                    raise BreakdownError("ejected", "the control threw a drop")
                self.state, deviations = self._observe()
                self.defects[step] = self.state - expected
                self.unseen[self.now] = deviations - self.outputs @ self.state
                self.peaks[self.now] = engine.deviations.now * engine.units.length / self.band
                if engine.deviations.last_outside * engine.units.time > step * self._step:  # if only for a moment
                    self.peaks[step] = max(self.peaks[step], 1.0)
        except BreakdownError:
            self.peaks[self.now :] = math.inf

    def finish(self, shares: Array, until: int) -> None:
        """Go on until a little past this step, and forecast the rest of `peaks`. The next forecast starts afresh."""
        for periods in _FOLLOWED:
            self.advance(shares, until + math.ceil(periods * self.period))
            if self.peaks[-1] == math.inf:
                self.forget()
                break
            self.forget(self.now)
            self.peaks[self.now + 1 :] = np.abs(self.forecast(shares, self.steps)[1:] @ self.outputs.T).max(axis=1)
            self.finer_cell = refinement.finer_cell(self._engine, self._engine.case)
            if self.peaks[self.now :].max() >= 1:
                break
        self.now, self.state, _ = self._beginning

    def forget(self, step: int = 0) -> None:
        """What was learnt on another path says nothing of the steps from this one on."""
        self.defects[step:] = 0.0
        self.unseen[step + 1 :] = 0.0
        self.finer_cell = None

    def forecast(self, shares: Array, until: int) -> Array:
        """The states from now to `until`, a row for each."""
        shares = np.pad(shares, (0, until))[self.now : until]
        states = np.vstack([self.state, self.defects[self.now : until] + np.outer(shares, self.push)])
        for step in range(self.now, min(until, self.model.driven)):
            states[step - self.now + 1] += self.model.drive(step)
        for row in range(1, len(states)):
            states[row] += self.model.step_A @ states[row - 1]
        return states

    def _step_engine(self, share: float) -> bool:
        """Whether it is still firing."""
        self.now += 1
        return self._engine.advance(share * self._limit, float(f"{self.now * self._step:.15g}"), False).state.firing

    def _observe(self) -> tuple[Array, Array]:
        """The engine's state in the model's coordinates, and its deviations."""
        engine = self._engine
        level = engine.as_meniscus()
        deviations = (level.heights - engine.meniscus.datum)[self._nodes] * engine.units.length / self.band
        return engine.projected(level, self._step), deviations

    def _mark(self) -> None:
        self.state = self._observe()[0]
        self.thrown = self._engine.ledger.ejected
        """The liquid that has left before any control begins."""
        self._beginning = (self.now, self.state, self._engine.snapshot())


def settled_from(peaks: Array, within: float) -> int:
    """The first step from which the peaks stay under this."""
    return int(np.flatnonzero(peaks >= within).max(initial=-1)) + 1
