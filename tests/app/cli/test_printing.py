"""A print under the command line: its folder, its words, and resuming it."""

import csv
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from prints import ROUGH, printing
from runs import COARSE, finished

import menisca

MANIFOLD = {"manifold": {"compliance": 4e-19, "resistance": 2e13, "inertance": 4e7, "copies": 4}}


def written(case):
    Path("case.toml").write_text(case.to_toml())
    return "case.toml"


def test_a_print_writes_its_dots_and_keeps_its_levels(cli):
    Path("weak.csv").write_text("time (us),drive (V)\n0,0\n1,-2\n3,-2\n4,0\n")
    corners = printing("1").inlet.waveform
    Path("full.csv").write_text("time_s,drive_V\n" + "".join(f"{t},{level}\n" for t, level in corners))
    case = written(printing("1", changes=ROUGH))
    done = cli(
        "run", case, "--set", "print.pattern=201", "--set", 'print.levels=["weak.csv", "full.csv"]', "--out", "out"
    )
    assert done.status == 0, done.err
    assert "1 nozzle, 3 slots at 70 kHz" in done.out and "1 of 2 arrive" in done.out
    assert "Level 1 throws no drop when it is fired alone" in done.err

    with Path("out/dots.csv").open() as file:
        full, weak = csv.DictReader(file)
    assert list(full) == "nozzle slot level outcome satellites volume_m3 speed_m_per_s arrival_s error_m".split()  # noqa: SIM905
    assert (full["slot"], full["level"], full["outcome"]) == ("0", "2", "drop")
    assert (weak["slot"], weak["level"], weak["outcome"], weak["error_m"]) == ("2", "1", "none", "")
    for name in ("weak.csv", "full.csv"):
        Path(name).unlink()
    shutil.move("out", "moved")
    result = menisca.load_result("moved")
    assert result.print.missing == 1
    assert result.dots[0].volume_m3 == float(full["volume_m3"])
    assert Path("moved/dots.png").exists()
    assert cli("check", "moved/case.toml").status == 0


def test_nozzles_with_the_same_inputs_run_once(cli):
    case = printing(["00", "10", "01", "10", "00"], changes={"inlet.scale": 0.02, **COARSE}, crosstalk=0.1)
    assert cli("run", written(case), "--out", "out", "--no-plots").status == 0
    assert sorted(path.name for path in Path("out/nozzles").iterdir()) == ["0", "2"]
    result = menisca.load_result("out")
    assert [(each.nozzle, each.slot) for each in result.pulses] == [(1, 0), (2, 1), (3, 0)]
    by_itself = finished(case.updated({"print.nozzle": 4}))
    assert np.array_equal(result.nozzle(4).history["z_apex_m"], by_itself.history["z_apex_m"])


@pytest.mark.verify
@pytest.mark.parametrize(
    ("pattern", "changes"),
    [("11011", {}), (["1101", "0111"], {"print.crosstalk": 0.04}), (["110", "011"], MANIFOLD)],
    ids=["one nozzle", "cross-talk", "manifold"],
)
def test_a_print_that_is_killed_resumes_to_the_same_dots(cli, programs, pattern, changes):
    case = written(printing(pattern, changes=ROUGH | changes))
    assert cli("run", case, "--out", "whole", "--no-plots").status == 0
    command = [programs / "menisca", "run", case, "--out", "killed", "--checkpoint-every", "0.2", "--no-plots"]
    with subprocess.Popen(command) as process:
        history = Path("killed/history.csv")
        while not history.exists() or history.stat().st_size < Path("whole/history.csv").stat().st_size / 2:
            assert process.poll() is None
            time.sleep(0.02)
        os.kill(process.pid, signal.SIGKILL)
    done = cli("resume", "killed", "--no-plots")
    assert done.status == 0 and "Resuming from" in done.err, done.err
    assert Path("killed/dots.csv").read_text() == Path("whole/dots.csv").read_text()


@pytest.mark.verify
def test_ctrl_c_stops_every_nozzle_and_they_resume(cli, programs):
    case = written(printing(["1010", "0101"], changes=ROUGH))
    with subprocess.Popen([programs / "menisca", "run", case, "--out", "out", "--no-plots"]) as process:
        while not Path("out/nozzles/1/history.csv").exists():
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130
    assert menisca.load_result("out").nozzle(1).status == "interrupted"
    assert cli("resume", "out", "--no-plots").status == 0
    assert [dot.outcome for dot in menisca.load_result("out").dots] == ["drop"] * 4
