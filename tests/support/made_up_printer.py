"""A print head that costs no solver: a ringing chamber, and a meniscus that each drop leaves hollow.

It stands in for the executor of a design for a frequency, and answers its firings and its prints.
"""

from concurrent.futures import Future
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

import menisca
from menisca.core.case.waveform import levels_of
from menisca.core.output.dots import figures_of
from menisca.designs.printing.firing import Landing, fire, firings_in

CASE = Path(__file__).with_name("mems-head.toml")
RINGING = -2.75e5 + 1.295e6j  # 1/s; these two are the modes of that case
REFILL = -2.3e5 + 1.5e5j
STEP = 2e-8


def head(**changes):
    return menisca.load_case(CASE, {"actuator.range": [-36, 20], **changes})


def thrown(case, drives, slots):
    """A `Landing` for each slot that plays. `slots` has the nozzle's level and its neighbours'."""
    period = case.print.period
    refill = REFILL * case.chamber.resistance / 5e13
    ringing = complex(RINGING.real * case.fluid.viscosity / 5.5e-3, RINGING.imag)
    time = np.arange(0, period, STEP)
    rings = hollow = 0j
    landings = []
    for own, others in slots:
        drive = 0 * time
        for level, share in (own, 1), (others, 2 * sum(case.print.crosstalk or ())):
            drive += share * case.inlet.scale * np.interp(time, *drives[level - 1].T, 0, 0) if level else 0
        ringing_now = np.exp(ringing * time) * (rings + np.cumsum(np.exp(-ringing * time) * drive) * STEP)
        drawn = np.exp(refill * time) * (hollow + np.cumsum(np.exp(-refill * time) * drive) * STEP * 0.2j)
        flow = ringing_now.real / 2.4e-5 - 0.35 * drawn.real / 2.4e-5
        beyond = np.maximum(flow - 0.4, 0)
        volume = beyond.sum() * STEP * 4e-9 if own else 0.0
        if own:
            speed = 4.5 * flow.max() + 1.5 if volume else 0.0
            leaves = np.average(time, weights=beyond) if volume else 0.0
            landings.append(Landing(own, volume, speed, leaves + 1e-3 / speed if volume else 0.0))
        rings = ringing_now[-1]
        hollow = drawn[-1] + volume * 1e10 * np.exp(refill * (period - 5e-6))
    return landings


@cache
def _any_result():
    return menisca.run(head(**{"inlet.scale": 0.01, "time.end": 1e-7}))


def _printed(case):
    printing = case.print
    drives = [np.column_stack([level.times, level.levels / case.inlet.scale]) for level in levels_of(case)]
    nozzle = printing.first_nozzle
    row = printing.pattern[nozzle]
    slots = list(zip(map(int, row), map(int, printing.pattern[0] if nozzle else "0" * len(row)), strict=True))
    playing = [slot for slot, (own, _) in enumerate(slots) if own]

    def seen(drop):
        outcome = {"level": drop.level, "outcome": "drop" if drop.volume else "none", "satellites": 0}
        return outcome | {"arrival_s": drop.arrival or None}, drop.volume or None, drop.speed or None

    pulses = [
        entry | {"nozzle": nozzle, "slot": slot, "time_s": slot * printing.period, "joined": None, "deviation_m": 0}
        | {"main_volume_m3": volume, "main_speed_m_per_s": speed}
        for slot, (entry, volume, speed) in zip(playing, map(seen, thrown(case, drives, slots)), strict=True)
    ]  # fmt: skip
    singles = [seen(thrown(case, drives, [(level + 1, 0)])[0]) for level in range(len(drives))]
    alone = [entry | {"volume_m3": volume, "speed_m_per_s": speed} for entry, volume, speed in singles]
    figures = {"alone": alone, "same_as": [[nozzle, nozzle]]}
    result = replace(_any_result(), case=case, details=_any_result().details | {"pulses": pulses, "print": figures})
    figures |= figures_of(result.dots, alone)
    return result


class MadeUpPrinter:
    """It counts its firings, and is interrupted once they pass `stop_after`."""

    def __init__(self, stop_after=np.inf):
        self.firings = 0
        self.patterns = set()
        self.lines = []
        self.say = self.lines.append
        self._stop_after = stop_after

    def submit(self, task, case, *arguments):
        if self.firings > self._stop_after:
            raise KeyboardInterrupt
        future = Future()
        if task is fire:
            drives, patterns = arguments
            self.firings += firings_in(patterns)
            self.patterns |= {pattern.own for pattern in patterns}
            future.set_result([thrown(case, drives, pattern.slots) for pattern in patterns])
        else:
            result = _printed(case)
            self.firings += len(result.dots) + len(result.print.alone)
            future.set_result(result)
        return future
