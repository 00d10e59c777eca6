"""`menisca fit` on a cheap head. The expected values are those with which its traces were made."""

import json
import re
import shutil
import signal
import subprocess
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from measured import CHEAP, errors, head, off_by, recorded, saved

import menisca
from menisca.cli.design import parse_ranges

TIMES = np.arange(-10, 115) * 5e-7
NOISE = 1e-8


@pytest.fixture(scope="module")
def apex():
    return recorded(head(CHEAP), "apex", TIMES)


@pytest.fixture
def files(tmp_path, apex):
    (tmp_path / "head.toml").write_text(head(CHEAP).to_toml())
    saved(tmp_path / "apex.csv", "apex", TIMES, apex, NOISE)
    return tmp_path


def test_a_fit_finds_keys_offset_and_delay_and_its_folder_stands_alone(cli, files, apex):
    saved(files / "apex.csv", "apex", TIMES + 2e-6, apex + 4e-5, NOISE)
    (files / "pulse.csv").write_text("time_us,drive_V\n0,0\n2,-20\n5,-20\n7,0\n")
    start = ["--set=inlet.waveform_file=pulse.csv", "--set=chamber.compliance=5.8e-20", "--set=fluid.viscosity=1.7cP"]
    vary = ["--vary=chamber.compliance", "--vary=fluid.viscosity"]
    done = cli("fit", "head.toml", "--trace", "apex=apex.csv", *vary, *start, "--out", "fit")
    assert done.status == 0, done.err

    found = json.loads(Path("fit/fit.json").read_text())
    compliance, viscosity = found["parameters"].values()
    assert compliance["value"] == pytest.approx(4.5e-20, rel=0.005, abs=0)
    assert viscosity["value"] == pytest.approx(2.2e-3, rel=0.02)
    assert found["traces"]["apex"]["delay_s"] == pytest.approx(2e-6, abs=3e-8)
    assert found["traces"]["apex"]["offset"] == pytest.approx(4e-5, abs=NOISE)
    assert found["residual"]["apex"] == pytest.approx(NOISE, rel=0.2)
    assert found["warnings"] == []
    assert Path("fit/fit.png").read_bytes().startswith(b"\x89PNG")

    ranges = parse_ranges(re.findall(r"--robust (\S+)", done.out))
    assert ranges.keys() == found["parameters"].keys()
    assert ranges["fluid.viscosity"] == pytest.approx(2 * viscosity["standard_error"] / viscosity["value"], rel=0.1)

    (files / "pulse.csv").unlink()
    Path("fit").rename("moved")
    assert menisca.load_case("moved/fitted.toml").fluid.viscosity == viscosity["value"]
    assert cli("run", "moved/fitted.toml").status == 0


@pytest.mark.parametrize("with_apex", [False, True])
def test_a_chamber_pressure_is_fitted_with_its_own_offset_and_delay(files, with_apex):
    true = head(CHEAP)
    times = np.arange(-10, 250) * 2e-7
    pressure = recorded(true, "chamber-pressure", times)
    traces = {"chamber-pressure": saved(files / "pressure.csv", "chamber-pressure", times + 7e-7, pressure + 2e3, 100)}
    if with_apex:
        traces["apex"] = files / "apex.csv"
    factors = {"chamber.compliance": 1.28, "chamber.resistance": 0.75}
    found = menisca.fit(off_by(true, factors), traces, list(factors), jobs=1)
    assert errors(found, true) == pytest.approx(dict.fromkeys(factors, 0), abs=0.03)
    assert found.traces["chamber-pressure"]["delay_s"] == pytest.approx(7e-7, abs=2e-8)
    assert found.traces["chamber-pressure"]["offset"] == pytest.approx(2e3, abs=30)
    assert found.warnings == []


def test_a_residual_beyond_the_noise_draws_a_warning(files):
    wrong = off_by(head(CHEAP), {"chamber.compliance": 1.05})
    found = menisca.fit(wrong, {"apex": files / "apex.csv"}, ["fluid.viscosity"], jobs=1)
    assert ["plainly more than its noise" in warning for warning in found.warnings] == [True]


def test_a_case_with_a_controller_is_fitted_as_it_is_played(tmp_path):
    (tmp_path / "control.csv").write_text("time_s,control_Pa\n1e-5,0\n1.5e-5,3000\n2e-5,-2000\n")
    true = head(CHEAP, {"controller": {"name": "replay", "file": tmp_path / "control.csv"}, "time.step": 5e-7})
    history = menisca.run(true).history
    file = saved(tmp_path / "apex.csv", "apex", history["time_s"], history["z_apex_m"], NOISE)
    start = off_by(true, {"fluid.surface_tension": 1.2})
    found = menisca.fit(start, {"apex": file}, ["fluid.surface_tension"], tmp_path / "fit", jobs=1)
    assert abs(errors(found, true)["fluid.surface_tension"]) < 0.01
    assert found.warnings == []
    (tmp_path / "control.csv").unlink()
    assert menisca.run(menisca.load_case(tmp_path / "fit" / "fitted.toml")).history["control_Pa"].max() == 3000


@pytest.mark.verify
def test_keys_that_only_count_as_ratios_draw_a_warning(tmp_path):
    """With no chamber or gravity, scaling these four together leaves the equations as they are."""
    true = head(CHEAP, {"chamber": None, "inlet.pascal_per_volt": 200})
    file = saved(tmp_path / "apex.csv", "apex", TIMES, recorded(true, "apex", TIMES), NOISE)
    keys = ["fluid.density", "fluid.viscosity", "fluid.surface_tension", "inlet.pascal_per_volt"]
    start = off_by(true, dict(zip(keys, (1.1, 0.85, 1.2, 0.9), strict=True)))
    found = menisca.fit(start, {"apex": file}, keys)
    (warning,) = found.warnings
    assert "cannot tell apart" in warning
    assert all(key in warning for key in keys)
    assert all(each["standard_error"] > each["value"] for each in found.parameters.values())
    assert found.robust == {}
    assert menisca.fit(start, {"apex": file}, keys[1:]).warnings == []


@pytest.mark.verify
def test_two_thirds_of_the_errors_lie_within_one_standard_error(tmp_path, apex):
    """68% of 60 is 41, and the errors of one fit go together, so 33 to 49 is about two deviations either way."""
    true = head(CHEAP)
    start = off_by(true, {"fluid.viscosity": 1.15, "fluid.surface_tension": 0.85, "inlet.pascal_per_volt": 1.15})
    scores = []
    for seed in range(20):
        file = saved(tmp_path / f"{seed}.csv", "apex", TIMES, apex, 2 * NOISE, seed)
        found = menisca.fit(
            start, {"apex": file}, "fluid.viscosity,fluid.surface_tension,inlet.pascal_per_volt", jobs=1
        )
        assert found.warnings == []
        for key, error in errors(found, true).items():
            scores.append(error * found.parameters[key]["value"] / found.parameters[key]["standard_error"])
    within = np.count_nonzero(np.abs(scores) < 1)
    print(f"{within} of {len(scores)} within one standard error; their deviation is {np.std(scores):.2f}")
    assert 33 <= within <= 49


def test_ctrl_c_keeps_the_best_so_far(files, programs):
    command = [programs / "menisca", "fit", "head.toml", "--trace=apex=apex.csv", "--vary=chamber.compliance"]
    command += ["--set=chamber.compliance=5.5e-20", "--out=fit", "--jobs=1"]
    with subprocess.Popen(command, cwd=files, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as process:
        next(line for line in process.stderr if line.startswith("[linear model]"))
        process.send_signal(signal.SIGINT)
        process.stderr.read()
    assert process.returncode == 130
    found = json.loads((files / "fit" / "fit.json").read_text())
    assert found["status"] == "interrupted"
    assert menisca.load_case(files / "fit" / "fitted.toml").chamber.compliance == pytest.approx(4.5e-20, 0.1, 0)
    assert (files / "fit" / "fit.png").exists()


def test_an_interrupted_call_raises_and_goes_on_without_repeating_a_run(files, monkeypatch):
    def stop_at_a_full_run(executor, line):
        if line.startswith("[run") and int(line[5 : line.index("]")]) > 2:
            raise KeyboardInterrupt

    start = head(CHEAP, {"chamber.compliance": 5.5e-20})
    fit = partial(menisca.fit, start, {"apex": files / "apex.csv"}, "chamber.compliance", jobs=1)
    stops = []
    with monkeypatch.context() as patch:
        patch.setattr("menisca.studies.executor.StudyExecutor.say", stop_at_a_full_run)
        for out in (None, files / "fit"):
            with pytest.raises(menisca.Interrupted) as stop:
                fit(out)
            stops.append(stop.value.result)
    assert [each.status for each in stops] == ["interrupted"] * 2
    assert stops[0].case.chamber.compliance == pytest.approx(4.5e-20, rel=0.05, abs=0)

    rest, whole = fit(files / "fit"), fit()
    assert (rest.status, rest.parameters) == ("finished", whole.parameters)
    assert {kind: count + stops[1].runs[kind] for kind, count in rest.runs.items()} == whole.runs
    assert sorted(path.name for path in (files / "fit").iterdir()) == ["fit.json", "fit.png", "fitted.toml"]
    with pytest.raises(menisca.CaseError, match="force=True"):
        fit(files / "fit")


def test_wild_points_in_a_trace_of_volts_are_left_out_and_named(cli, files, apex):
    volts = (apex + np.random.default_rng(0).normal(0, NOISE, len(apex))) / 2e-6
    volts[[22, 23, 70]] = [2.5, 40, -0.6]
    np.savetxt(files / "scope.csv", np.c_[TIMES, volts], delimiter=",", header="time_s,CH1_V", comments="")
    flags = ["--vary=chamber.compliance,fluid.viscosity", "--set=chamber.compliance=5.8e-20", "--out=fit", "--jobs=1"]
    done = cli("fit", "head.toml", "--trace=apex=scope.csv", "--scale=apex=2 um/V", *flags)
    assert done.status == 0, done.err
    assert "scope.csv: lines 24, 25 and 72 were left out" in done.err
    found = json.loads(Path("fit/fit.json").read_text())
    assert found["traces"]["apex"]["left_out"] == [24, 25, 72]
    assert [each["value"] for each in found["parameters"].values()] == pytest.approx([4.5e-20, 2.2e-3], 0.02, 0)
    assert len(found["warnings"]) == 1


def test_a_released_fit_that_ran_out_of_runs_goes_on(files):
    """The folder is that of `--max-runs 2` on this file's trace."""
    folder = shutil.copytree(Path(__file__).parents[1] / "format-2-fit", files / "fit")
    found = menisca.fit(folder / "fitted.toml", {"apex": files / "apex.csv"}, "chamber.compliance", folder, force=True)
    compliance = found.parameters["chamber.compliance"]
    assert compliance.value == compliance["value"] == pytest.approx(4.5e-20, rel=0.005, abs=0)
    assert re.fullmatch(r"<Fit finished: chamber.compliance=4\.\d+e-20; warnings: 0>", repr(found))
    assert "Standard error" in found._repr_html_()
    before = json.loads((Path(__file__).parents[1] / "format-2-fit" / "fit.json").read_text())
    after = json.loads((folder / "fit.json").read_text())
    assert before.keys() == after.keys()
    assert before["runs"].keys() == after["runs"].keys()
    assert before["traces"]["apex"].keys() <= after["traces"]["apex"].keys()


def test_errors_in_python_name_its_arguments(files):
    traces = {"apex": files / "apex.csv"}
    for arguments in [(traces, "fluid.viscosty"), (traces, "inlet.pressure"), (traces, ()), ((), "fluid.viscosity")]:
        with pytest.raises(menisca.CaseError, match=r"vary|traces") as refusal:
            menisca.fit(head(CHEAP), *arguments)
        assert "--" not in str(refusal.value)


@pytest.mark.parametrize(
    ("header", "times", "cause"),
    [
        ("time_s,p_kPa", TIMES, "expected a unit of displacement"),
        ("time_s,z_m", TIMES[:5], "too few points"),
        ("time_s,z_m", TIMES + 1.0, "no overlap"),
        ("time_s,z_m", TIMES - 1.0, "no overlap"),
        ("time_s,z_m", TIMES + 6.2e-5, "too few points overlap"),
        ("time_s,z", TIMES, "Put its unit in its name"),
    ],
)
def test_a_trace_that_cannot_serve_ends_with_status_2(cli, files, header, times, cause):
    np.savetxt(files / "bad.csv", np.c_[times, np.sin(1e5 * times)], delimiter=",", header=header, comments="")
    done = cli("fit", "head.toml", "--trace", "apex=bad.csv", "--vary", "fluid.viscosity", "--out", "fit")
    assert done.status == 2
    assert cause in done.err
    assert not Path("fit").exists()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--vary=fluid.viscosty"], "Did you mean fluid.viscosity"),
        (["--vary=inlet.pressure"], "--set inlet.pressure=VALUE"),
        (["--vary=numerics.tolerance"], "how the head is computed"),
        ([], "Name the keys"),
    ],
)
def test_a_key_that_cannot_be_fitted_ends_with_status_2(cli, files, flags, cause):
    done = cli("fit", "head.toml", "--trace", "apex=apex.csv", *flags)
    assert done.status == 2
    assert cause in done.err
