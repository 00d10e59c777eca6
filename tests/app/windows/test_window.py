"""`menisca window` on real firings. Direct runs say what is right."""

import csv
import signal
import time

import pytest
from heads import random_head
from jets import mems_head

import menisca
from menisca.studies.window_table import EDGES, read_window

COARSE = {"numerics.jet_refinement": 0.5, "geometry.profile": [[1.2e-5, 0], [8.5e-6, 1.2e-5], [8.5e-6, 2e-5]]}


@pytest.mark.verify
def test_an_interrupted_window_goes_on_and_has_a_report(cli, start, tmp_path):
    (tmp_path / "head.toml").write_text(mems_head(COARSE).to_toml())
    command = ("window", tmp_path / "head.toml", "--over", "fluid.viscosity=8 cP", "--out", tmp_path / "map")
    process = start(*command)
    firings = tmp_path / "map" / "firings.csv"
    while not firings.exists() and process.poll() is None:
        time.sleep(0.05)
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130
    early = read_window(tmp_path / "map")
    assert early.interrupted

    done = cli(*command)
    whole = read_window(tmp_path / "map")
    assert (done.status, whole.interrupted) == (0, False)
    assert done.err.count("(row 1 of 1)") == len(whole.firings) - len(early.firings) < len(whole.firings)
    with (tmp_path / "map" / "window.csv").open() as file:
        (row,) = csv.DictReader(file)
    assert list(row)[:4] == ["fluid.viscosity", "fires", "satellites", "air"]
    assert (tmp_path / "map" / "window.png").is_file()
    assert "--force" in cli(*command).err
    assert cli("report", tmp_path / "map", "--out", tmp_path / "map.html").status == 0
    assert "Widest clean band" in (tmp_path / "map.html").read_text()


@pytest.mark.verify
@pytest.mark.parametrize("seed", range(10))
def test_a_direct_run_beside_each_edge_has_the_outcome_that_the_window_says(seed):
    head = random_head(seed, weber=15)
    (row,) = menisca.window(head, {"fluid.density": [head.fluid.density]}, jobs=1).rows
    assert row.firings <= 20
    edges = {row[column] for column in EDGES} - {None}
    assert edges
    for edge in edges:
        below, above = (menisca.run(head.updated({"inlet.scale": edge * side})).pulses[0] for side in (0.96, 1.04))
        for column in (column for column in EDGES if row[column] == edge):
            assert below.outcome not in EDGES[column]
            assert above.outcome in EDGES[column]
