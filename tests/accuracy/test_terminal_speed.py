"""The drag in flight, against the falling drops that Gunn and Kinzer timed in 1949."""

import math
from pathlib import Path

import numpy as np
import pytest
from runs import example

from menisca.core.liquid.flight.air import Air
from menisca.core.liquid.flight.flight import Flight
from menisca.core.liquid.flight.fragment import Fragment
from menisca.core.liquid.flight.piece import Course, Piece
from menisca.core.physics.conversion import problem_of

MEASURED = np.loadtxt(Path(__file__).parent / "reference" / "terminal-speed.csv", delimiter=",", skiprows=1)
WATER = {"fluid": {"density": 998, "viscosity": 1e-3, "surface_tension": 0.073, "gravity": -9.81}}
FALL = 20.0  # m


@pytest.mark.parametrize(("diameter", "measured"), MEASURED)
def test_terminal_speed(check, diameter, measured):
    case = example("nozzle", WATER)
    problem = problem_of(case)
    units = problem.units
    volume = math.pi / 6 * diameter**3 / units.volume
    flight = Flight(Course(Air.of(case, problem), 0.0, FALL / units.length))
    flight.admit(Piece(flight.course, 0, 0.0, volume, 1.0, 0.0, Fragment.round(volume, 0.0)))
    (drop,) = flight.finished().arrivals
    error = abs(drop.speed * units.speed / measured - 1)
    check(f"Terminal speed of a drop of {diameter * 1e3:g} mm", "Gunn and Kinzer, measured", error, 0.1)
