"""Drops that collide, against the laws of conservation and linear theory, and bursts that gather into one drop."""

import math

import numpy as np
import pytest
from jets import firing, mems_head, trapezoids
from runs import growth_rates
from test_free_liquid import exact, remesher_for, second_harmonic

import menisca
from menisca.core.geometry.triangles import curve as curves
from menisca.core.liquid.flight.air import Air
from menisca.core.liquid.flight.flight import Flight
from menisca.core.liquid.flight.fragment import Fragment
from menisca.core.liquid.flight.piece import Course, Piece
from menisca.core.liquid.jet.breakup import mean_speed, stepped
from menisca.core.liquid.jet.joining import body_of, coalesce, joined

VACUUM = Course(Air(0.0, 0.0, 0.0, 0.01), -100.0, 100.0)
HALF = 2 * math.pi / 3  # of the unit sphere


def two_drops(lower_speed, upper_speed):
    return [
        Piece(VACUUM, onset, 0.0, HALF, z, speed, Fragment.round(HALF, 0.0))
        for onset, z, speed in [(1, 0.0, lower_speed), (0, 2.0, upper_speed)]
    ]


def test_two_equal_drops_that_meet_head_on(check):
    remesher = remesher_for(0.1, 1)
    lower, upper = (body_of(remesher, piece, 0.0) for piece in two_drops(1.5, 0.5))
    body, _ = joined(remesher, lower, None, upper)
    rows = []
    while body.now.time < 9:
        body = stepped(remesher, body, 9.0)
        points = curves.along(body.curve, curves.evenly(body.curve, 16)) - [0, curves.centre(body.curve)]
        rows.append((body.now.time, second_harmonic(points), curves.volume(body.curve), mean_speed(body)))
    times, amplitudes, volumes, speeds = np.array(rows).T
    check("Two drops that merge, volume", "conservation", np.abs(volumes / (2 * HALF) - 1).max(), 1e-3)
    check("Two drops that merge, momentum", "conservation", np.abs(volumes * speeds / (2 * HALF) - 1).max(), 1e-3)
    late = times > 4
    expected = exact("drop-modes.csv", mode=2, ohnesorge=0.1)
    rates = growth_rates(times[late], amplitudes[late], 5)
    rate = rates[np.abs(rates - 1j * expected["rayleigh_frequency"]).argmin()]
    check("Two drops that merge, frequency", "Chandrasekhar", abs(rate.imag / expected["angular_frequency"] - 1), 0.03)


@pytest.mark.parametrize(("weber", "parts"), [(8, False), (45, True)])
def test_drops_that_collide_fast_enough_part_again(weber, parts):
    """Ashgriz and Poo (1990) saw equal drops of water part above a Weber number of about 19."""
    remesher = remesher_for(0.02, 0.7)
    closing = math.sqrt(weber / (2 * 0.5 ** (1 / 3)))
    flight = Flight(VACUUM, lambda *meeting: coalesce(remesher, *meeting))
    for piece in two_drops(closing / 2, -closing / 2)[::-1]:
        flight.admit(piece)
    flight.advance(0.4 / closing + 0.05)
    (merged,) = flight.pieces
    assert not merged.fragment.in_doubt
    assert bool(merged.fragment.children) == parts


@pytest.mark.verify
@pytest.mark.parametrize("volts", [(20, 21), (20, 21, 22)])
def test_a_bursts_main_drop_on_a_finer_mesh(check, volts):
    case = mems_head({"inlet.waveform": trapezoids(*((4.8e-6 * place, each) for place, each in enumerate(volts)))})
    (usual,), (finer,) = (menisca.run(case.updated({"numerics.jet_refinement": each})).pulses for each in (1, 1.5))
    name = f"Burst of {len(volts)}, main drop's"
    check(f"{name} volume", "finer mesh", abs(usual.main_volume_m3 / finer.main_volume_m3 - 1), 0.02)
    check(f"{name} speed", "finer mesh", abs(usual.main_speed_m_per_s / finer.main_speed_m_per_s - 1), 0.03)


def test_a_burst_as_far_as_pyoomph_follows_it(check_curve):
    result = menisca.run(firing("burst", {"time.end": 7.6e-6}))
    check_curve("Burst of 2, tip", "pyoomph", result, "burst.csv", 0.03)
