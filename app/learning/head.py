"""Heads that differ from the case's: its linear model with the parts scaled, and what the engine adds to that."""

from __future__ import annotations

from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np
from scipy.linalg import expm

from menisca.core.case import Case
from menisca.core.geometry.layout import Layout
from menisca.core.physics.conversion import lumped
from menisca.core.values import Array, Signal
from menisca.designs.surrogate import Surrogate

_PIECES = 4  # of a step, over each of which the waveform is averaged


@dataclass(frozen=True)
class ScaledHead:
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
class Playback:
    """A control, and what the engine does under it beyond its linear model. A large swing pushes by its square."""

    control: Array
    """The share of the limit in each step."""
    kicks: Array
    """What each step adds to the state."""
    unseen: Array | float = 0.0
    """The part of the deviations that no state holds."""

    def first(self, steps: int) -> tuple[Array, Array]:
        return self.control[:steps], self.kicks[:steps]


class ScaledHeads:
    """The heads that are like a surrogate's. Each is a few logarithms of scales, which are zero for the case's own.

    They scale each store of energy, the losses in the nozzle and in the supply, and the drive. Steps count from
    the surrogate's origin: t = 0, or where the drop has left.
    """

    def __init__(self, surrogate: Surrogate, signals: set[Signal], limit: float) -> None:
        model = surrogate.model
        self.surrogate = surrogate
        self.limit = limit
        self.after_drop = surrogate.origin > 0
        self.interval = model.interval
        self.sensings = {signal: surrogate.sensing(signal) for signal in signals}
        sensing = next(iter(self.sensings.values()))
        self.stores = sensing.stores
        self.typical = sensing.typical_motion()
        sizes, shapes = np.linalg.eigh(-(model.A + model.A.T) / 2 - sensing.supply_loss)
        self._losses = np.array([shapes * np.maximum(sizes, 0.0) @ shapes.T, sensing.supply_loss])
        self.count = len(self.stores) + len(self._losses) + 1
        self.times = np.arange(surrogate.origin, surrogate.steps + 1) * model.interval
        self.begins = max(self.times[0], sensing.drive.start_of(0) * sensing.units.time)
        self.period = 2 * np.pi / Layout(surrogate.case).scales.fastest * sensing.units.time
        """Of the fastest ringing."""
        edges = np.linspace(self.times[0], self.times[-1], (len(self.times) - 1) * _PIECES + 1) / sensing.units.time
        impulses = list(map(sensing.drive.impulse, edges[:-1], edges[1:]))
        self._pulse = (impulses / np.diff(edges)).reshape(-1, _PIECES) * sensing.units.stress
        self._levels = np.array([sensing.waveform(time) for time in self.times])
        self.own = self.head(np.zeros(self.count))

    def head(self, logs: Array) -> ScaledHead:
        model = self.surrogate.model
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
        return ScaledHead(
            step=powers[0],
            push=pieces.sum(axis=0) * self.limit,
            forcing=self._pulse @ pieces,
            first=np.linalg.solve(inertia, self.surrogate.origin_state),
            outputs=self.surrogate.outputs * slack,
            rows={name: each.row * (slack if name == "apex" else 1.0) for name, each in self.sensings.items()},
            scales=named,
        )

    def signal(self, name: Signal, head: ScaledHead, control: Array, kicks: Array | float = 0.0) -> Array:
        """At the first step, and after each of the control's."""
        drive = self._levels[: len(control) + 1] + self.limit * np.append(0.0, control)
        direct = head.scales["drive"] * self.sensings[name].direct
        return np.asarray(head.states(control, kicks) @ head.rows[name] + direct * drive)

    def play(self, control: Array) -> Playback:
        """On the engine. A control that breaks it down shows nothing beyond the linear model."""
        surrogate = self.surrogate
        origin = surrogate.origin
        surrogate.play(np.pad(control, (origin, 0)))
        model = surrogate.model
        pushes = np.outer(control, surrogate.push) + surrogate.defects[origin:]
        pushes += [model.drive(step) for step in range(origin, surrogate.steps)]
        states = replace(self.own, step=model.step_A, forcing=pushes).states(0 * control)
        linear = states[:-1] @ self.own.step.T + np.outer(control, self.own.push) + self.own.forcing
        return Playback(control, states[1:] - linear, surrogate.unseen[origin:].copy())

    def case_of(self, head: ScaledHead) -> Case:
        """A case that is like this head, on the same mesh."""
        layout = Layout.with_defaults(lumped(self.surrogate.case))
        scales = head.scales
        factors = layout.problem.supply.key_factors(scales) | {
            "fluid.density": scales["flow"],
            "fluid.viscosity": scales["nozzle loss"],
            "fluid.surface_tension": 1 / scales["surface"],
        }
        changes = {key: factor * attrgetter(key)(layout.case) for key, factor in factors.items()}
        changes["inlet.pascal_per_volt"] = scales["drive"] * (layout.case.inlet.pascal_per_volt or 1.0)
        return layout.case.updated(changes)
