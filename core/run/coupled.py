"""Nozzles that are stepped together: on one manifold, or with cross-talk of what their controllers choose."""

from __future__ import annotations

import math
from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np

from menisca.core.case import Case
from menisca.core.errors import BreakdownError, CaseError, Status
from menisca.core.geometry.layout import Layout
from menisca.core.output.result import Result
from menisca.core.physics.conversion import is_uniform, on_manifold
from menisca.core.physics.manifold import PARTS, ManifoldPressure
from menisca.core.run.loop import Saved, TimeLoop
from menisca.core.run.plugin_set import PluginSet
from menisca.core.run.printing import other_nozzles, same_as
from menisca.core.values import Snapshot, Stress

if TYPE_CHECKING:
    from menisca.core.run.views import Step

_WINDOWS = 20  # in the fastest period of the supply
_FEWEST_WINDOWS = 6


class CoupledLoop(TimeLoop):
    """The first nozzle's loop. It takes the others along in this process, and its checkpoints hold theirs."""

    def __init__(self, case: Case, plugins: PluginSet) -> None:
        assert case.print
        self._print = case.print
        layout = Layout.with_defaults(case)
        period = 2 * math.pi / layout.scales.fastest * layout.problem.units.time
        shares_manifold = case.manifold is not None and not is_uniform(case)
        if not (case.time.step or plugins.controlled):
            # Slots begin with a window, so that a controller is asked for each at its very start.
            windows = math.ceil(_WINDOWS * case.print.period / period)
            case = layout.case.updated({"time.step": case.print.period / windows})
        super().__init__(case, plugins, by_hand=True)
        if shares_manifold and self.interval > period / _FEWEST_WINDOWS:
            raise CaseError(
                f"time.step = {self.interval:g} s is too long for nozzles that share a [manifold]. "
                f"Set it to {period / _WINDOWS:.2g} s or less."
            )
        self._same = same_as(case, plugins)
        self._others = {n: TimeLoop(*run, by_hand=True) for n, run in other_nozzles(self.case, plugins).items()}
        # The first comes last, since its observers write the checkpoints.
        self._loops: dict[int, TimeLoop] = {**self._others, self._print.first_nozzle: self}
        counts = Counter(self._same.values())
        self._weights = np.array([counts[nozzle] for nozzle in self._loops]) / len(self._same)
        self._culprit: int | None = None
        self._manifold = None
        if shares_manifold:
            mean = on_manifold(layout.problem.supply, self.case, self.plant.units)
            self._manifold = ManifoldPressure(mean, self.interval / self.plant.units.time)
        for loop in self._others.values():
            loop.other_nozzles = None

    @property
    def done(self) -> bool:
        return super().done and all(loop.done for loop in self._others.values())

    def snapshot(self) -> Snapshot:
        others = [[loop.snapshot(), np.array(loop.view.rows)] for loop in self._others.values()]
        return {**super().snapshot(), "others": others, "manifold": self._manifold and self._manifold.snapshot()}

    def start(self, resume: Saved | None = None) -> None:
        for place, loop in enumerate(self._others.values()):
            loop.start(resume and resume[0]["others"][place])
        if resume and self._manifold:
            self._manifold.restore(resume[0]["manifold"])
        super().start(resume)

    def advance(self, stress: Stress | None = None) -> Step:
        chosen = {nozzle: loop.ask_slots() for nozzle, loop in self._loops.items()}
        for nozzle, loop in self._loops.items():
            felt = [chosen[nozzle], *(chosen[other] for other, _ in self._neighbours(nozzle))]
            loop.slots.replace({slot: [each.get(slot) for each in felt] for slot in set().union(*felt)})
        own = {nozzle: loop.request() for nozzle, loop in self._loops.items()}
        requests = [
            request._replace(
                applied=request.applied + sum(share * own[n].applied for n, share in self._neighbours(nozzle))
            )
            for nozzle, request in own.items()
        ]
        if self._manifold:
            self._feed(self._manifold, [request.applied for request in requests])
        for (self._culprit, loop), request in zip(self._loops.items(), requests, strict=True):  # noqa: B020
            step = loop.take(request)
        self._culprit = None
        return step

    def finish(self, status: Status = "finished", message: str = "", details: dict[str, Any] | None = None) -> Result:
        others = {nozzle: loop.finish(status, message) for nozzle, loop in self._others.items()}
        self.other_nozzles = lambda _: others
        return super().finish(status, message, details)

    def tell_last_arrivals(self) -> None:
        for loop in self._loops.values():
            loop.slots.tell_arrivals(to_the_end=True)

    def stopped_by(self, breakdown: BreakdownError) -> Result:
        """One nozzle stops them all."""
        breakdown.cause = f"in nozzle {self._culprit}, {breakdown.cause}"
        return super().stopped_by(breakdown)

    def _neighbours(self, nozzle: int) -> list[tuple[int, float]]:
        return [(self._same[other], share) for other, share in self._print.neighbours(nozzle)]

    def _feed(self, manifold: ManifoldPressure, controls: list[Stress]) -> None:
        units = self.plant.units
        plants = [loop.plant for loop in self._loops.values()]
        edges = self.plant.regime.time + np.linspace(0, self.interval / units.time, PARTS + 1)
        waveforms = np.array([list(map(plant.drive.impulse, edges[:-1], edges[1:])) for plant in plants])
        driven = self._weights @ (waveforms + np.outer(np.array(controls), np.diff(edges)) / units.stress)
        readings = [plant.regime.reading() for plant in plants]
        inflow, flux = self._weights @ [(reading.inflow, reading.flux) for reading in readings]
        impulses = manifold.impulses(float(inflow), float(flux), driven)
        for plant in plants:
            plant.drive.feed = edges, impulses
