"""Drops in a sweep's table and plot, and the sweeps of format 1."""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
from made_up_firing import firing, pulse
from runs import example

import menisca
from menisca.studies.fingerprint import identifying_tables
from menisca.studies.plan import Combination
from menisca.studies.sweep_plot import sweep_chart
from menisca.sweeps.folder import SweepFolder
from menisca.sweeps.table import SweepRow, no_result, outcome_of, table_of

FORMAT_1 = Path(__file__).parents[1] / "format-1" / "finished"


def test_every_pulse_has_its_columns_and_all_rows_have_the_same():
    train = firing([pulse(0), pulse(1, speed_m_per_s=4.5)])
    outcomes = {"a": outcome_of(firing()), "b": outcome_of(train), "c": no_result("crashed")}
    rows = table_of([Combination({"name": name}, None, [name]) for name in outcomes], outcomes)
    assert list(rows[0]) == list(rows[1]) == list(rows[2])
    assert [row["speed_m_per_s"] for row in rows] == [4.0, 4.0, None]
    assert [row["pulse_1_speed_m_per_s"] for row in rows] == [None, 4.5, None]
    assert [row["drops"] for row in rows] == [2, 4, None]
    assert (rows[0].volume_m3, rows[0].break_off_s, rows[0].satellites) == (12e-15, 30e-6, 1)
    assert repr(rows) == "<Sweep of 3 runs: 2 finished, 1 crashed>"
    assert rows._repr_html_().count("<tr>") == 4


def test_the_plot_shows_the_main_drop_against_an_amplitude_in_volts():
    key = "pulse.main.amplitude"
    rows = [{key: level} | outcome_of(firing()) for level in (-20.0, -24.0)]
    chart = sweep_chart([key], rows, example("drop"))
    speed, volume, _ = chart.panels
    assert chart.x.title == f"{key} (V)"
    assert (speed.y.title, volume.y.title) == ("drop speed (m/s)", "main drop (pL)")
    np.testing.assert_allclose([speed.marks[0].x, speed.marks[0].y], [[-24, -20], [3.5, 3.5]])
    np.testing.assert_allclose(volume.y.shown(volume.marks[0].y), [11, 11])
    assert [mark.label for mark in speed.key()] == ["satellites"]


def test_a_table_without_main_drops_shows_what_left():
    rows = [{"gain": gain} | outcome_of(firing([pulse(speed_m_per_s=2.0 * gain)])) for gain in (2, 1)]
    rows = [{key: value for key, value in row.items() if not key.startswith("main_")} for row in rows]
    speed, volume, _ = sweep_chart(["gain"], rows).panels
    assert (speed.y.title, volume.y.title) == ("speed as it leaves (m/s)", "volume that leaves (pL)")
    np.testing.assert_allclose([speed.marks[0].x, speed.marks[0].y], [[1, 2], [2, 4]])


def test_air_is_a_result():
    assert SweepRow(status="bubble", outcome="air").is_result
    assert not SweepRow(status="diverged", outcome="drop").is_result


def test_new_keys_leave_the_names_of_old_runs_alone():
    """The stored case has every key that format 1 had, and a run's name is made from those."""
    case = menisca.load_case(FORMAT_1 / "case.toml")
    stored = tomllib.loads((FORMAT_1 / "case.toml").read_text())
    stored["geometry"]["unit"] = case.geometry.unit  # which a case file has only for a mesh
    assert identifying_tables(case) == stored | {"observers": []}
    for change in ({"numerics.neck": 0.03}, {"flight.distance": 2e-3}):
        assert identifying_tables(case.updated(change)) != identifying_tables(case)
    assert "measure" not in identifying_tables(case.updated({"flight.distance": 2e-3}))["flight"]


@pytest.mark.parametrize(("status", "kept"), [("finished", True), ("emptied", True), ("ejected", False)])
def test_a_run_of_format_1_is_kept_unless_a_jet_stopped_it(tmp_path, status, kept):
    summary = shutil.copytree(FORMAT_1, tmp_path / "runs" / "old-abc") / "summary.json"
    summary.write_text(summary.read_text().replace('"finished"', f'"{status}"'))
    run = Combination({}, menisca.load_case(FORMAT_1 / "case.toml"), ["abc"])
    done = SweepFolder(tmp_path, [run], force=False).kept()
    assert {key: row["volume_m3"] for key, row in done.items()} == ({"abc": 0.0} if kept else {})
