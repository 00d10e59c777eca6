"""Pieces that are smaller than the error of a new mesh."""

import math

import numpy as np
import pytest
from jets import QUICK, firing

from menisca.core.liquid.schemes.tape import Tape
from menisca.core.run.baseline import uncontrolled

SPECK = 0.008  # its radius, in those of the nozzle


def with_speck(rim, ripple):
    """A rippled meniscus, on whose apex a sphere stands on a neck. Also the neck's node."""
    radii = np.geomspace(1, SPECK / 2, 121)
    meniscus = np.column_stack([radii, rim + ripple * (1 - radii) * np.cos(9 * radii) + 0.3 * (1 - radii**0.2)])
    angles = np.linspace(5 * math.pi / 6, 0, 17)
    sphere = SPECK * np.column_stack([np.sin(angles), np.cos(angles) - np.cos(angles[0])])
    return np.vstack([meniscus, sphere[1:] + [0, meniscus[-1, 1]]]), len(meniscus) - 1


@pytest.mark.parametrize("ripple", [-0.1, 0.1])
def test_a_speck_has_at_least_about_the_volume_of_its_sphere(ripple):
    loop = uncontrolled(firing("trumpet", QUICK))
    while not loop.plant.jet:
        loop.advance()
    jet = loop.plant.jet
    jet.body.curve, neck = with_speck(jet.body.curve[0, 1], ripple)
    jet.body._points = jet.body.system.mesh.points
    jet._break_off(neck, Tape())
    (piece,) = [*jet.returning, *loop.plant.ledger.departures]
    assert piece.volume > 0.9 * 4 / 3 * math.pi * SPECK**3
