"""What is a reasonable stress and interval for a case, going by its linear model."""

import math

import numpy as np

import menisca

STRONGEST = 2.5
"""Without `actuator.limit`, a tuned stress stays within this many times the disturbance's own."""
_LONGEST = 4000  # intervals that the model is stepped for
_AFTER_DRIVE = 100  # intervals in which the surface may still be on its way out


def radius(run: menisca.Run) -> float:
    return run.case.geometry.half_width or run.case.geometry.radius or math.sqrt(run.inlet_area / math.pi)


def longest_interval(run: menisca.Run) -> float:
    """A quarter of the period. Beyond it, what the surface does at the intervals' ends says little."""
    frequency = abs(run.linear_model().main_rate().imag)
    return math.pi / 2 / frequency if frequency and run.case.numerics.scheme == "accurate" else math.inf


def displaced(run: menisca.Run) -> np.ndarray:
    """The state in which 1 Pa holds the surface. A chamber lets it go again, so there: as far as it gets."""
    model = run.linear_model()
    if not model.leaks:
        return np.asarray(-np.linalg.solve(model.A, model.B)[:, 0])
    states = [model.step_B]
    for _ in range(min(math.ceil(2 * math.pi / abs(model.main_rate()) / run.interval), _LONGEST)):
        states.append(model.step_A @ states[-1] + model.step_B)
    return max(states, key=lambda state: float(np.abs(model.C @ state).max()))


def natural_stress(run: menisca.Run) -> float:
    """The stress that would take the surface as far out as it gets without control."""
    model = run.linear_model()
    state = model.initial
    furthest = 0.0
    driven = model.driven_until(0)
    for k in range(min(driven + _AFTER_DRIVE, _LONGEST)):
        furthest = max(furthest, float(np.abs(model.C @ state).max()))
        state = model.step_A @ state + (k < driven) * model.drive(k)
    if not model.lengthening.any():
        furthest = min(furthest, radius(run) / 2)  # a surface that is held at its edge pulls no harder past this
    return furthest / float(np.abs(model.C @ displaced(run)).max())
