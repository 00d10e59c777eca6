"""The step follows what the flow is doing now, and not the fastest thing that it could do."""

import numpy as np
import pytest
from jets import firing

from menisca.core.run.baseline import uncontrolled

LONG_DUCT = {"chamber": None, "duct": {"length": 0.02, "radius": 1e-4, "sound_speed": 1000}, "inlet.pressure": 25e3}


def steps_until(loop, is_reached, most):
    """Their lengths, in radians of the supply's ringing."""
    plant = loop.plant
    times = [plant.regime.time]
    while not is_reached(plant):
        assert len(times) < most
        loop.advance()
        times.append(plant.regime.time)
    return np.diff(times) * plant.domain.scales.fastest


@pytest.mark.parametrize("supply", [{}, LONG_DUCT], ids=["chamber", "duct"])
def test_steps_grow_once_the_supply_has_stopped_ringing(supply):
    loop = uncontrolled(firing("slow-drip", supply, {"numerics.cells": [4, 3]}))
    steps_until(loop, lambda plant: plant.jet, 5000)
    assert steps_until(loop, lambda plant: plant.ledger.meshes > 1, 2000).mean() > 50


def test_a_jet_takes_short_steps_again_when_a_pulse_rings_its_chamber():
    start = 4.5
    pulse = {"inlet.waveform": [[start, 0], [start + 2e-5, 2e3], [start + 4e-5, 0]], "numerics.cells": [4, 3]}
    loop = uncontrolled(firing("slow-drip", pulse))
    after = (start + 4e-5) / loop.plant.units.time
    assert steps_until(loop, lambda plant: plant.regime.time >= after, 5000).max() > 50 and loop.plant.jet
    assert steps_until(loop, lambda plant: plant.regime.time > after + 0.02, 500).max() < 0.5


def test_the_control_interval_follows_a_chamber_only_if_something_rings_it():
    drip = firing("slow-drip")
    assert 500 < drip.time.end / uncontrolled(drip).interval < 5000
    rung = drip.updated({"inlet.waveform": [[0, 0], [2e-5, 2e3], [4e-5, 0]]})
    assert uncontrolled(rung).interval < 2e-5
