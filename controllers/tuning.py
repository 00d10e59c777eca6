"""Choosing α and λ by rehearsing the run, for many pairs at once, on the case's linear model.

The rule is: next stress = (1 - forgetting) × stress - gain × gradient / curvature. The slowest decay rate
alone would be a poor guide: it often belongs to an eddy that the surface hardly feels.
"""

import logging
import math
from dataclasses import dataclass

import numpy as np

import menisca
from menisca.controllers.delay import DelayLine
from menisca.controllers.scales import STRONGEST, displaced, longest_interval, natural_stress, radius

_MISMATCH = np.array([0.75, 1.35])  # the real loop's gain over the model's, far from rest
_MISPLACED = np.array([0.25, -0.25])  # after a drop: how far off the model's level is, over the surface's distance
_MARGINS = (0.1, 0.5, 1.0, 1.6)  # it must stay stable at these; a limit acts as a lower gain
_WORTHWHILE = 0.93  # of the settling time without control
_STRIDE = 0.48  # radii; the surface may move this far in one interval, or as far as it does anyway
_LONGEST = 4000  # intervals in a rehearsal
_FEWEST_CALM = 300  # of those, after the waveform has ended and the actuator has started
_NODES = 12  # of the surface, that are watched
_NUDGE = 30  # bands
_QUIET = 0.3  # of the band
_ENOUGH_QUIET = 6  # trials; with more than this the rehearsal ends
_LOOK_EVERY = 20  # intervals

log = logging.getLogger("menisca")


@dataclass(frozen=True)
class Tuning:
    """α and λ in the paper's units, for a uniform stress."""

    alpha: float
    penalty: float
    score: float
    """About the number of intervals that it takes to settle."""


def present_sensor(model: menisca.LinearModel) -> np.ndarray:
    """The row that gives the step's gradient from the model's state."""
    return np.asarray(model.step_B @ model.Q)


def lasting_sensor(model: menisca.LinearModel) -> np.ndarray:
    """The same for the cost summed over all later steps, if they were left without control."""
    from scipy.linalg import solve_discrete_lyapunov

    return np.asarray(model.step_B @ solve_discrete_lyapunov(model.step_A.T, model.Q) @ model.step_A)


def tune(
    run: menisca.Run,
    forgetting: np.ndarray,
    gain: np.ndarray,
    sensor: np.ndarray,
    after_drop: np.ndarray | None,
    *,
    foresight: bool,
) -> Tuning:
    """The pair that settles the surface soonest, or α = 0 if none is clearly better than no control.

    With `foresight` the rule steps from the accepted stress along the gradient predicted past the
    actuator's delay. Without, it steps from the applied stress along the present gradient.
    The model knows nothing of drops, so after one it starts from the state `after_drop`, and not from the pulse.
    """
    if run.interval > longest_interval(run):
        log.warning("time.step is over a quarter of the surface's period, so the controller stays off.")
        return Tuning(0.0, 0.0, math.inf)
    linear = _LinearTrials(run, sensor, after_drop, foresight)
    curvature = float(sensor @ linear.model.step_B)
    if curvature > 0:
        forgetting = np.append(forgetting, 1.0)
        gain = np.append(gain / curvature, 0.0)
        trials = np.repeat(forgetting, len(_MISMATCH)), np.outer(gain, _MISMATCH).ravel()
        scores = linear.scores(*trials).reshape(len(gain), -1).mean(axis=1)
        for best in np.argsort(scores, kind="stable"):
            if scores[best] >= _WORTHWHILE * scores[-1]:
                break
            if all(linear.is_stable(forgetting[best], gain[best] * margin) for margin in _MARGINS):
                alpha = gain[best] / run.case.fluid.density**2
                return Tuning(float(alpha), float(forgetting[best] / (alpha * run.inlet_area)), float(scores[best]))
    return Tuning(0.0, 0.0, math.inf)


def _settling_scores(deviations: np.ndarray) -> np.ndarray:
    """The mean settling time over bands from a third to twice the real one, which chance cannot flatter.

    `deviations` are over the band, with a row for each interval and a column for each trial.
    """
    envelope = np.maximum.accumulate(deviations[::-1], axis=0)
    excess = np.log(envelope + 1e-30)
    bands_exceeded = np.clip((excess + 1.1) / 1.8, 0, 1)  # ln 3 is 1.1, and ln 6 is 1.8
    far_outside = 0.05 * np.maximum(excess, 0)  # tells apart trials that are outside them all
    return np.asarray((bands_exceeded + far_outside).sum(axis=0))


class _LinearTrials:
    """The run on the linear model, with a column of states for each pair that is tried."""

    def __init__(self, run: menisca.Run, sensor: np.ndarray, after_drop: np.ndarray | None, foresight: bool) -> None:
        self._run = run
        self.model = run.linear_model()
        model = self.model
        self.sensor = sensor
        # Foresight cancels the whole intervals of the delay: the loop then runs on the predicted state.
        self._lag = model.lag[-2:] if foresight else model.lag
        self._carry = DelayLine(model).carry if foresight else np.eye(len(model.step_A))
        self._base = np.array([1.0, 0.0]) if foresight else model.lag
        self._driven = 0 if after_drop is not None else min(model.driven_until(0), _LONGEST // 2)
        self._first = 0 if self._driven else model.start
        self._state = np.linalg.matrix_power(model.step_A, self._first) @ self._carry @ model.initial
        natural = natural_stress(run)
        static = displaced(run)
        to_band = run.band / np.abs(model.C @ static).max()
        self._level_error = np.zeros_like(static)
        if after_drop is not None:
            self._state = self._carry @ after_drop
            # The model misjudges where such a surface will stop, so a rule that only freezes it must not win.
            self._level_error = static * to_band * np.abs(model.C @ after_drop).max() / run.band
        if natural < 2 * to_band or (run.inlet_weights is not None and run.case.geometry.tilt and not self._driven):
            # Nothing that a uniform stress can undo takes the surface out of the band, so rehearse a nudge that does.
            natural = _NUDGE * to_band
            self._state = natural * static
            self._driven = 0
            self._first = model.start
        self._pull = model.lengthening / (model.lengthening @ static or 1.0) * (not model.leaks)
        self._longest_stride = _STRIDE * radius(run)
        self._strongest = math.inf if run.case.actuator.limit else STRONGEST * natural

    def scores(self, forgetting: np.ndarray, gain: np.ndarray) -> np.ndarray:
        """For each trial, about the number of intervals that it takes to settle. The last has no control."""
        run = self._run
        model = self.model
        first = self._first
        actuator = self._run.spare_actuator()
        states = self._state[:, None] + np.outer(self._level_error, np.resize(_MISPLACED, len(gain)))
        recent = np.zeros((len(self._lag), len(gain)))
        request, peak, stride = np.zeros((3, len(gain)))
        calm = min(max(self._driven, model.start), first + _LONGEST // 2)
        last = min(max(math.ceil(run.case.end / run.interval), calm + _FEWEST_CALM), first + _LONGEST)
        nodes = np.unique(np.linspace(0, len(model.C) - 1, _NODES).astype(int))
        outputs = model.C[nodes] / run.band
        level = model.C.mean(axis=0)
        deviations = []
        for k in range(first, last):
            accepted, _ = actuator.respond(request[:, None], k)
            recent = np.vstack([np.ravel(accepted), recent[:-1]])
            # A short column answers more strongly, to the control and to the pull towards rest alike.
            mobility = model.mobility(states)
            pull = self._pull @ states
            before = states
            stress = mobility * (self._lag @ recent - pull) + pull
            states = model.step_A @ states + np.outer(model.step_B, stress)
            stride = np.maximum(stride, np.abs(level @ (states - before)))
            if k < self._driven:
                states += (self._carry @ model.drive(k))[:, None]
            deviations.append(np.abs(outputs @ states).max(axis=0))
            request = (1 - forgetting) * (self._base @ recent) - gain * mobility * (self.sensor @ states)
            peak = np.maximum(peak, np.abs(recent[0]))
            states[:, deviations[-1] > 1e9] *= 0.01  # keeps an unstable trial finite
            request = np.clip(request, -1e30, 1e30)
            # Once several have been quiet for as long as they took to settle, the rest cannot catch up.
            if k % _LOOK_EVERY == 0 and k > calm + 2 * _LOOK_EVERY:
                quiet = np.max(deviations[(calm + k) // 2 - first :], axis=0) < _QUIET
                if np.count_nonzero(quiet & (peak < self._strongest)) > _ENOUGH_QUIET:
                    break
        scores = _settling_scores(np.array(deviations[max(calm - first - 1, 0) :]))
        violent = (peak > self._strongest) | (stride > max(self._longest_stride, 1.1 * stride[-1]))
        return np.where(violent, np.inf, scores)

    def is_stable(self, forgetting: float, gain: float) -> bool:
        model = self.model
        size = len(self.model.step_A)
        loop = np.eye(size + len(self._lag), k=-1)
        loop[:size] = np.column_stack([model.step_A, np.outer(model.step_B, self._lag)])
        loop[size] = -gain * self.sensor @ loop[:size]
        loop[size, size:] += (1 - forgetting) * self._base
        with_control, without = (np.abs(np.linalg.eigvals(matrix)).max() for matrix in (loop, model.step_A))
        return bool(with_control < max(1.0, without + 1e-9))
