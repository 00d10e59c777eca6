"""A design's folder: from Python, after Ctrl-C, and as each release wrote it."""

import os
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
from real_head import record
from runs import ACTUATED, COARSE, example, finished

import menisca

STORED = Path(__file__).parents[1]
RELEASED = ["format-1-design", "format-2-design"]


@pytest.fixture
def case():
    return example("nozzle", COARSE, ACTUATED, {"time.end": 6e-5})


@pytest.fixture
def interrupt(monkeypatch):
    """Sends a signal as soon as the design has shown a line of progress with these words."""

    def after(words, number=signal.SIGINT):
        def show(*values, _print=print, **options):
            _print(*values, **options)
            if words in str(values):
                os.kill(os.getpid(), number)

        monkeypatch.setattr("builtins.print", show)

    return after


def test_python_writes_the_folder_that_the_command_does(case, cli):
    Path("head.toml").write_text(case.to_toml())
    assert cli("design", "head.toml", "--corners", 8, "--out", "command").status == 0
    found = menisca.design("head.toml", corners=8, out="python")
    ours, theirs = map(menisca.load_result, ("python", "command"))
    assert ours.details["design"] == theirs.details["design"]
    assert set(Path("python").iterdir()) == {
        "python" / file.relative_to("command") for file in Path("command").iterdir()
    }
    assert len(repr(found)) < 120 and "Expected to settle by" in found._repr_html_()
    with pytest.raises(menisca.CaseError, match="force=True"):
        menisca.design(case, out="python")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_command_saves_its_best_drive_and_says_so(case, cli, interrupt, number):
    Path("head.toml").write_text(case.to_toml())
    interrupt("Aiming at", number)
    done = cli("design", "head.toml", "--out", "design")
    assert done.status == 130 and "The design was interrupted" in done.err
    assert menisca.load_result("design").status == "interrupted"
    assert finished(case).settling_time is None
    assert finished(case.updated({"inlet.waveform_file": Path("design/drive.csv").absolute()})).settling_time < 2e-5

    assert cli("resume", "design").status == 0
    summary = menisca.load_result("design").details["design"]
    assert summary["interrupted"] and summary["period_s"] and "was interrupted" in summary["notes"][0]


def test_an_interrupted_call_raises_with_its_best_design(case, interrupt, tmp_path):
    interrupt("Aiming at")
    with pytest.raises(KeyboardInterrupt) as raised:
        menisca.design(case, progress=True, out=tmp_path / "design")
    best = raised.value.result
    assert best.summary.interrupted and "interrupted" in repr(best)
    assert np.loadtxt(tmp_path / "design/drive.csv", delimiter=",", skiprows=1) == pytest.approx(best.drive)
    assert finished(best.replay(tmp_path)).settling_time < 2e-5


def test_an_interruption_before_any_drive_leaves_the_earlier_design(cli, interrupt):
    shutil.copytree(STORED / "format-2-design/finished", "design")
    shutil.copy("design/drive.csv", "before.csv")
    Path("head.toml").write_text(example("nozzle", COARSE, ACTUATED).to_toml())
    interrupt("Running up to")
    done = cli("design", "head.toml", "--out", "design", "--force")
    assert done.status == 130 and "nothing is saved" in done.err
    assert Path("design/drive.csv").read_text() == Path("before.csv").read_text()


@pytest.mark.parametrize("release", RELEASED)
def test_a_released_folder_opens_and_replays(release):
    folder = STORED / release / "finished"
    stored = menisca.load_result(folder)
    assert stored.settling_time == pytest.approx(14e-6)
    assert finished(menisca.load_case(folder / "case.toml")).settling_time == pytest.approx(stored.settling_time)


@pytest.mark.parametrize("release", RELEASED)
def test_a_released_folder_resumes(release, cli):
    shutil.copytree(STORED / release / "interrupted", "design")
    done = cli("resume", "design", "--no-plots")
    assert done.status == 0 and "Resuming from t = " in done.err
    whole = finished(menisca.load_case("design/case.toml"))
    resumed = menisca.load_result("design")
    assert resumed.settling_time == pytest.approx(whole.settling_time, rel=0.02)
    assert release == "format-1-design" or resumed.details["design"]["period_s"] >= resumed.settling_time


@pytest.mark.parametrize("release", RELEASED)
def test_a_released_folder_is_learnt_from(release, tmp_path):
    """The trace is of the case itself under the later release's drive, which is much the same."""
    folder = shutil.copytree(STORED / release / "finished", tmp_path / "design")
    played = shutil.copytree(STORED / "format-2-design/finished", tmp_path / "played")
    head = menisca.load_case(folder / "case.toml", {"controller": {"name": "none"}})
    learnt = menisca.learn(folder, {"apex": record(head, played, 0, noise=5e-9)[0]})
    assert learnt.summary.learning["measured_settling_time_s"] == pytest.approx(15e-6, abs=2e-6)
    assert learnt.control == pytest.approx(np.loadtxt(folder / "waveform.csv", delimiter=",", skiprows=1)[:, 1])


@pytest.mark.parametrize("release", RELEASED)
def test_frequency_fires_a_released_folders_whole_drive(release):
    from menisca.frequencies.drive import repeatable, train_of

    case, _ = repeatable(menisca.load_case(STORED / release / "finished/case.toml"))
    pulses = finished(train_of(case, 2.5e4, 2).updated({"time.end": 8e-5})).details["pulses"]
    assert [pulse["settling_time_s"] for pulse in pulses] == pytest.approx([14.5e-6] * 2, abs=1.5e-6)
