"""Liquid that meets: a jet and a drop, two jets, and a piece that falls back."""

import math

import pytest
from jets import PICOLITRE, assert_drops_add_up, mems_head, trapezoids, unaccounted

import menisca
from menisca.core.liquid.flight.ledger import Return
from menisca.core.liquid.jet.breakup import mean_speed
from menisca.core.liquid.schemes.tape import Tape
from menisca.core.output.checkpoint import _decode, _encode
from menisca.core.run.baseline import uncontrolled
from menisca.core.run.firings import Firings

COARSE = {"numerics.jet_refinement": 0.7}
CHASE = {"inlet.waveform": trapezoids((0, 19), (20e-6, 28)), "time.end": 50e-6}


def test_a_fast_jet_takes_up_a_slow_drop_and_each_pulse_keeps_its_liquid():
    result = menisca.run(mems_head(COARSE, CHASE))
    ejected = result.history["ejected_m3"]
    slow = ejected[result.history["time_s"] < 22e-6].max()
    assert slow > 0.5 * PICOLITRE
    assert ejected[result.history["time_s"] > 22e-6].min() < 0.01 * slow, "the drop is on the jet again"
    first, second = result.pulses
    assert (first.joined, first.break_off_s, second.joined) == (1, None, None)
    assert first.volume_m3 == pytest.approx(slow, rel=0.05)
    assert second.main_volume_m3 == pytest.approx(first.volume_m3 + second.volume_m3, rel=0.01)
    assert unaccounted(result) < 0.005 * second.main_volume_m3
    assert_drops_add_up(result)


def test_a_run_that_is_restored_before_they_meet_gives_the_same_drops():
    whole, resumed = (uncontrolled(mems_head(COARSE, CHASE)).plant for _ in range(2))
    whole.advance(0.0, 21e-6, False)
    assert whole.ledger.flight.pieces
    arrays = {}
    resumed.restore(_decode(_encode(whole.snapshot(), arrays, ()), arrays))
    for plant in (whole, resumed):
        plant.advance(0.0, 40e-6, False)
    assert whole.ledger.chases
    assert Firings(resumed, []).drops() == Firings(whole, []).drops() != []


def test_a_piece_that_falls_back_brings_its_volume_and_its_momentum():
    plant = uncontrolled(mems_head(COARSE)).plant
    plant.advance(0.0, 1e-8, False)
    jet = plant.jet
    volume = jet.reading().volume
    momentum = volume * mean_speed(jet.body)
    piece = Return(jet.time, 4 / 3 * math.pi * 0.4**3, jet.body.curve[-1, 1], -2.0)
    jet.returning.append(piece)
    jet._take_back(Tape())
    after = jet.reading().volume
    assert after - volume == pytest.approx(piece.volume, rel=0.01)
    assert after * mean_speed(jet.body) - momentum == pytest.approx(piece.volume * piece.speed, rel=0.01)
    plant.advance(0.0, 1e-6, False)
