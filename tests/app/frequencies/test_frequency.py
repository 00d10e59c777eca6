"""`menisca frequency`, on real firings."""

import csv
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
from jets import PICOLITRE, REFERENCE, firing, scaled_pulse

import menisca
from menisca.core.case.waveform import drive_pulse
from menisca.frequencies.drive import repeatable, train_of
from menisca.studies.frequency_curve import read_curve

WATER = REFERENCE / "jet-water.toml"
MEMS_HEAD = Path(__file__).parents[2] / "support" / "mems-head.toml"


def table(folder):
    with Path(folder, "frequency.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def test_the_curve_of_a_thin_ink_and_its_report(cli):
    done = cli("frequency", WATER, "--over", "20kHz,5kHz,150kHz", "--pulses", 2, "--out", "plain")
    assert done.status == 0, done.err
    slow, fast, too_fast = table("plain")
    # pyoomph's single drop.
    assert float(slow["last_volume_m3"]) / PICOLITRE == pytest.approx(16.65, rel=0.02)
    assert float(slow["last_speed_m_per_s"]) == pytest.approx(2.979, rel=0.02)
    # An independent solver's first and second drops leave at 3.15 and 3.92 m/s.
    assert float(fast["speed_change"]) == pytest.approx(3.92 / 3.15 - 1, abs=0.03)
    assert too_fast["status"] == "overlap"
    assert "Highest frequency  5 kHz; at 20 kHz" in done.out
    assert Path("plain/frequency.png").read_bytes().startswith(b"\x89PNG")

    assert "--force" in cli("frequency", WATER, "--out", "plain").err
    shutil.copytree("plain", "<b>other")
    assert cli("report", "plain", "<b>other").status == 0
    page = Path("report.html").read_text()
    assert page.count("5 kHz; at 20 kHz") == 2
    assert "&lt;b&gt;other" in page and "<b>" not in page
    assert "either runs or frequency curves" in cli("report", "plain", ".").err
    Path("plain/frequency.json").write_text("{}")
    assert cli("report", "plain").status == 2


def test_a_pulse_that_throws_nothing_writes_nothing(tmp_path):
    with pytest.raises(menisca.CaseError, match="throws no drop"):
        menisca.frequency(scaled_pulse(firing("jet-water"), 0.05), out=tmp_path / "curve")
    assert not (tmp_path / "curve").exists()
    with pytest.raises(menisca.CaseError, match="has no pulse"):
        menisca.frequency(firing("jet-water", {"inlet.waveform": None}))


def test_a_replayed_design_is_fired_as_its_whole_drive(tmp_path):
    (tmp_path / "inputs").mkdir()
    for name in ("waveform.csv", "inputs/waveform.csv"):
        (tmp_path / name).write_text("time_s,control_Pa\n0,0\n3e-5,0\n4e-5,500\n")
    replay = {"name": "replay", "file": tmp_path / "inputs/waveform.csv"}
    case = firing("jet-water", {"controller": replay})
    with pytest.raises(menisca.CaseError, match="not after every pulse"):
        repeatable(case)

    drive = [[0, 0], [1e-6, 105e3], [1e-5, 0], [3e-5, 0], [3e-5, 500], [4e-5, 500], [4e-5, 0]]
    np.savetxt(tmp_path / "drive.csv", drive, delimiter=",", header="time_s,drive_Pa", comments="")
    played, notes = repeatable(case)
    assert played.controller.name == "none"
    assert np.column_stack(drive_pulse(played)) == pytest.approx(np.array(drive))
    assert "drive.csv" in notes[0]


def test_a_controller_that_has_no_room_does_not_cancel_pulses():
    case = firing("jet-water", {"controller.name": "mpc", "actuator.start": 4e-5})
    assert train_of(case, 2e4, 3).control_repeats
    assert train_of(case, 3e4, 3).controller.name == "none"


def test_an_interrupted_run_keeps_what_it_had(start, tmp_path):
    over = ",".join(f"{number}kHz" for number in range(4, 20))
    quick = ("--set", "numerics.jet_refinement=0.7", "--pulses", 2, "--jobs", 1)
    process = start("frequency", WATER, "--over", over, *quick, "--out", "curve")
    next(line for line in process.stderr if line.startswith("[1/"))
    process.send_signal(signal.SIGINT)
    process.communicate()
    assert process.returncode == 130
    rows = table(tmp_path / "curve")
    assert rows[0]["within_tolerance"] == "true"
    assert rows[-1]["status"] == "not run"
    assert (tmp_path / "curve/frequency.png").exists()


def test_two_jets_that_join_at_100_khz():
    curve = menisca.frequency(MEMS_HEAD, ["100 kHz"], pulses=3, jobs=1)
    (row,) = curve.rows
    assert (row.status, row.within_tolerance) == ("joined", False)
    assert "first and second pulses joined" in row.message
    assert row.volume_change == pytest.approx(row.last_volume_m3 / curve.volume - 1)


def test_a_chamber_that_drains_slowly_is_noticed_before_its_drops_leave_the_tolerance():
    """The chamber refills in 1.2 ms, or ten periods, so four pulses take it only a third of the way."""
    chamber = {"compliance": 6e-17, "resistance": 2e13, "inertance": 1e8}
    case = firing("jet-water", {"numerics.jet_refinement": 0.7, "chamber": chamber})
    curve = menisca.frequency(case, "8 kHz", pulses=4, tolerance="6%", jobs=1)
    (row,) = curve.rows
    assert max(abs(row.volume_change), abs(row.speed_change)) < curve.tolerance
    assert (row.drifting, curve.highest) == (True, None)


def test_a_script_with_its_own_controller_is_interrupted_and_goes_on(launch, tmp_path):
    (tmp_path / "script.py").write_text(
        f"""
import os, signal, socket, time, menisca

class Idle(menisca.Controller):
    @menisca.hookimpl
    def start_run(self, run):
        train = run.case.inlet.repeat
        with open("fired", "a") as file:
            print(round(1e-3 / train.period) if train else 0, file=file)
        if train and train.period < 2.4e-5 and not os.path.exists("stopped"):
            open("stopped", "w").close()
            os.kill(os.getppid(), signal.SIGINT)
            time.sleep(1)

    @menisca.hookimpl
    def before_step(self):
        return 0.0

socket.setdefaulttimeout(0.01)
case = menisca.load_case({str(MEMS_HEAD)!r}, {{"numerics.jet_refinement": 0.7}})
options = dict(over="40kHz,45kHz", out="curve", controller=Idle(), pulses=2, jobs=1)
try:
    menisca.frequency(case, **options)
except menisca.Interrupted as interruption:
    print(interruption.result)
print(menisca.frequency(case, **options))
"""
    )
    done = launch("python", "script.py")
    assert done.stdout.splitlines() == [
        "<Curve, interrupted: 2 frequencies, highest 40 kHz or more: 45 kHz has no result>",
        "<Curve: 2 frequencies, highest 45 kHz or more: no higher frequency was tried>",
    ], done.stderr
    assert (tmp_path / "fired").read_text().split() == ["0", "40", "45", "45"]


def test_a_folder_of_the_last_release_opens_and_says_what_it_compared_with(cli):
    folder = shutil.copytree(Path(__file__).parents[1] / "format-2-frequency", Path("old"))
    curve = read_curve(folder)
    assert (curve.highest, curve.rows[1].drifting) == (5e3, None)
    assert "5% from the first drop" in curve._repr_html_()
    assert cli("report", folder, "--out", "old.html").status == 0
    assert "5 kHz; at 20 kHz: volume +1.1%, speed +25%" in Path("old.html").read_text()
