"""The search of one row, on made-up heads whose edges are known."""

import bisect

import numpy as np
import pytest
from jets import mems_head
from runs import example

import menisca
from menisca.studies.window_table import WindowFiring, row_of
from menisca.windows.request import rows_for
from menisca.windows.search import FIRINGS, further, scale_at


def searched(edges, outcomes):
    tried = {}
    while rungs := further(tried):
        for rung in rungs:
            assert rung not in tried
            scale = scale_at(rung, 1.0)
            outcome = outcomes[bisect.bisect(edges, scale)]
            tried[rung] = WindowFiring(scale=scale, outcome=outcome, main_speed_m_per_s=1.0, status="", message="")
    return row_of({}, list(tried.values()), done=True), tried


def test_edges_are_found_to_two_percent_within_the_allowance():
    draw = np.random.default_rng(0).uniform
    for _ in range(300):
        edges = np.cumprod([np.exp(draw(-1.2, 1.2)), draw(1.05, 1.8), draw(1.05, 2.2)])
        row, tried = searched(edges, ["none", "drop", "satellites", "air"])
        assert [row.fires, row.satellites, row.air] == pytest.approx(edges, rel=0.02)
        assert row.firings <= FIRINGS
        assert edges[0] <= row.clean_from <= row.clean_to <= edges[1]
        assert {row.clean_from, row.clean_to} <= {firing.scale for firing in tried.values()}


def test_satellites_that_come_and_go_split_the_clean_band():
    row, _ = searched([0.9, 1.1, 1.25, 1.8, 2.3], ["none", "drop", "satellites", "drop", "satellites", "air"])
    assert row.satellites == pytest.approx(1.1, rel=0.02)
    assert 1.25 <= row.clean_from < row.clean_to <= 1.8
    assert "also clean" in row.message


def test_a_clean_band_above_air_is_found():
    row, _ = searched([0.8, 1.2, 2.0], ["none", "air", "drop", "satellites"])
    assert (row.air, row.fires) == pytest.approx((0.8, 1.2), rel=0.02)


@pytest.mark.parametrize("outcomes", [["none", "none"], ["none", "air"], ["none", "satellites"], ["air", "air"]])
def test_nothing_is_clean_where_no_firing_was(outcomes):
    row, _ = searched([1.3], outcomes)
    assert (row.clean_from, row.clean_to, row.status) == (None, None, "finished")
    assert row.firings <= FIRINGS


def test_a_firing_without_an_outcome_is_named():
    row, _ = searched([0.9, 1.3, 1.5], ["none", "drop", None, "satellites"])
    assert row.status == "uncertain"
    assert "no outcome at" in row.message


def test_the_first_dwell_varies_by_default():
    assert rows_for(example("drop"), None, None)[0].values == {"pulse.main.dwell": 1.6e-6}
    shortest = rows_for(mems_head(), None, None)[0].case
    times = np.array(shortest.inlet.waveform)[:, 0]
    assert np.diff(times) * 1e6 == pytest.approx([0.7, 0.78, 0.7, 0.7, 1.95, 0.7])


@pytest.mark.parametrize(
    ("over", "said"),
    [
        ({"inlet.scale": [1, 2]}, "another key"),
        ({"fluid.density": [900], "fluid.viscosity": [1e-3]}, "one key"),
        ({"pulse.main.dwell": [-1]}, "pulse.main.dwell"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, over, said):
    with pytest.raises(menisca.CaseError, match=said):
        menisca.window(example("drop"), over, tmp_path / "map")
    assert not (tmp_path / "map").exists()
