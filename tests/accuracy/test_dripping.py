"""A tube that faces down and drips slowly, against the drops that Harkins and Brown weighed in 1919."""

import math

import pytest
from jets import Departures, firing
from runs import finished
from scipy.optimize import brentq

import menisca

DENSITY = 1000.0
TENSION = 0.07
GRAVITY = 9.81
OHNESORGE = 0.05
FLOW = 0.01  # cubed radii in a capillary time


def weighed_volume(bond):
    """In cubed radii. The fit to their table is credited to Heertjes et al. 1971."""

    def mismatch(x):  # x is the radius over the cube root of the volume
        return x**3 / bond - (0.14782 + 0.27896 * x - 0.1662 * x**2)

    return brentq(mismatch, 0.3, 1.2) ** -3


def dripping_tube(radius, supplied):
    """A ramp on a chamber whose restrictor is all but shut is a syringe pump. It gives `supplied` cubed radii."""
    time = math.sqrt(DENSITY * radius**3 / TENSION)
    compliance = 0.05 * radius**4 / TENSION
    end = supplied / FLOW * time
    return menisca.Case(
        fluid={
            "density": DENSITY,
            "viscosity": OHNESORGE * math.sqrt(DENSITY * TENSION * radius),
            "surface_tension": TENSION,
            "gravity": -GRAVITY,
        },
        geometry={"kind": "tube", "radius": radius, "height": 2 * radius},
        wall={"contact_line": "pinned"},
        chamber={"compliance": compliance, "resistance": 1e3 * end / compliance},
        inlet={
            "pressure": -DENSITY * GRAVITY * 2 * radius,
            "waveform": [[0, 0], [end, supplied * radius**3 / compliance]],
        },
        time={"end": end},
        flight={"distance": 30 * radius},
    )


@pytest.mark.verify
@pytest.mark.parametrize("bond", [0.5, 0.85, 1.9])
def test_drop_weight(check, bond):
    radius = math.sqrt(bond * TENSION / (DENSITY * GRAVITY))
    expected = weighed_volume(bond)
    departures = Departures()
    # What stays on the tube is under two cubed radii, so this is enough for one drop and too little for two.
    finished(dripping_tube(radius, expected + 2.5), observers=[departures])
    fallen = sum(drop.volume for drop in departures.drops) / radius**3
    source = "Harkins and Brown, measured"
    check(f"Dripping at a Bond number of {bond}, drop's volume", source, abs(fallen / expected - 1), 0.05)


@pytest.mark.verify
def test_a_slow_drip_through_a_stiff_chamber_takes_long_steps(check):
    """The chamber rings a thousand times as fast as the drop, and has stopped long before that has filled."""
    case = firing("slow-drip", {"time.end": 9.0})
    result = finished(case)
    assert result.solver_steps < 20_000
    radius = case.geometry.radius
    bond = DENSITY * GRAVITY * radius**2 / case.fluid.surface_tension
    error = abs(result.history["ejected_m3"][-1] / radius**3 / weighed_volume(bond) - 1)
    check("Slow drip through a stiff chamber, drop's volume", "Harkins and Brown, measured", error, 0.05)
