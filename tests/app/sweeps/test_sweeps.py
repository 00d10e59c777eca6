"""`menisca sweep` and menisca.sweep."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import menisca
from menisca.cli.sweep import parse_lists
from menisca.studies.csv_table import table_bytes
from menisca.studies.sweep_plot import sweep_chart, sweep_png
from menisca.sweeps.table import no_result

PROBE = ("--set", "controller.name=probe")


def table(folder):
    with Path(folder, "sweep.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def column(folder, name):
    return [row[name] for row in table(folder)]


@pytest.fixture
def step_log(tmp_path, monkeypatch):
    """Gives the stress, step and parent process of each step that a probe took since the last call."""
    path = tmp_path / "steps.log"
    monkeypatch.setenv("STEP_LOG", str(path))

    def read():
        lines = path.read_text().splitlines() if path.exists() else []
        path.unlink(missing_ok=True)
        return [tuple(map(float, line.split())) for line in lines]

    return read


def test_each_row_is_the_run_of_its_combination(cli, nozzle):
    lists = ("--over", "controller.name=none,instantaneous", "--over", "Fluid.Viscosity=10 cP, 2e-2")
    done = cli("sweep", nozzle, *lists, "--set", "time.end=1e-4", "--set", "settling.band=2e-7")
    assert done.status == 0, done.err
    rows = table("out/nozzle-sweep")
    combinations = [(name, viscosity) for name in ("none", "instantaneous") for viscosity in (0.01, 0.02)]
    assert [(row["controller.name"], float(row["fluid.viscosity"])) for row in rows] == combinations
    for row, (name, viscosity) in zip(rows, combinations, strict=True):
        changes = {"fluid.viscosity": viscosity, "time.end": 1e-4, "settling.band": 2e-7}
        alone = menisca.run(menisca.load_case(nozzle, changes), name)
        saved = menisca.load_result(Path("out/nozzle-sweep", row["folder"]))
        np.testing.assert_allclose(saved.history["z_apex_m"], alone.history["z_apex_m"], rtol=1e-9)
        assert row["settling_time_s"] == str(alone.settling_time or "")
        assert float(row["peak_deviation_m"]) == pytest.approx(alone.history["deviation_m"].max())
    assert any(row["settling_time_s"] for row in rows) and "20 mPa s" in done.out
    assert Image.open("out/nozzle-sweep/sweep.png").width > 500


def test_failures_stop_nothing_and_only_what_may_change_is_tried_again(cli, nozzle, probe, step_log, monkeypatch):
    controllers = [
        '{name="probe", stress=1, mishap="dies"}',
        '{name="probe", stress=2, mishap="raises"}',
        '{name="probe", stress=-2e5}',
        '{name="probe", stress=4}',
    ]
    command = ("sweep", nozzle, "--over", f"controller={','.join(controllers)}", "--out", "s", "--jobs", 1)
    done = cli(*command)
    assert (done.status, "2 of 4 runs" in done.err) == (1, True)  # that the pulse ends in air is a result
    assert column("s", "status") == ["crashed", "failed", "emptied", "finished"]
    for message, words in zip(column("s", "message"), ["killed", "stumbled", "inlet", ""], strict=True):
        assert words in message
    assert len(menisca.load_result(Path("s", column("s", "folder")[1])).history["time_s"]) == 5
    page = cli("report", "s")
    assert (page.status, "Left out" in page.err) == (0, True)

    step_log()
    monkeypatch.setenv("MENDED", "1")
    cli(*command)
    assert column("s", "status") == ["finished", "finished", "emptied", "finished"]
    assert {stress for stress, *_ in step_log()} == {1, 2}


def test_a_second_sweep_does_only_what_is_missing(cli, nozzle, probe, step_log):
    def stresses_run(values, *options):
        done = cli("sweep", nozzle, *PROBE, "--over", f"controller.stress={values}", "--out", "s", *options)
        assert done.status == 0, done.err
        assert column("s", "peak_control_Pa") == [str(float(value)) for value in values.split(",")]
        return sorted(stress for stress, step, _ in step_log() if step == 1)

    assert stresses_run("1,2,1.0,3", "--jobs", 1) == [1, 2, 3]
    before = table("s")
    assert stresses_run("1,2,1.0,3") == []
    assert table("s") == before
    shutil.rmtree(Path("s", before[0]["folder"]))
    Path("s", before[1]["folder"], "history.csv").write_text("time_s\n")
    assert stresses_run("1,2,3,4", "--jobs", 1) == [1, 2, 4]
    assert stresses_run("3", "--force") == [3]


def test_what_counts_as_a_changed_run(nozzle, probe, tmp_path):
    from menisca.studies.plan import plan

    pulse = tmp_path / "pulse.csv"
    pulse.write_text("0,0\n1e-6,-9000\n2e-6,0\n")

    def fingerprint(viscosity=0.003, folder=tmp_path):
        changes = {"inlet.waveform_file": "pulse.csv", "controller.name": "probe"}
        case = menisca.load_case(folder / nozzle.name, changes)
        return plan(case.updated, {"fluid.viscosity": [viscosity]})[0].fingerprint

    seen = [fingerprint()]
    (tmp_path / "moved").mkdir()
    for file in (nozzle, pulse):
        shutil.copy(file, tmp_path / "moved")
    nozzle.write_text(f"# A remark\n{nozzle.read_text()}")
    assert fingerprint() == fingerprint("3 cP") == fingerprint(folder=tmp_path / "moved") == seen[0]
    for file, old, new in [(pulse, "9000", "8000"), (nozzle, "0.05", "0.04"), (probe, "stumbled", "tripped")]:
        file.write_text(file.read_text().replace(old, new))
        seen.append(fingerprint())
    assert len(set(seen)) == 4


def test_a_changed_case_runs_again_and_the_old_results_stay(cli, nozzle):
    command = ("sweep", nozzle, "--over", "numerics.cells=[2,2]", "--out", "s")
    cli(*command)
    (before,) = table("s")
    nozzle.write_text(nozzle.read_text().replace("-15000", "-1500"))
    assert "They are kept" in cli(*command).err
    (after,) = table("s")
    assert after["numerics.cells"] == "[2, 2]"
    assert float(after["peak_deviation_m"]) < 0.2 * float(before["peak_deviation_m"])
    assert menisca.load_result(Path("s", before["folder"])).case.inlet.waveform[1][1] == -15000


def test_an_interrupted_sweep_goes_on_where_it_stopped(cli, launch, nozzle, probe, step_log, monkeypatch):
    lists = ("--over", "controller.mishap=none,stops-the-sweep,other")
    command = ("sweep", nozzle, *PROBE, *lists, "--out", "s", "--jobs", 1)
    stopped = launch("menisca", *command)
    assert (stopped.returncode, "Traceback" in stopped.stderr) == (130, False)
    assert column("s", "status") == ["finished", "interrupted", "not run"]
    taken = len(step_log())
    assert cli(*command).status == 0
    assert taken + len(step_log()) == 3 * 20
    whole, resumed, _ = (menisca.load_result(Path("s", name)).history for name in column("s", "folder"))
    np.testing.assert_allclose(resumed["z_apex_m"], whole["z_apex_m"], rtol=1e-12)


def test_under_mpiexec_every_process_works_and_a_crash_stops_none(launch, nozzle, probe, step_log, tmp_path):
    lists = ("--over", "controller.stress=1,2", "--over", "controller.mishap=none,dies")
    done = launch("menisca", "sweep", nozzle, *PROBE, *lists, "--out", "s", processes=2)
    assert done.returncode == 1, done.stderr
    assert column(tmp_path / "s", "status") == ["finished", "crashed"] * 2
    assert column(tmp_path / "s", "peak_control_Pa") == ["1.0", "", "2.0", ""]
    assert done.stdout.count("Results") == done.stderr.count("Error:") == 1
    assert len({parent for *_, parent in step_log()}) == 2


def test_a_script_needs_no_main_guard_and_writes_and_prints_nothing(launch, nozzle, tmp_path):
    (tmp_path / "script.py").write_text(
        "import menisca, numpy, socket\n"
        "socket.setdefaulttimeout(0.01)  # the worker of the short run outlasts it\n"
        "case = menisca.load_case('nozzle.toml', {'numerics.cells': None})\n"
        "rows = menisca.sweep(case, {'time.end': numpy.array([2e-6, 3e-4])}, jobs=2)\n"
        "print([(row['time.end'], row['steps']) for row in rows])\n"
    )
    done = launch("python", "script.py")
    assert (done.stdout, done.stderr) == ("[(2e-06, 2), (0.0003, 300)]\n", "")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["nozzle.toml", "script.py"]


def test_the_pool_and_three_processes_of_mpiexec_give_the_same_table(cli, launch, nozzle):
    lists = ("--over", "controller.name=none,instantaneous", "--over", "fluid.viscosity=2 cP,4 cP,8 cP", "--no-plots")
    assert cli("sweep", nozzle, *lists, "--out", "pool", "--jobs", 2).status == 0
    done = launch("menisca", "sweep", nozzle, *lists, "--out", Path("cluster").absolute(), processes=3)
    assert done.returncode == 0, done.stderr
    pool, cluster = ([row | {"stepping_s": ""} for row in table(folder)] for folder in ("pool", "cluster"))
    assert pool == cluster
    assert len({row["final_deviation_m"] for row in pool}) == 6
    assert not list(Path("pool/runs").rglob("*.png"))


def test_a_script_sweeps_controllers_of_its_own_and_keeps_its_work_when_interrupted(launch, nozzle, tmp_path):
    (tmp_path / "script.py").write_text(
        """
import os, signal, socket, time, menisca

class Push(menisca.Controller):
    class Settings(menisca.Settings):
        stress: float = 5.0

    @menisca.hookimpl
    def before_step(self):
        if self.settings.stress == 2 and not os.path.exists("stopped"):
            open("stopped", "w").close()
            os.kill(os.getppid(), signal.SIGINT)
            time.sleep(1)
        return self.settings.stress

socket.setdefaulttimeout(0.01)
over = {"controller": [Push(stress=1), Push(stress=2), "none"]}
try:
    menisca.sweep("nozzle.toml", over, out="s", jobs=1)
except menisca.Interrupted as interruption:
    print(interruption.result)
print([row.peak_control_Pa for row in menisca.sweep("nozzle.toml", over, out="s", jobs=1, progress=True)])
print(menisca.sweep("nozzle.toml", {"time.end": [2e-6]}, controller=Push())[0].peak_control_Pa)
"""
    )
    done = launch("python", "script.py")
    printed = ["<Sweep of 3 runs: 1 finished, 1 interrupted, 1 not run>", "[1.0, 2.0, 0.0]", "5.0"]
    assert done.stdout.splitlines() == printed, done.stderr
    assert "Runs to do: 2. Already done: 1." in done.stderr
    assert column(tmp_path / "s", "controller")[1] == '{"name": "push", "stress": 2.0}'


def test_a_viscosity_that_is_swept_past_a_fixed_restrictor_draws_a_warning(nozzle, caplog):
    from menisca.studies.plan import plan

    case = menisca.load_case(nozzle, {"chamber": {"compliance": 2e-20, "resistance": 2e12, "inertance": 1e8}})
    plan(case.updated, {"fluid.viscosity": [2e-3], "time.end": [1e-5, 2e-5]})
    assert not caplog.text
    plan(case.updated, {"fluid.viscosity": [2e-3, 4e-3]})
    assert "chamber.resistance stays as it is" in caplog.text


def test_a_setting_that_an_instance_would_ignore_is_refused(nozzle):
    with pytest.raises(menisca.CaseError, match="sweep over instances"):
        menisca.sweep(nozzle, {"controller.gain": [1, 2]}, controller=menisca.Controller())
    with pytest.raises(menisca.CaseError, match="^jobs is 0"):
        menisca.sweep(nozzle, {"time.end": [1e-6]}, jobs=0)


@pytest.mark.parametrize("release", ["format-1-sweep", "format-2-sweep"])
def test_a_sweep_goes_on_in_the_folder_of_an_earlier_release(cli, release):
    folder = shutil.copytree(Path(__file__).parents[1] / release, Path("old"))
    before = table(folder)
    assert cli("report", folder).status == 0
    done = cli("sweep", folder / "nozzle.toml", "--over", "controller.name=none,instantaneous", "--out", folder)
    assert (done.status, "Runs to do: 0. Already done: 2." in done.err) == (0, True), done.err
    for old, new in zip(before, table(folder), strict=True):
        assert {key: new[key] for key in old} == old


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--over", "fluid.viscosty=1e-3,2e-3"], ["viscosity"]),
        (["--over", "fluid.viscosity=1e-3,-1,3 s"], ["viscosity=-1", "viscosity=3 s"]),
        (["--over", "controller.name=none,armjio"], ["armijo"]),
        (["--over", "controller.name=replay", "--over", "controller.file=absent.csv"], ["absent.csv"]),
        (["--over", "fluid.viscosity=1e-3,,2e-3", "--over", "time.end"], ["1e-3,,2e-3", "--over time.end"]),
        (["--over", "numerics.cells=[3,4],[4,5"], ["two whole numbers"]),
        (["--over", "time.end=1e-5", "--over", "Time.End=2e-5"], ["twice"]),
        (["--over", "time.end=1e-5", "--set", "time.end=2e-5"], ["both --set and --over"]),
        ([f"--over=fluid.{key}={','.join(['1'] * 101)}" for key in ("density", "gravity")], ["10,000"]),
        (["--over", "time.end=1e-5", "--jobs", "0"], ["--jobs"]),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(cli, nozzle, options, words):
    done = cli("sweep", nozzle, *options)
    assert (done.status, Path("out").exists()) == (2, False)
    assert [word for word in words if word not in done.err] == []


@pytest.mark.parametrize("over", [{}, {"time.end": 1e-5}, {"controller.name": "none"}, {"time.end": []}])
def test_python_needs_lists(nozzle, over):
    with pytest.raises(menisca.CaseError, match="such as"):
        menisca.sweep(menisca.load_case(nozzle), over)


def test_somebodys_own_table_is_left_alone(cli, nozzle):
    Path("sweep.csv").write_text("mine")
    done = cli("sweep", nozzle, "--over", "time.end=1e-6", "--out", ".")
    assert (done.status, Path("sweep.csv").read_text(), Path("runs").exists()) == (2, "mine", False)


def test_values_are_split_at_commas_outside_brackets_and_quotes():
    typed = """k=3 cP, [1,[2,3]],{a=1,b="],"},"x,y",'z,w',Ann's.csv,Bob's.csv,-1e3"""
    expected = ["3 cP", [1, [2, 3]], {"a": 1, "b": "],"}, "x,y", "z,w", "Ann's.csv", "Bob's.csv", -1000]
    assert parse_lists([typed]) == {"k": expected}


def test_text_that_looks_like_a_formula_stays_text(cli, nozzle, probe):
    options = ("--over", r"controller.remark==1+1,$\nomaths$", "--over", "inlet.pressure=-20 Pa")
    assert cli("sweep", nozzle, *PROBE, *options, "--out", "s", "--jobs", 1).status == 0
    assert column("s", "controller.remark") == ["'=1+1", r"$\nomaths$"]
    assert column("s", "inlet.pressure") == ["-20.0", "-20.0"]
    row = dict(enumerate(["+A1", "-A1", "@SUM(A1)", "\t=1", "-1e-3", -5, "a=b"]))
    assert table_bytes([row]).splitlines()[1] == b"'+A1,'-A1,'@SUM(A1),'\t=1,-1e-3,-5,a=b"


def test_the_plot_has_a_curve_for_each_other_value_and_marks_runs_without_a_time():
    def row(name, radius, time, status="finished"):
        return {"controller.name": name, "geometry.radius": radius} | no_result(status) | {"settling_time_s": time}

    rows = [row("a", 2e-5, 4e-5), row("a", 1e-5, 3e-5), row("b", 2e-5, None), row("b", 1e-5, None, "ejected")]
    chart = sweep_chart(["controller.name", "geometry.radius"], rows)
    upper = chart.panels[0]
    assert (upper.y.title, chart.x.title) == ("settling time (µs)", "geometry.radius (µm)")
    np.testing.assert_allclose([chart.x.shown(upper.marks[0].x), upper.y.shown(upper.marks[0].y)], [[10, 20], [30, 40]])
    assert [mark.marker for mark in upper.marks[2:]] == ["x", "^"]
    assert sweep_png(["controller.name"], rows[2:]).startswith(b"\x89PNG")
