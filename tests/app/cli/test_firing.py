"""The commands on a real firing: the stored case of format 2, which is coarse and quick."""

import csv
import shutil
from pathlib import Path

import meshio
import pytest

import menisca

STORED = Path(__file__).parents[1] / "format-2"
CASE = STORED / "finished" / "case.toml"
UNCONTROLLED = ("--set", "controller.name=none")


def test_a_firing_is_printed_tabled_drawn_and_repeated_finer(cli):
    done = cli("run", CASE, *UNCONTROLLED, "--out", "run", "--estimate-error")
    assert done.status == 0, done.err
    result = menisca.load_result("run")
    (pulse,) = result.details["pulses"]
    assert f"{pulse['main_volume_m3'] * 1e15:.4g} pL at {pulse['main_speed_m_per_s']:.3g} m/s" in done.out
    with Path("run/drops.csv").open(newline="") as file:
        arrived = sum(float(row["volume_m3"]) for row in csv.DictReader(file))
    assert arrived + pulse["stray_m3"] == pytest.approx(result.history["ejected_m3"][-1], rel=3e-3, abs=0)
    assert Path("run/drops.png").exists()

    estimate = result.details["error_estimate"]
    assert "the volume moves by" in done.out
    assert 0 < abs(estimate["volume_change"]) < 0.1 and 0 < abs(estimate["speed_change"]) < 0.1


def test_resume_keeps_the_engines_warnings_beside_its_own(cli, troublemakers, monkeypatch):
    short = ("--set", "time.end=2e-5", "--set", "controller.name=forgetful", "--set", "observers=saboteur")
    with monkeypatch.context() as patch:
        patch.setenv("SABOTAGE", "SIGINT@15")
        assert cli("run", CASE, *short, "--out", "run").status == 130
    assert cli("resume", "run").status == 0
    warnings = " ".join(menisca.load_result("run").details["warnings"])
    assert "a jet still hung" in warnings and "no save_state" in warnings


def test_field_files_follow_the_jet_onto_new_meshes(cli):
    fields = ("--set", 'observers=[{name="fields", every=5e-6}]', "--set", "time.end=3e-5")
    assert cli("run", CASE, *UNCONTROLLED, *fields, "--out", "run").status == 0
    apex = menisca.load_result("run").history["z_apex_m"]
    sizes = set()
    for path in Path("run/fields").iterdir():
        mesh = meshio.read(path)
        on_axis = mesh.points[mesh.points[:, 0] < 1e-12]
        assert on_axis[:, 2].max() == pytest.approx(apex[int(path.stem.removeprefix("step-"))], rel=1e-6)
        sizes.add(len(mesh.points))
    assert len(sizes) > 2


def test_a_report_compares_both_formats(cli):
    shutil.copytree(STORED / "finished", "new")
    shutil.copytree(STORED.with_name("format-1") / "finished", "old")
    assert cli("report", "old", "new").status == 0
    assert "pL at" in Path("report.html").read_text(encoding="utf-8")
