"""`menisca report`, as far as it can be checked without a browser."""

import dataclasses
import json
import re
from pathlib import Path

import numpy as np
import pytest

import menisca
from menisca.core.output.drawing.thinning import kept_rows
from menisca.report.curves import chart_data
from menisca.report.inputs import shown


def data_of(page):
    return json.loads(re.search(r'<script id="data"[^>]*>(.*?)</script>', Path(page).read_text(), re.S)[1])


@pytest.fixture
def result(nozzle):
    return menisca.run(menisca.load_case(nozzle))


def test_runs_of_one_name_are_told_apart_and_one_given_twice_shows_once(cli, result):
    for folder in ("a/run", "b/run", "other"):
        result.save(folder)
    assert cli("report", "a/run", "b/run", "other", "./other/").out == "report.html\n"
    assert [run["name"] for run in data_of("report.html")["runs"]] == ["a/run", "b/run", "other"]


def test_input_files_are_compared_by_what_they_hold(cli, nozzle):
    for folder, pull in [("a", 9000), ("b", 9000), ("c", 8000)]:
        Path("pulse.csv").write_text(f"0,0\n1e-6,-{pull}\n2e-6,0\n")
        cli("run", nozzle, "--out", folder, "--set", "inlet.waveform_file=pulse.csv", "--set", "time.end=1e-6")
    for other, expected in [("b", []), ("c", ["inlet.waveform_file"])]:
        cli("report", "a", other)
        assert re.findall(r'class="differs"><th scope="row">(.*?)<', Path("report.html").read_text()) == expected


def test_every_folder_that_holds_no_run_is_named(cli, result):
    result.save("good")
    result.save("killed")
    Path("killed/summary.json").unlink()
    done = cli("report", "good", "absent", "killed")
    assert (done.status, Path("report.html").exists()) == (2, False)
    assert "absent is not the folder of a run" in done.err and "menisca resume killed" in done.err


def test_only_a_report_is_replaced_without_force(cli, result):
    result.save("run")
    assert [cli("report", "run", "--out", "new/page.html").status for _ in range(2)] == [0, 0]
    history = Path("run/history.csv").read_bytes()
    for target in ("run/history.csv", "run", "run/history.csv/page.html"):
        assert cli("report", "run", "--out", target).status == 2
    assert Path("run/history.csv").read_bytes() == history
    Path("notes.html").write_text("mine")
    assert cli("report", "run", "--out", "notes.html", "--force").status == 0


def test_a_long_history_is_thinned_and_keeps_every_peak(result):
    time = np.linspace(0, 1, 1_000_001) ** 2 * 2e-5
    wave, spikes = 1e-6 * np.sin(3e6 * time), np.arange(100_003, 1_000_000, 50_000)
    wave[spikes] = np.resize([5e-6, -4e-6], len(spikes))
    history = {column: time if column == "time_s" else wave for column in result.history}
    apex = chart_data([dataclasses.replace(result, history=history)])["runs"][0]["apex"]
    assert len(apex["x"]) <= 8000 and (apex["x"][0], apex["x"][-1]) == (0, 20)
    np.testing.assert_allclose(np.interp(time[spikes] * 1e6, apex["x"], apex["y"]), wave[spikes] * 1e6, rtol=0.1)
    assert set(spikes) <= set(kept_rows(time, wave, 200))


@pytest.mark.parametrize("dimensions", [2, 3])
def test_the_section_of_a_cap_is_its_arc_from_wall_to_wall(nozzle, dimensions):
    changes = {
        "geometry.dimensions": dimensions,
        "wall": {"contact_line": "moving", "contact_angle": 60, "slip_length": 1e-6},
        "initial.surface": "cap",
        "time": {"end": 1e-9},
        "numerics.cells": [3, 1],
    }
    frames = chart_data([menisca.run(menisca.load_case(nozzle, changes))])["runs"][0]["frames"]
    x, z = np.array(frames["x"][0]), np.array(frames["z"][0])
    assert (x[0], x[-1], np.diff(x).min() > 0) == (-15, 15, True)
    np.testing.assert_allclose(z - z.min(), 30 - np.sqrt(30**2 - x**2), atol=0.03)


@pytest.mark.parametrize(
    ("key", "value", "text"),
    [
        ("geometry.radius", 1.5e-5, "15 µm"),
        ("fluid.viscosity", 3e-3, "3 mPa s"),
        ("fluid.density", 1115.0, "1115 kg/m³"),
        ("actuator.limit", 15000.0, "15 kPa"),
        ("wall.contact_angle", 69.8, "69.8°"),
        ("controller.gain", 2e-3, "0.002"),
    ],
)
def test_inputs_are_shown_in_engineering_units(key, value, text):
    assert shown(key, value) == text
