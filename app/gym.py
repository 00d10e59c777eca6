"""Gymnasium environments. Importing this module registers `menisca/Meniscus-v0` and `menisca/Print-v0`."""

from __future__ import annotations

import bisect
import contextlib
import math
import os
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

try:
    import gymnasium
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        'menisca.gym needs Gymnasium. Install the extra, from the checkout: pip install ".[gym]"',
        name=error.name,
    ) from error

from menisca.api import load_case
from menisca.core.case import Case
from menisca.core.errors import BreakdownError, CaseError, MeniscaError
from menisca.core.geometry.layout import Layout
from menisca.core.run.baseline import ALLOWED, Throw, throws_of
from menisca.core.run.player import Player, Thrown
from menisca.core.run.simulate import piloted
from menisca.core.values import Array, State
from menisca.rendering import Camera
from menisca.simulation import Simulation

__all__ = ["MeniscusEnv", "PrintEnv"]

type Vector = NDArray[np.float32]

_BOUND = 10.0  # on each observation, and on the loss in one step
_SEEDS = 2**32
_LEAVING = 1.2  # of the time to the break-off, so that a drop may be a little late, and its stub draw back
_AHEAD = 3  # slots whose levels are observed, after the next


class MeniscusEnv(gymnasium.Env[Vector, Vector]):
    """Bring a case's surface to rest. An episode is one run, and a step is one control interval.

    The action is the stress over `stress_scale`. The reward is minus the deviation over `length_scale`.
    While the case's own drop is leaving it is 0, and a drop that is not like the first without control costs more.
    The observation holds the apex's and the contact line's heights above rest and the deviation, over
    `length_scale`; the inlet's speed over `speed_scale`; the time over `time.end`; and the last action that
    the actuator accepted, followed by any earlier ones that its delay still holds back.
    With a sensor, its sample over `signal_scale` takes the place of the first four.
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 30}

    def __init__(self, case: Case | str | os.PathLike[str], render_mode: str | None = None) -> None:
        if render_mode not in (None, "rgb_array"):
            raise CaseError(f'render_mode = {render_mode!r}: it must be "rgb_array" or None.')
        self.render_mode = render_mode
        case = case if isinstance(case, Case) else load_case(case)
        self.simulation = Simulation(case)
        run = self.simulation.run
        if run.rest is None:
            raise CaseError(
                "The liquid has no rest shape to be brought to. Check inlet.pressure and wall.contact_angle."
            )
        self._rest = run.rest
        self._end = case.end
        self._interval = run.interval

        states = _without_control(self.simulation)
        plant = self.simulation._plant
        self._drop = next(iter(throws_of(plant)), Throw(0.0))
        pulses = range(plant.drive.count if self._drop.volume else 0)
        self._starts = [plant.drive.start_of(pulse) * plant.units.time for pulse in pulses]
        free = [state for state in states if not self._is_leaving(state.time)]
        self._camera = Camera(self.simulation.result().frames) if render_mode else None
        self.simulation.reset()
        layout = Layout(run.case)
        units = layout.problem.units
        self.length_scale = max(run.band, *(state.deviation for state in free))
        """The largest deviation without control while no drop is leaving, in m, and at least the settling band."""
        swing = self.length_scale * layout.scales.rate / units.time
        self.speed_scale = max(0.01 * swing, *(abs(state.inlet_speed) for state in free))
        """The largest speed at the inlet without control, in m/s."""
        displaced = float(layout.problem.section(layout.problem.height)) * self.length_scale / units.length
        self.stress_scale = case.actuator.limit or layout.scales.stiffness * displaced * units.stress
        """In Pa: `actuator.limit`, or else about what holds the surface `length_scale` from rest."""
        self.signal_scale = max(abs(state.measured or 0.0) for state in free) or 1.0
        """The sensor's largest sample without control, in SI."""
        self._first_seed = case.sensor.seed if case.sensor else None

        # What all the ringing after a pulse costs without control is the most that spoiling its drop could gain.
        ringing = sum(state.deviation for state in free) / self.length_scale
        self._stake = _BOUND * max(ringing / max(self._gone_by(self._end), 1), 1.0)

        remembered = max(1, math.ceil(case.actuator.delay / run.interval - 1e-9))
        self._accepted = deque([0.0] * remembered, maxlen=remembered)
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (1,), np.float32)
        shape = self._observation(free[0]).shape
        self.observation_space = gymnasium.spaces.Box(-_BOUND, _BOUND, shape, np.float32)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Vector, dict[str, Any]]:
        """Go back to t = 0. Only a sensor's noise is random: it is new in each episode, from `seed` or the case's."""
        super().reset(seed=self._first_seed if seed is None else seed)
        self._first_seed = None
        state = self.simulation.reset(int(self.np_random.integers(_SEEDS)))
        self._accepted.extend([0.0] * len(self._accepted))
        return self._observation(state), _in_si(state, 0.0)

    def step(self, action: Vector) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        """One control interval. A breakdown terminates the episode, and `time.end` truncates it."""
        share = _share_of(action)
        judged = self._gone_by(self.simulation.state.time)
        try:
            step = self.simulation.step(share * self.stress_scale)
        except BreakdownError as breakdown:
            # Every step that is left counts as the worst one, so that ending an episode early never pays.
            state = self.simulation.state
            left = math.ceil((self._end - state.time) / self._interval - 1e-6)
            info = _in_si(state, 0.0) | {"status": breakdown.status, "message": str(breakdown)}
            lost = self._gone_by(self._end) - judged
            return self._observation(state), -_BOUND * left - self._stake * lost, True, False, info
        self._accepted.appendleft(step.accepted / self.stress_scale)
        reward = -self._loss(step.state, judged)
        return self._observation(step.state), reward, False, self.simulation.done, _in_si(step.state, step.stress)

    def render(self) -> Any:
        """A section through the liquid and its drops, as rows of RGB pixels. None without a `render_mode`."""
        return None if self._camera is None else self._camera.picture(*self.simulation._outlines())

    def _loss(self, state: State, judged: int) -> float:
        """The drops of the first `judged` pulses have been paid for."""
        ringing = 0.0 if self._is_leaving(state.time) else min(state.deviation / self.length_scale, _BOUND)
        return ringing + self._stake * sum(map(self._spoilt, range(judged, self._gone_by(state.time))))

    def _gone_by(self, time: float) -> int:
        """How many pulses have had their time to throw."""
        return bisect.bisect_left(self._starts, time - _LEAVING * self._drop.takes)

    def _is_leaving(self, time: float) -> bool:
        return bisect.bisect_left(self._starts, time) > self._gone_by(time)

    def _spoilt(self, pulse: int) -> float:
        """By how much the pulse's volume or speed is off, beyond what is allowed. No drop gives nearly 1."""
        throw = throws_of(self.simulation._plant, within=_LEAVING * self._drop.takes)[pulse]
        return float(np.clip(np.abs(throw.change_from(self._drop)).max(), ALLOWED, 1.0)) - ALLOWED

    def _observation(self, state: State) -> Vector:
        true = [
            (state.z_apex - self._rest.z_apex) / self.length_scale,
            (state.z_contact - self._rest.z_contact) / self.length_scale,
            state.deviation / self.length_scale,
            state.inlet_speed / self.speed_scale,
        ]
        seen = true if state.measured is None else [state.measured / self.signal_scale]
        values = [*seen, state.time / self._end, *self._accepted]
        return np.clip(np.array(values, dtype=np.float32), -_BOUND, _BOUND)


class PrintEnv(gymnasium.Env[Vector, Vector]):
    """Land the dots of a case's print. An episode is the pattern, on one nozzle, and a step is one slot.

    The action changes the height of the slot's level by up to `reach`, within `actuator.range`.
    The reward is minus what the slot adds to the dots' errors, in pitches, were nothing to follow it. So a slot also
    pays for disturbing an earlier drop, and the return is minus the errors of the whole print.
    The observation holds the apex's height above rest and the deviation, in radii; the inlet's flow, in units of the
    nozzle's area times the capillary speed; the last action; and the levels of this slot and the next three.
    """

    def __init__(self, case: Case | str | os.PathLike[str], reach: float = 0.1) -> None:
        case = case if isinstance(case, Case) else load_case(case)
        if case.print is None or len(case.print.pattern) > 1:
            raise CaseError("menisca/Print-v0 needs a case with [print], and one row in print.pattern.")
        if not 0 < reach <= 1:
            raise CaseError(f"reach = {reach!r}: it must be a share of the pulse's height, above 0 and at most 1.")
        self.case = case
        self.reach = reach
        self._print = case.print
        self._player = player = Player(piloted(case))
        self._levels = player.corners.of_level
        self._due = [0.0]
        for level in range(1, len(self._levels)):
            (alone,) = player.finish(player.play(player.rest, self._levels[level])).pulses
            if alone.arrival_s is None:
                raise CaseError(f"Level {level} throws no drop when it is fired alone, so it has no dot to aim at.")
            self._due.append(alone.time_s + alone.arrival_s)
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (1,), np.float32)
        self.observation_space = gymnasium.spaces.Box(-_BOUND, _BOUND, (5 + _AHEAD,), np.float32)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Vector, dict[str, Any]]:
        """Go back to rest. `options={"pattern": "1011"}` gives this episode another pattern. Nothing is random."""
        super().reset(seed=seed)
        pattern = (options or {}).get("pattern")
        printing = self._print if pattern is None else self.case.updated({"print.pattern": pattern}).print
        if printing is None or len(printing.pattern) > 1:
            raise CaseError("menisca/Print-v0 prints with one nozzle. Give the pattern one row.")
        self._pattern = printing.pattern[0]
        self._moment = self._player.rest
        self._loss = 0.0
        return self._observation(0.0), {}

    def step(self, action: Vector) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        """One slot. The pattern's end terminates the episode, and so does liquid that stops the run."""
        share = _share_of(action)
        slot = self._moment.slot
        if slot >= len(self._pattern) or self._moment.stopped:
            raise MeniscaError("The episode has ended. Call reset() to start again.")
        level = int(self._pattern[slot])
        self._moment = self._player.play(self._moment, self._scaled(level, share) if level else None)
        stopped = self._moment.stopped
        info: dict[str, Any] = {"slot": slot, "level": level}
        before = self._loss
        if level or stopped:
            thrown = self._player.finish(self._moment)
            errors = self._errors(thrown, len(self._pattern) if stopped else slot + 1)
            pitch = self._print.period * self._print.substrate_speed
            self._loss = sum(_BOUND if error is None else min(abs(error) / pitch, _BOUND) for error in errors)
            info |= {"status": stopped.status, "message": stopped.message} if stopped else {"error_m": errors[-1]}
        ended = bool(stopped) or self._moment.slot == len(self._pattern)
        return self._observation(share), before - self._loss, ended, False, info

    def _scaled(self, level: int, share: float) -> Array:
        times, heights = self._levels[level].T
        idle = self._levels[0][0, 1]
        heights = idle + (heights - idle) * (1 + self.reach * share)
        return np.column_stack([times, np.clip(heights, *self.case.actuator.range or (None, None))])

    def _errors(self, thrown: Thrown, slots: int) -> list[float | None]:
        """Of each dot in the first so many slots, in m. None if it is missing."""
        playing = [(slot, int(digit)) for slot, digit in enumerate(self._pattern[:slots]) if digit != "0"]
        errors: list[float | None] = [None] * len(playing)
        for place, ((slot, level), pulse) in enumerate(zip(playing, thrown.pulses, strict=False)):
            if pulse.arrival_s is not None:
                late = pulse.time_s + pulse.arrival_s - slot * self._print.period - self._due[level]
                errors[place] = late * self._print.substrate_speed
        return errors

    def _observation(self, share: float) -> Vector:
        levels = self._pattern[self._moment.slot :][: 1 + _AHEAD].ljust(1 + _AHEAD, "0")
        values = [*self._moment.surface, share, *map(int, levels)]
        return np.clip(np.array(values, dtype=np.float32), -_BOUND, _BOUND)


def _share_of(action: Vector) -> float:
    share = np.asarray(action, dtype=float)
    if share.size != 1 or not np.isfinite(share).all():
        raise CaseError(f"The action must be one finite number from -1 to 1, not {action!r}.")
    return min(max(float(share.item()), -1.0), 1.0)


def _without_control(simulation: Simulation) -> list[State]:
    states = [simulation.state]
    with contextlib.suppress(BreakdownError):  # control may be what keeps this case from breaking down
        while not simulation.done:
            states.append(simulation.step().state)
    return states


def _in_si(state: State, applied: float) -> dict[str, Any]:
    return {"time_s": state.time, "deviation_m": state.deviation, "control_Pa": applied}


gymnasium.register("menisca/Meniscus-v0", entry_point="menisca.gym:MeniscusEnv")
gymnasium.register("menisca/Print-v0", entry_point="menisca.gym:PrintEnv")
