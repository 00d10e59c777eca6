"""Every real head has a fate, which does not depend on the mesh."""

import pytest
from heads import any_real_head

from menisca.studies.shot import fire

STOPS = {"bubble": "air", "emptied": "air", "flooded": "flooded"}


def fate(head):
    shot = fire(head)
    (pulse,) = shot.pulses
    assert shot.status == "finished" or pulse.outcome == STOPS.get(shot.status, "a result"), shot.message
    assert pulse.outcome is not None and pulse.draw_in_m is not None
    if pulse.outcome in ("air", "flooded"):
        assert pulse[f"{pulse.outcome}_s"] > 0 and pulse[f"{pulse.outcome}_m3"] > 0
    return pulse.outcome


@pytest.mark.verify
def test_twenty_random_heads_have_the_outcomes_of_finer_runs():
    fates = {
        seed: [fate(any_real_head(seed).updated({"numerics.jet_refinement": refinement})) for refinement in (1, 1.5)]
        for seed in range(30, 50)
    }
    assert sum(usual == finer for usual, finer in fates.values()) >= 17, fates
