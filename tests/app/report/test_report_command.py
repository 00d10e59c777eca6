"""`menisca report`, as far as it can be checked without a browser."""

import base64
import dataclasses
import json
import re
from pathlib import Path

import numpy as np
import pytest

import menisca
from menisca.core.output.case_words import shown
from menisca.core.output.drawing.thinning import kept_rows
from menisca.core.output.history_plot import history_chart
from menisca.report.figures import figures


def data_of(page):
    return json.loads(re.search(r'<script id="data"[^>]*>(.*?)</script>', Path(page).read_text(), re.S)[1])


@pytest.fixture
def result(nozzle):
    return menisca.run(menisca.load_case(nozzle))


def test_runs_of_one_name_are_told_apart_and_one_given_twice_shows_once(cli, result):
    for folder in ("a/run", "b/run", "other"):
        result.save(folder)
    assert cli("report", "a/run", "b/run", "other", "./other/").out == "report.html\n"
    assert [run["name"] for run in data_of("report.html")["animation"]["runs"]] == ["a/run", "b/run", "other"]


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
    apex = figures(history_chart({"": dataclasses.replace(result, history=history)}))[1]["data"][0]
    assert len(apex["x"]) <= 8000 and (apex["x"][0], apex["x"][-1]) == (0, 20)
    np.testing.assert_allclose(np.interp(time[spikes] * 1e6, apex["x"], apex["y"]), wave[spikes] * 1e6, rtol=0.1)
    assert set(spikes) <= set(kept_rows(time, wave, 200))


@pytest.mark.parametrize("dimensions", [2, 3])
def test_the_section_of_a_cap_is_its_arc_from_wall_to_wall(cli, nozzle, dimensions):
    changes = {
        "geometry.dimensions": dimensions,
        "wall": {"contact_line": "moving", "contact_angle": 60, "slip_length": 1e-6},
        "initial.surface": "cap",
        "time": {"end": 1e-9},
        "numerics.cells": [3, 1],
    }
    menisca.run(menisca.load_case(nozzle, changes)).save("cap")
    cli("report", "cap")
    (frames,) = data_of("report.html")["animation"]["runs"]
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


@pytest.mark.parametrize("folder", ["format-1/finished", "format-1-capture/finished", "format-2/finished"])
def test_folders_of_both_released_formats_give_a_report(cli, folder):
    assert cli("report", Path(__file__).parents[1] / folder).status == 0
    assert data_of("report.html")["animation"]["runs"][0]["time"]


def test_a_design_of_format_1_has_its_drive_put_together_from_the_pulse_and_the_control(cli, nozzle):
    Path("control.csv").write_text("time_s,control_Pa\n0,0\n6e-6,0\n8e-6,500\n")
    cli("run", nozzle, "--out", "old", "--no-plots", "--set", 'controller={name="replay", file="control.csv"}')
    Path("control.csv").rename("old/waveform.csv")
    cli("report", "old")
    table = base64.b64decode(re.search(r"text/csv;base64,(.*?)\"", Path("report.html").read_text())[1])
    assert table.startswith(b"time_s,drive_Pa\n")
    corners = [(0, 0), (1, -15000), (4, -15000), (5, 0), (6, 0), (6, 500), (8, 500), (8, 0)]
    np.testing.assert_allclose(np.loadtxt(table.splitlines()[1:], delimiter=",") * [1e6, 1], corners, atol=1e-6)


@pytest.mark.parametrize("table", ["", "a,b\n1,2\n", "a,status,folder\n1\n", "status,folder\nfinished,x\n"])
def test_a_sweeps_table_that_was_changed_is_refused_with_the_remedy(cli, table):
    Path("sweep").mkdir()
    Path("sweep/sweep.csv").write_text(table)
    done = cli("report", "sweep")
    assert done.status == 2 and "Run the sweep again" in done.err


@pytest.mark.parametrize("folder", ["format-1-sweep", "format-2-sweep", "format-2-frequency"])
def test_released_studies_give_a_report_with_their_chart(cli, folder):
    assert cli("report", Path(__file__).parents[1] / folder).status == 0
    assert data_of("report.html")["charts"].keys() & {"sweep-0", "curves"}
    assert ("controller.name = none" in Path("report.html").read_text()) == ("sweep" in folder)


@pytest.mark.parametrize("release", [1, 2])
@pytest.mark.parametrize("ending", ["finished", "interrupted"])
def test_a_released_design_hands_over_its_drive_only_if_all_of_it_is_known(cli, release, ending):
    assert cli("report", Path(__file__).parents[1] / f"format-{release}-design" / ending).status == 0
    assert ("Download drive.csv" in Path("report.html").read_text()) == (ending == "finished" or release == 2)
