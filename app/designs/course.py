"""A case that is run once up to where control may begin, and from there as often as a design needs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from menisca.core.case import Case, Repeat
from menisca.core.errors import BreakdownError, CaseError
from menisca.core.linear.sensing import Sensing
from menisca.core.run import refinement
from menisca.core.run.baseline import uncontrolled
from menisca.core.run.engine import Engine
from menisca.core.values import Array, Signal

_NODES = 12  # of the surface, that are watched
_ACCEPTED = 0.9  # of the band; the rest is room for what happens between steps
_ACCEPTED_IN_TRAIN = 0.72  # and for what earlier pulses have left
_ACCEPTED_AFTER_DROP = 0.45  # and for a jet's error, which rings on under a waveform that cannot see it
SPECK = 0.005  # of the drop; a control that throws more than this has changed it


class Course:
    """The engine and the linear model of one case, in even steps. Deviations are over the band."""

    def __init__(self, case: Case, step: float, limit: float, train: Repeat | None = None) -> None:
        """`limit` is the stress, in Pa, that a control of 1 gives. `case` has one pulse of the `train`."""
        self.case = case
        self.train = (round(train.period / step), train.count) if train else None
        """Its period in steps, and its count."""
        self._step = step
        self._limit = limit
        loop = uncontrolled(case)
        plant = loop.plant
        self._plant: Engine | None = plant
        self._firing = loop.state.firing
        plant.ledger.follows_pieces = False
        self.model = model = plant.linear_model(step)
        self.band = plant.band
        self.steps = math.floor(case.time.end / step + 1e-9)
        self._nodes = np.unique(np.linspace(0, len(model.C) - 1, _NODES).astype(int))
        self.outputs = model.C[self._nodes] / self.band
        self.push = model.step_B * limit
        self.pulse_end = plant.drive.end * plant.units.time
        self.now = 0
        self.work = 0
        """The steps that the engine has taken. One under control counts twice, as its jump shortens the solver's."""
        self.defects: dict[int, Array] = {}
        """For each step, what the engine did beyond the model when it last took that step."""
        self.unseen: dict[int, Array] = {}
        """And the part of its deviations that the model's state does not hold."""
        self._look(plant)
        self.origin = 0
        """The step from which the model has something to say: where the drop has left, if there is one."""
        self.origin_state = self.state
        self._mark()

    def pass_drop(self) -> None:
        """Run without control until the drop has left, and stop at the step from which control leaves it alone."""
        plant = self._plant
        assert plant is not None
        self._mark()
        try:
            while self.now < self.steps and plant.may_yet_throw():
                before = plant.ledger.ejected
                was_firing = self._firing
                self._step_engine(plant, 0.0)
                if was_firing or plant.ledger.ejected > (1 + SPECK) * before:
                    self._mark()
        except BreakdownError as breakdown:
            raise CaseError(f"This case cannot be run, with a waveform or without: {breakdown.cause}.") from None
        self.rewind()
        self.origin = self.now
        self.origin_state = self.state
        self.departures = len(plant.ledger.departures)
        self.accepted = _ACCEPTED_AFTER_DROP if self.departures else _ACCEPTED_IN_TRAIN if self.train else _ACCEPTED
        """The deviation under which the surface counts as settled."""

    @property
    def has_engine(self) -> bool:
        return self._plant is not None

    def sensing(self, signal: Signal) -> Sensing:
        with self.engine():
            assert self._plant is not None
            return self._plant.sensing(signal, self._step)

    def drop_engine(self) -> None:
        """From now on it steps by its model and by what that has learnt, but for within `engine`."""
        self._plant = None

    @contextmanager
    def engine(self) -> Iterator[None]:
        """Rewinds. A course that has dropped its engine builds one for the while."""
        borrows = self._plant is None
        if borrows:
            self._plant = uncontrolled(self.case).plant
            self._plant.ledger.follows_pieces = False
        try:
            self.rewind()
            yield
        finally:
            if borrows:
                self._plant = None

    def begin_at(self, step: int) -> None:
        """Make this step, which is not before the drop has left, the one that `rewind` goes back to."""
        with self.engine():
            while self.now < step:
                self.advance(0.0)
            self._mark()
        self.rewind()

    def rewind(self) -> None:
        self.now = self._marked
        if self._plant is None:
            self._follow_model(self._marked_state)
            return
        self._plant.restore(self._saved)
        self._thrown = self._plant.ledger.ejected
        self._look(self._plant)

    @property
    def has_thrown_more(self) -> bool:
        return self._plant is not None and self._plant.ledger.ejected > (1 + SPECK) * self._thrown

    @property
    def finer_cell(self) -> float | None:
        """The `numerics.surface_cell` that the path so far calls for, or None if the mesh has served."""
        return refinement.finer_cell(self._plant, self._plant.case) if self._plant else None

    @property
    def was_outside(self) -> bool:
        """Whether the surface was outside the band at any time in the last step, and not only at its end."""
        plant = self._plant
        return plant is not None and plant.deviations.last_outside * plant.units.time > (self.now - 1) * self._step

    def advance(self, control: float) -> None:
        """One step of the engine, from which the model learns."""
        expected = self._modelled(self.state, self.now, control)
        if self._plant is None:
            self._follow_model(expected + self.defects.get(self.now, 0.0))
            self.now += 1
            return
        self._step_engine(self._plant, control)
        self._look(self._plant)
        self.defects[self.now - 1] = self.state - expected
        self.unseen[self.now] = self._deviations - self.outputs @ self.state

    def forget_from(self, step: int) -> None:
        """What was learnt on another path says nothing of these steps."""
        self.defects = {known: defect for known, defect in self.defects.items() if known < step}
        self.unseen = {known: part for known, part in self.unseen.items() if known <= step}

    def forecast(self, control: Array, until: int) -> Array:
        """The states from now to `until`, a row for each, by the model and what it has learnt."""
        states = np.empty((until + 1 - self.now, len(self.state)))
        states[0] = self.state
        for row, step in enumerate(range(self.now, until)):
            states[row + 1] = self._modelled(states[row], step, control[step] if step < len(control) else 0.0)
            if step in self.defects:
                states[row + 1] += self.defects[step]
        return states

    def _modelled(self, state: Array, step: int, control: float) -> Array:
        after: Array = self.model.step_A @ state + control * self.push
        return after + self.model.drive(step) if step < self.model.driven else after

    def _mark(self) -> None:
        self._marked = self.now
        self._marked_state = self.state
        self._saved = self._plant.snapshot() if self._plant else {}

    def _step_engine(self, plant: Engine, control: float) -> None:
        self.now += 1
        self.work += 2 if control else 1
        self._firing = plant.advance(control * self._limit, float(f"{self.now * self._step:.15g}"), False).state.firing

    def _follow_model(self, state: Array) -> None:
        self.state = state
        self.worst = 0.0  # only the engine's word counts

    def _look(self, plant: Engine) -> None:
        level = plant.as_meniscus()
        self.state = plant.projected(level, self._step)
        self._deviations = (level.heights - plant.meniscus.datum)[self._nodes] * plant.units.length / self.band
        self.worst = plant.deviations.now * plant.units.length / self.band
        """Over the whole surface."""
