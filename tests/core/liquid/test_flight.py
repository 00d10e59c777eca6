"""Drops in the air, against exact answers. All is in capillary units."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from menisca.core.liquid.flight.air import Air
from menisca.core.liquid.flight.flight import Flight
from menisca.core.liquid.flight.fragment import Fragment
from menisca.core.liquid.flight.piece import Course, Piece

UNIT_SPHERE = 4 * math.pi / 3
VACUUM = Air(density=0.0, viscosity=0.0, gravity=0.0, drift=0.01)
STOKES = Air(density=0.0, viscosity=1e-3, gravity=0.0, drift=0.01)
STOKES_RATE = 4.5e-3  # 6πμa over the mass


def sphere(speed, volume=UNIT_SPHERE, time=0.0, pulse=0):
    return Piece(None, pulse, time, volume, 2.0, speed, Fragment.round(volume, time))


def flown(departures, air, way=100.0):
    """`way` is measured from where the spheres start."""
    flight = Flight(Course(air, 0.0, 2.0 + way))
    for piece in departures:
        flight.admit(replace(piece, course=flight.course))
    return flight.finished()


def test_stokes_drag():
    (drop,) = flown([sphere(1.0)], STOKES).arrivals
    speed = 1 - 100 * STOKES_RATE
    assert (drop.speed, drop.time) == pytest.approx((speed, -math.log(speed) / STOKES_RATE), rel=1e-3)


def test_schiller_and_naumanns_drag():
    def motion(_, state):
        speed = state[1]
        reynolds = 2 * speed * 1.2e-3 / 6e-4
        coefficient = 24 / reynolds * (1 + 0.15 * reynolds**0.687)
        return [speed, -coefficient * 1.2e-3 * speed**2 / 2 * math.pi / UNIT_SPHERE]

    (drop,) = flown([sphere(3.0)], Air(1.2e-3, 6e-4, 0.0, 0.01)).arrivals
    way, speed = solve_ivp(motion, (0, drop.time), [0.0, 3.0], rtol=1e-9).y[:, -1]
    assert (100.0, drop.speed) == pytest.approx((way, speed), rel=1e-3)


@pytest.mark.parametrize(("gravity", "speed"), [(-0.5, 0.0), (-0.5, 2.0), (-0.5, -0.5), (0.01, 2.0)])
def test_free_fall(gravity, speed):
    (drop,) = flown([sphere(speed)], Air(0.0, 0.0, gravity, 0.01)).arrivals
    final = math.sqrt(speed**2 - 2 * gravity * 100)
    assert (drop.speed, drop.time) == pytest.approx((final, (speed - final) / gravity), rel=1e-3)


@pytest.mark.parametrize("air", [STOKES, Air(0.0, 0.0, 0.1, 0.01)], ids=["stalls", "falls back"])
def test_a_drop_that_does_not_arrive_is_a_stray(air):
    flight = flown([sphere(0.3, pulse=2)], air)
    assert not flight.arrivals
    assert flight.strays == [(2, UNIT_SPHERE)]


def test_a_drop_is_not_moved_by_those_that_it_never_touches():
    (alone,) = flown([sphere(1.0)], STOKES).arrivals
    assert flown([sphere(1.0), sphere(0.9, volume=0.01, time=7.0, pulse=1)], STOKES).arrivals == [alone]


def test_a_merge_keeps_volume_and_momentum():
    (drop,) = flown([sphere(1.0, volume=3.0), sphere(2.0, volume=1.0, time=10.0, pulse=1)], VACUUM).arrivals
    assert (drop.onset, drop.volume, drop.speed) == pytest.approx((0, 4.0, 1.25))
    # The centre of mass has gone 7.5 when the second leaves, and the merge does not disturb it.
    assert drop.time == pytest.approx(10 + 92.5 / 1.25, rel=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_a_random_train_keeps_volume_and_momentum(seed):
    draw = np.random.default_rng(seed).uniform
    train = [sphere(draw(0.5, 3), draw(0.01, 4), 8.0 * pulse, pulse) for pulse in range(12)]
    drops = flown(train, VACUUM).arrivals
    assert sum(drop.volume for drop in drops) == pytest.approx(sum(left.volume for left in train))
    momentum = sum(left.volume * left.speed for left in train)
    assert sum(drop.volume * drop.speed for drop in drops) == pytest.approx(momentum)
    pulses = [drop.onset for drop in drops]
    assert pulses == sorted(pulses), "a drop has passed through another"
