"""A head that differs from the case's: the linear model with its parts scaled, and what the engine adds to it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

from menisca.core.linear.sensing import Sensing
from menisca.core.values import Array, Signal
from menisca.designs.surrogate import Surrogate

_PIECES = 4  # of a step, over each of which the waveform is averaged


@dataclass(frozen=True)
class Head:
    """Over one step, x becomes step x + push × control + forcing[k]. The control is a share of the limit."""

    step: Array
    push: Array
    forcing: Array
    first: Array
    outputs: Array
    """Rows that give the deviations, over the band."""
    rows: dict[Signal, Array]
    scales: dict[str, float]
    """Of each store of energy, the `nozzle loss`, the `supply loss` and the `drive`, over the case's."""

    def states(self, control: Array, kicks: Array | float = 0.0) -> Array:
        """A row for the first step, and one after each of the control's."""
        added = self.forcing[: len(control)] + np.outer(control, self.push) + kicks
        states = np.empty((len(control) + 1, len(self.push)))
        states[0] = state = self.first
        for index, each in enumerate(added, 1):
            states[index] = state = self.step @ state + each
        return states


@dataclass(frozen=True)
class Beyond:
    """What the engine does under one control beyond its linear model. A large swing pushes by its square."""

    kicks: Array
    """What each step adds to the state."""
    unseen: Array
    """The part of the deviations that no state holds."""


class Heads:
    """The heads that are like a course's. Each is a few logarithms of scales, which are zero for the case's own.

    They scale each store of energy, the losses in the nozzle and in the supply, and the drive. Steps count from
    the course's origin: t = 0, or where the drop has left.
    """

    def __init__(self, course: Surrogate, signals: set[Signal], limit: float) -> None:
        model = course.model
        self.origin = course.origin
        self.after_drop = course.origin > 0
        self.band = course.band
        self.interval = model.interval
        self.sensings: dict[Signal, Sensing] = {signal: course.sensing(signal) for signal in signals}
        sensing = next(iter(self.sensings.values()))
        self.stores = sensing.stores
        self.typical = sensing.typical_motion()
        self.radians = abs(model.main_rate()) * model.interval
        """Of the main mode, in a step."""
        self._course = course
        self._limit = limit
        sizes, shapes = np.linalg.eigh(-(model.A + model.A.T) / 2 - sensing.supply_loss)
        self._losses = np.array([shapes * np.maximum(sizes, 0.0) @ shapes.T, sensing.supply_loss])
        self.count = len(self.stores) + len(self._losses) + 1
        self.times = np.arange(self.origin, course.steps + 1) * model.interval
        edges = np.linspace(self.times[0], self.times[-1], (len(self.times) - 1) * _PIECES + 1) / sensing.units.time
        impulses = list(map(sensing.drive.impulse, edges[:-1], edges[1:]))
        self._pulse = (impulses / np.diff(edges)).reshape(-1, _PIECES) * sensing.units.stress
        self._levels = np.array([sensing.waveform(time) for time in self.times])
        self.own = self.head(np.zeros(self.count))

    def head(self, logs: Array) -> Head:
        model = self._course.model
        scales = np.exp(logs)
        named = dict(zip([*self.stores, "nozzle loss", "supply loss", "drive"], scales.tolist(), strict=True))
        stored = len(self.stores)
        inertia = np.tensordot(scales[:stored], list(self.stores.values()), 1)
        rates = model.A - np.tensordot(scales[stored:-1] - 1, self._losses, 1)
        system = np.linalg.solve(inertia, np.hstack([rates, named["drive"] * model.B]))
        exact = expm(np.pad(system, [(0, 1), (0, 0)]) * model.interval / _PIECES)
        powers = [np.linalg.matrix_power(exact[:-1, :-1], count) for count in range(_PIECES, -1, -1)]
        pieces = np.array([power @ exact[:-1, -1] for power in powers[1:]])
        # The surface's states stand for its pull on the flow, so a slacker surface is further out for the same.
        slack = named["surface"]
        return Head(
            step=powers[0],
            push=pieces.sum(axis=0) * self._limit,
            forcing=self._pulse @ pieces,
            first=np.linalg.solve(inertia, self._course.origin_state),
            outputs=self._course.outputs * slack,
            rows={name: each.row * (slack if name == "apex" else 1.0) for name, each in self.sensings.items()},
            scales=named,
        )

    def signal(self, name: Signal, head: Head, control: Array, kicks: Array | float = 0.0) -> Array:
        """At the first step, and after each of the control's."""
        drive = self._levels[: len(control) + 1] + self._limit * np.append(0.0, control)
        direct = head.scales["drive"] * self.sensings[name].direct
        return np.asarray(head.states(control, kicks) @ head.rows[name] + direct * drive)

    def nothing_beyond(self) -> Beyond:
        kicks = np.zeros((len(self._pulse), len(self.own.push)))
        return Beyond(kicks, np.zeros((len(self.times), len(self.own.outputs))))

    def beyond(self, control: Array) -> Beyond:
        """Play the control on the engine. One that breaks it down shows nothing."""
        course = self._course
        course.play(np.pad(control, (self.origin, 0)))
        found = self.nothing_beyond()
        own = self.own
        model = course.model
        state = course.origin_state
        for index, step in enumerate(range(self.origin, course.steps)):
            share = control[index]
            after = model.step_A @ state + share * course.push + model.drive(step) + course.defects[step]
            found.kicks[index] = after - own.step @ state - share * own.push - own.forcing[index]
            found.unseen[index + 1] = course.unseen[step + 1]
            state = after
        return found
