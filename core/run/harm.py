"""Whether a control harms the drops: found out before the run for a controller that rehearses, and after it for all.

A linear model cannot promise that it does not. A drop leaves the surface far outside that model's range, and without
control the ringing may by chance meet the next pulse well. So the engine itself is asked.
"""

from __future__ import annotations

import copy
import logging
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from menisca.core.case import Case
from menisca.core.geometry.layout import Layout
from menisca.core.output.quantities import ordinal
from menisca.core.output.result import COLUMNS, Result
from menisca.core.run.baseline import ALLOWED, Baseline, Throw
from menisca.core.run.hooks import Controller
from menisca.core.run.loop import Saved, TimeLoop
from menisca.core.run.plugin_set import Named, PluginSet

log = logging.getLogger("menisca")
_FURTHER = 0.004  # from the drop fired alone, in volume or speed; half a point, less the noise of the steps
_ROUNDING = 1 + 1e-9


class HarmCheck:
    """Compares each pulse of a controlled run with the same pulse of the same train without control."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._is_train = case.is_train

    def objection(self, plugins: PluginSet, resume: Saved | None, should_stop: Callable[[], bool] | None) -> str | None:
        """Why the controller should stay off, if it is one that rehearses a train and then does harm."""
        name = plugins.controller.name
        if not (self._is_train and plugins.controller_rehearses and Layout.with_defaults(self._case).can_jet):
            return None
        if resume and len(resume[1]) > 1:
            was_off = resume[0]["plugins"].get(f"controller {name}", {}) is None
            harm = "did harm to a drop" if was_off else None
        else:
            believed = self._case.as_modelled()
            harm = (self if believed is self._case else HarmCheck(believed))._rehearse(plugins, should_stop)
        return harm and (
            f"The controller {name} stayed off, because in a rehearsal of this train it {harm}. "
            "Fire more slowly, or set controller.rehearse = false to let it act."
        )

    def warning(self, loop: TimeLoop, result: Result) -> str | None:
        """For a run that has ended. One that was stopped is judged only if it is a train that has been fired."""
        plant = loop.plant
        if not (result.history["control_Pa"].any() and plant.drive.count and plant.may_fire()):
            return None
        is_fired = self._is_train and plant.regime.time >= plant.drive.end and not loop.state.firing
        if result.status == "interrupted" and not is_fired:
            return None
        harm = self._harm(self._baseline.thrown_in(loop), loop)
        return harm and f"The control {harm}. Set a later actuator.start, or a lower actuator.limit."

    @cached_property
    def _baseline(self) -> Baseline:
        return Baseline(self._case)

    def _rehearse(self, plugins: PluginSet, should_stop: Callable[[], bool] | None) -> str | None:
        copies = [replace(named, plugin=copy.copy(named.plugin)) for named in (plugins.controller, *plugins.objectives)]
        loop = TimeLoop(self._case, PluginSet(copies[0], copies[1:]))
        if not (loop.plant.drive.count and loop.plant.may_fire()):
            return None
        log.info("Rehearsing the train with %s, to see that it harms no drop.", plugins.controller.name)
        throws = self._baseline.fired(loop, should_stop)
        if should_stop and should_stop():
            return None
        if len(throws) < loop.plant.drive.count * len(self._baseline.firings):
            throws.append(Throw(loop.state.time))  # it broke down, or a jet still hangs
        harm = self._harm(throws, loop)
        if harm and not _times_of_control(loop).size:
            return "asked for no stress between the pulses"  # the drop moved only because the steps were different
        return harm

    def _harm(self, throws: list[Throw], loop: TimeLoop) -> str | None:
        """What the control did to the first pulse that it harmed.

        It must not change a drop that is leaving, nor any of the waveform's first play. Between the pulses of
        a train it may, if that brings the next drop no further from the one fired alone.
        """
        baseline = self._baseline
        acted_at = _times_of_control(loop)
        for pulse, throw in enumerate(throws):
            alone = baseline.alone(pulse)
            if alone is None:
                return None
            ages = acted_at - throw.start * _ROUNDING
            meddled = ((ages > 0) & (ages <= (throw.takes or alone.takes))).any()
            off = np.abs(throw.change_from(alone))
            # The train without control is fired only if the answer hangs on it.
            plain = baseline.in_train(pulse) if meddled or off.max() > _FURTHER else None
            if plain is None:
                continue
            is_repeat = pulse >= len(baseline.firings)
            if is_repeat and (off - np.abs(plain.change_from(alone))).max() > _FURTHER:
                return f"{_change(pulse, throw, plain)}, and so left it further from the drop fired alone"
            if (meddled or not is_repeat) and np.abs(throw.change_from(plain)).max() > ALLOWED:
                return _change(pulse, throw, plain)
        return None


def switched_off(plugins: PluginSet) -> PluginSet:
    """The run is then the one without control, step for step."""
    return replace(plugins, controller=Named(plugins.controller.name, Controller()))


def _times_of_control(loop: TimeLoop) -> np.ndarray:
    history = dict(zip(COLUMNS, np.array(loop.view.rows).T, strict=True))
    return np.asarray(history["time_s"][history["control_Pa"] != 0])


def _change(pulse: int, throw: Throw, plain: Throw) -> str:
    if not throw.volume:
        return f"kept the {ordinal(pulse)} pulse's drop from leaving"
    if not plain.volume:
        return f"made the {ordinal(pulse)} pulse throw a drop"
    more, faster = throw.change_from(plain)
    return f"changed the {ordinal(pulse)} pulse's drop by {more:+.1%} in volume and {faster:+.1%} in speed"
