"""A controller that aims each dot by the height of its pulse, and what it gains on a random pattern."""

import sys
from pathlib import Path

import numpy as np

import menisca


class Aim(menisca.Controller):
    """Keeps a height for each neighbourhood in the pattern: first from a trial, and then from the drops that arrive."""

    @menisca.hookimpl
    def start_run(self, run):
        self.trial, self.past, self.heights, self.flying = run.trial, (0, 0), {}, {}

    @menisca.hookimpl
    def before_slot(self, slot):
        around, self.past = (*self.past, *slot.coming[:1]), (self.past[1], slot.level)
        if not slot.level:
            return None
        if not self.heights:  # the first pulse finds the liquid at rest
            self.on_time = self.trial(slot.corners).arrival_s
            self.slope = (self.trial(slot.corners * [1, 1.02]).arrival_s - self.on_time) / 0.02
        if around not in self.heights:
            self.heights[around] = 1 - (self.trial(slot.corners).arrival_s - self.on_time) / self.slope
        self.flying[slot.number] = around, self.heights[around], slot.time + self.on_time
        return slot.corners * [1, self.heights[around]]

    @menisca.hookimpl
    def drop_arrived(self, drop):
        if drop.slot in self.flying:
            around, height, due = self.flying.pop(drop.slot)
            self.heights[around] = height - (drop.time - due) / self.slope


def main(slots=24):
    pattern = np.random.default_rng(1).integers(0, 2, (1, slots))
    case = menisca.load_case(Path(__file__).parent / "cases" / "print.toml", {"print.pattern": pattern})
    for name, controller in [("Plain", None), ("Aimed", Aim())]:
        result = menisca.run(case, controller)
        errors = 1e6 * np.array([dot.error_m for dot in result.dots])
        usual, worst = np.sqrt(np.mean(errors**2)), abs(errors).max()
        volume = result.print.worst_volume_change
        print(f"{name}: dots {usual:.2f} µm off (rms), {worst:.2f} µm at worst; volumes within {volume:.1%}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
