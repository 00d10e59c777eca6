"""The commands, their streams and their exit statuses."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import menisca
from menisca.cli.design import parse_ranges

HEAVY = ("dolfinx", "mpi4py", "petsc4py", "ufl", "scipy", "matplotlib", "plotly", "pint")


@pytest.mark.parametrize(
    ("arguments", "status"),
    [(["--help"], 0), (["plugins"], 0), (["run", "small.toml", "--set", "controller.name=fixed-alpha"], 2)],
)
def test_quick_commands_import_nothing_heavy(case_file, arguments, status):
    script = (
        "import atexit, sys; from menisca.cli import main\n"
        f"atexit.register(lambda: print('loaded:', [m for m in {HEAVY} if m in sys.modules]))\n"
        "main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], cwd=case_file.parent, capture_output=True, text=True
    )
    assert done.returncode == status, done.stderr
    assert done.stdout.endswith("loaded: []\n")


def test_version_and_schema(cli):
    assert cli("--version").out == f"menisca {menisca.__version__}\n"
    assert "fluid" in json.loads(cli("schema").out)["properties"]


def test_every_example_is_listed_and_loads_on_its_own(cli):
    listed = dict(line.split(maxsplit=1) for line in cli("example").out.splitlines())
    assert {"paper-1", "paper-2", "nozzle"} <= listed.keys()
    for name, summary in listed.items():
        text = cli("example", name.upper()).out
        assert text.startswith(f"# {summary}\n")
        Path("case.toml").write_text(text)
        menisca.load_case("case.toml")


def test_an_unknown_example_names_the_nearest(cli):
    done = cli("example", "nozle")
    assert (done.status, done.out) == (2, "")
    assert 'Did you mean "nozzle"?' in done.err


def test_run_writes_the_documented_files(cli, case_file):
    done = cli("run", case_file, "--set", "controller.name=instantaneous")
    assert done.status == 0
    assert "finished" in done.out and "out/small" in done.out
    assert "100%" in done.err and "100%" not in done.out

    folder = Path("out/small")
    names = {"history.csv", "summary.json", "case.toml", "history.png", "surface.npz"}
    assert {path.name for path in folder.iterdir()} == names
    assert (folder / "history.png").read_bytes().startswith(b"\x89PNG")
    rows = list(csv.DictReader((folder / "history.csv").read_text().splitlines()))
    np.testing.assert_allclose([float(row["time_s"]) for row in rows], np.arange(21) * 1e-6)
    control = [float(row["control_Pa"]) for row in rows]
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["format"], summary["status"], summary["steps"]) == (3, "finished", 20)
    assert summary["peak_control_Pa"] == max(map(abs, control)) > 0
    assert summary["final_control_Pa"] == control[-1]
    assert summary["equilibrium"]["z_contact_m"] == pytest.approx(6e-5)
    assert summary["chosen"]


def test_all_mistakes_come_at_once_and_nothing_is_written(cli, case_file):
    mistakes = ["fluid.viscosity=-1", "geometry.radus=1e-5", "controller.name=armjio", "objectives=[/x]"]
    done = cli("run", case_file, *(f"--set={mistake}" for mistake in mistakes))
    assert (done.status, done.out) == (2, "")
    for expected in ("fluid.viscosity = -1", "radius", 'Did you mean "armijo"?', "[/x]"):
        assert expected in done.err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["run", "absent.toml"], "absent.toml"),
        (["run", "."], "folder"),
        (["run", "small.toml", "--set", "nonsense"], "KEY=VALUE"),
        (["run", "small.toml", "--out", "small.toml"], "it is a file"),
        (["run", "small.toml", "--out", "small.toml/below"], "Cannot write"),
        (["run", "small.toml", "--out", "x" * 300], "Cannot write"),
        (["run", "small.toml", "--checkpoint-every", "nan"], "finite"),
        (["run", "small.toml", "--frce"], "--force"),
        (["resume", "nowhere"], "nothing to resume"),
        (["modes", "small.toml", "--count", "0"], "--count"),
        (["design", "small.toml", "--robust", "fluid.viscosity=0.1"], "±10%"),
        (["plugins", "instant"], '"instantaneous"'),
    ],
)
def test_bad_arguments_exit_2(cli, case_file, arguments, expected):
    done = cli(*arguments)
    assert (done.status, done.out) == (2, "")
    assert expected in done.err
    assert list(Path().iterdir()) == [Path("small.toml")]


def test_an_emptied_tube_exits_1_and_keeps_its_history(cli):
    Path("paper.toml").write_text(cli("example", "paper-1").out)
    control = 'controller={name="fixed-alpha", alpha=8e9, penalty=0}'
    done = cli("run", "paper.toml", "--out", "run", "--set", control, "--set", "numerics.cells=[4,8]")
    assert done.status == 1
    assert "alpha" in done.err or "α" in done.err
    result = menisca.load_result("run")
    assert result.status == "emptied" and len(result.history["time_s"]) > 1
    assert cli("resume", "run").status == 1


def test_estimate_error_joins_the_summary(cli, case_file):
    done = cli("run", case_file, "--out", "run", "--estimate-error")
    assert done.status == 0 and "of its range" in done.out
    assert 0 < menisca.load_result("run").details["error_estimate"]["curve_change_of_range"] < 0.1


def test_check_shows_the_scales(cli, case_file):
    found = json.loads(cli("check", case_file, "--json").out)
    assert found["ohnesorge"] == pytest.approx(1e-3 / np.sqrt(1000 * 0.05 * 1.5e-5))
    shown = cli("check", case_file).out
    assert "0.03651" in shown and "60 µm" in shown


def test_modes_come_least_damped_first(cli, case_file):
    found = json.loads(cli("modes", case_file, "--json", "--count", 3).out)
    damping = [mode["damping_per_s"] for mode in found]
    assert len(found) == 3 and damping == sorted(damping)
    assert "kHz" in cli("modes", case_file).out


def test_design_writes_a_waveform_that_replay_reads(cli, case_file):
    options = ["--set", "time.end=6e-5", "--set", "actuator.start=5e-6"]
    assert cli("design", case_file, "--out", "designed", *options).status == 0
    assert Path("designed/waveform.csv").read_text().startswith("time_s,control_Pa\n")
    designed = menisca.load_result("designed")
    assert designed.settling_time is not None and designed.case.controller.name == "replay"

    replay = 'controller={name="replay", file="designed/waveform.csv"}'
    assert cli("run", case_file, "--out", "replayed", "--set", replay, *options).status == 0
    np.testing.assert_array_equal(menisca.load_result("replayed").history["z_apex_m"], designed.history["z_apex_m"])


@pytest.mark.parametrize("text", ["±10%", "+-10%", "+/-10%", "10%", " ± 10.0 % "])
def test_ways_to_write_a_range(text):
    assert parse_ranges([f"Fluid.Viscosity={text}"]) == {"fluid.viscosity": 0.1}


@pytest.mark.parametrize("texts", [["a=0%"], ["a=100%"], ["a=-10%"], ["a=nan%"], ["10%"], ["a=1%", "A=2%"]])
def test_senseless_ranges_are_refused(texts):
    with pytest.raises(menisca.CaseError, match="--robust"):
        parse_ranges(texts)


@pytest.mark.parametrize(("change", "status"), [("fluid.viscosity=-1", 2), ("controller.fault=raises", 1)])
def test_two_processes_end_with_one_message(start, case_file, troublemakers, change, status):
    options = ["--set", "controller.name=faulty", "--set", "controller.fault=none", "--set", change]
    process = start("run", case_file, *options, processes=2)
    out, err = process.communicate(timeout=300)
    assert process.returncode == status
    assert err.count("Error: ") - err.count("RuntimeError: ") == 1 and "Traceback" not in err
    assert out.count("Status") == (status == 1)


def test_a_robust_design_prints_both_worst_cases_with_its_results(cli, case_file):
    changes = ["--set", "time.end=6e-5", "--set", "actuator.start=5e-6"]
    done = cli("design", case_file, *changes, "--robust", "fluid.viscosity=10%", "--out", "robust")
    design = menisca.load_result("robust").details["design"]
    (line,) = [line for line in done.out.splitlines() if line.startswith("Worst in range")]
    assert f"{design['worst_settling_time_s'] * 1e6:.0f} µs; with the nominal design, " in line
