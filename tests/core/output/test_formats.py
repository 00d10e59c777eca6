"""Stored folders and checkpoints of every format open and resume."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import menisca
from menisca.core.output.checkpoint import last_sound_checkpoint
from menisca.core.output.history import write_history
from menisca.core.output.result import COLUMNS

FORMAT_1 = Path(__file__).parents[2] / "app" / "format-1"
FORMAT_2 = FORMAT_1.with_name("format-2")
WITH_JETS = [FORMAT_2, FORMAT_1.with_name("format-3")]


def test_format_1_gets_the_new_column_and_is_saved_in_the_newest(tmp_path):
    old = menisca.load_result(FORMAT_1 / "finished")
    assert list(old.history) == list(COLUMNS)
    assert not old.history["ejected_m3"].any()
    old.save(tmp_path)
    again = menisca.load_result(tmp_path)
    assert again.summary() == old.summary() | {"format": 3}
    np.testing.assert_equal(again.history, old.history)
    np.testing.assert_equal(vars(again.frames), vars(old.frames))


def test_a_checkpoint_of_format_1_outlives_a_resumed_run_that_was_killed(cli):
    """That run has rewritten the history with the new column, but has not yet replaced the checkpoint."""
    folder = Path(shutil.copytree(FORMAT_1 / "interrupted", "run"))
    _, rows = last_sound_checkpoint(folder)
    write_history(folder / "history.csv", rows, COLUMNS)
    (folder / "summary.json").unlink()
    done = cli("resume", "run")
    assert done.status == 0 and "Resuming from t = 8 µs" in done.err


def test_format_2_must_have_the_new_column(tmp_path):
    folder = shutil.copytree(FORMAT_2 / "finished", tmp_path / "run")
    history = folder / "history.csv"
    history.write_text(history.read_text().replace("ejected_m3", "other"))
    with pytest.raises(menisca.CaseError, match="lacks ejected_m3"):
        menisca.load_result(folder)


@pytest.mark.parametrize("folder", WITH_JETS, ids=lambda folder: folder.name)
def test_a_stored_firing_opens(folder):
    result = menisca.load_result(folder / "finished")
    assert result.pulses[0].main_volume_m3 == max(drop.volume_m3 for drop in result.drops)
    stored = json.loads((folder / "finished/summary.json").read_text())
    del stored["version"]
    assert {key: result.summary()[key] for key in stored} == stored
    assert stored["drops"] and result.history["ejected_m3"][-1] > 0
    assert len(result.frames.piece_x) == len(result.frames.piece_frame) > 0


@pytest.mark.parametrize("folder", WITH_JETS, ids=lambda folder: folder.name)
def test_a_stored_jet_resumes_to_its_drop(cli, folder):
    shutil.copytree(folder / "interrupted", "run")
    done = cli("resume", "run")
    assert done.status == 0 and "Resuming from t = 20 µs" in done.err
    (resumed,) = menisca.load_result("run").details["pulses"]
    (whole,) = menisca.load_result(folder / "finished").details["pulses"]
    # A later release may step differently, but only within the run's own accuracy.
    for key in ("volume_m3", "speed_m_per_s"):
        assert resumed[key] == pytest.approx(whole[key], rel=0.02, abs=0)


def test_a_controlled_train_of_format_1_goes_on_as_it_began(cli, troublemakers, monkeypatch):
    """The release that wrote the checkpoint also ran the case whole. Its control acts during the later pulses."""
    stored = FORMAT_1.with_name("format-1-train")
    shutil.copytree(stored / "interrupted", "run")
    with monkeypatch.context() as patch:
        patch.setenv("SABOTAGE", "SIGINT@10")
        assert cli("resume", "run").status == 130
    assert cli("resume", "run").status == 0
    history = menisca.load_result("run").history
    whole = np.genfromtxt(stored / "whole-history.csv", delimiter=",", names=True)
    assert history["control_Pa"][13:17].all()
    for column in ("z_apex_m", "control_Pa"):
        np.testing.assert_allclose(history[column], whole[column], rtol=0, atol=1e-3 * np.ptp(whole[column]))
