"""A case as a design for a frequency sees it: its drives to choose from, and the cases that play them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from menisca.core.case import Case
from menisca.core.case.waveform import levels_of
from menisca.core.errors import CaseError, argument
from menisca.core.physics.conversion import problem_of
from menisca.core.values import Array
from menisca.designs.printing.electronics import Electronics
from menisca.designs.printing.firing import Landing, Pattern
from menisca.designs.printing.masks import MaskedLevels, masks_of
from menisca.designs.printing.request import PrintRequest
from menisca.designs.printing.response import Response
from menisca.designs.printing.search import Goal
from menisca.designs.printing.shapes import CORNERS, Burst, FreeLevels, Lobes
from menisca.designs.printing.trials import Trial
from menisca.studies import polyline
from menisca.studies.variations import variations_of

REACH = 1.5
"""Without `actuator.range`, the drive keeps within so many times the peak of the case's own."""
_DRAW_IN = 0.8  # of the nozzle's length
_LONGEST_BURST = 7
_STRETCH = 1.25  # one lobe can throw this much more than it does
_NEIGHBOURS_LAG = 7  # slots
_OF_THE_OWN_DRIVE = ("waveform_file", "scale", "column", "window", "shift", "repeat", "one_pulse")


class PrintHead:
    """Drives are about the idle level, as in `Electronics`."""

    def __init__(self, case: Case, request: PrintRequest) -> None:
        self.case = case
        self._request = request
        levels = levels_of(case)
        self.idle = levels[0].idle
        self.gain = case.inlet.pascal_per_volt or 1.0
        own = [np.column_stack([level.times, level.pressures / self.gain]) for level in levels]
        self.masks = masks_of(case)
        self.own = [polyline.added(each) for each in (own if self.masks else own[:1])]
        """What the case's levels play."""
        peak = max(float(abs(each[:, 1]).max()) for each in self.own)
        self.electronics = Electronics.of(case, self.idle, REACH * peak)
        if not self.electronics.lowest <= 0 <= self.electronics.highest:
            raise CaseError(f"The drive idles at {self.idle:g}, which is outside actuator.range. Change inlet.idle.")
        self.length = max(float(each[-1, 0]) for each in self.own)
        self.crosstalk = (case.print and case.print.crosstalk) or ()
        if self.crosstalk and case.manifold:
            raise CaseError("A design allows for print.crosstalk or for [manifold], but not for both. Remove one.")
        self.variations = variations_of(self.playing(0.5 / self.length, self.own[0]), request.robust)

    def response(self, changes: dict[str, float]) -> Response:
        from menisca.studies.modes import linearise

        case = self.playing(0.5 / self.length, self.own[0], changes=changes)
        return Response.of(
            linearise(case.updated({"print": None, "manifold": None, "time.end": self.length})), self.gain
        )

    def goal(self, thrown: Sequence[Landing | None]) -> Goal:
        """`thrown` is what the case's levels throw alone."""
        request = self._request
        own = [drop for drop in thrown if drop and drop.speed]
        if len(own) < len(thrown):
            raise CaseError(
                "The design starts from the case's own pulse, and no drop of that reaches flight.distance. "
                "Make it fire first; `menisca window` finds the inlet.scale at which it does."
            )
        problem = problem_of(self.case)
        length = (problem.rim or problem.height) * problem.units.length
        deepest = max(_DRAW_IN * length, *(drop.draw_in for drop in own))
        volumes = tuple(request.volumes or [drop.volume for drop in own])
        speed = request.speed or min(own, key=lambda drop: drop.volume).speed
        return Goal(volumes, speed, bool(request.speed) or len(volumes) == 1, request.tolerance, deepest)

    def shapes(self, goal: Goal, own: Landing, response: Response) -> FreeLevels | MaskedLevels:
        """A large drop is a burst of lobes. Those of all levels start alike, so that their speeds do."""
        most = self._request.corners or CORNERS
        if self.masks:
            needed = max(len(each) for each in self.own)
            if self._request.corners and needed > most:
                raise CaseError(f"{argument('corners')} {most}: the masks of print.levels play up to {needed}.")
            return MaskedLevels(self.case, self.electronics)
        of_a_lobe = min(goal.volumes) / math.ceil(min(goal.volumes) / own.volume / _STRETCH)
        counts = [min(round(volume / of_a_lobe), _LONGEST_BURST) for volume in goal.volumes]
        bursts = [
            Burst(count, math.sqrt(volume / own.volume / count), may_wait=level != goal.smallest)
            for level, (count, volume) in enumerate(zip(counts, goal.volumes, strict=True), 1)
        ]
        lobes = Lobes.of(self.own[0], most)
        needed = max(burst.corners(lobes) for burst in bursts)
        if self._request.corners and needed > most:
            raise CaseError(f"{argument('corners')} {most}: these drops need at least {needed}.")
        return FreeLevels(lobes, bursts, self.electronics, response, most)

    def own_trials(self) -> list[Trial]:
        return [Trial(0.5 / self.length, {}, 0, [drive], [Pattern("1")]) for drive in self.own]

    def playing(
        self, frequency: float, drive: Array, *, changes: dict[str, float] | None = None, head: int = 0
    ) -> Case:
        """The case that fires this drive once. It has no range, which a neighbour or a stronger actuator may pass."""
        printing = {"frequency": frequency, "pattern": "1", "crosstalk": self.crosstalk or None}
        printing["substrate_speed"] = self.case.print.substrate_speed if self.case.print else 1.0
        removed = ["pulse", "sensor", "actuator.range", *(f"inlet.{key}" for key in _OF_THE_OWN_DRIVE)]
        inlet = {"inlet.waveform": self.written(drive).tolist(), "inlet.idle": self.idle}
        plugins = {"controller": {"name": "none"}, "observers": []}
        case = self.case.updated({**dict.fromkeys(removed), **inlet, **plugins, "print": printing, **(changes or {})})
        return case.updated(variations_of(case, self._request.robust)[head - 1]) if head else case

    def printing(self, pattern: str) -> dict[str, Any]:
        """The keys that print this pattern. Neighbours play it too, but not in step."""
        beside = [pattern[_NEIGHBOURS_LAG:] + pattern[:_NEIGHBOURS_LAG]] * len(self.crosstalk)
        return {"print.pattern": [*beside, pattern, *beside], "print.nozzle": len(beside) or None}

    def written(self, drive: Array) -> Array:
        """As in its file."""
        return polyline.rounded(drive + [0.0, self.idle])
