"""Words, tables and pictures of a firing. The expected values are those that the made-up result was given."""

import csv
from pathlib import Path

import numpy as np
import pytest
from made_up_firing import firing, pulse
from PIL import Image

import menisca
from menisca.core.output.drop_words import drop_rows
from menisca.core.output.quantities import litres

DUD = {"volume_m3": 0.0, "speed_m_per_s": None, "break_off_s": None, "satellites": 0}


def test_a_firing_reads_back_with_its_drops_and_pieces(tmp_path):
    result = firing()
    result.save(tmp_path)
    loaded = menisca.load_result(tmp_path)
    assert loaded.summary() == result.summary()
    np.testing.assert_equal(vars(loaded.frames), vars(result.frames))
    with (tmp_path / "drops.csv").open(newline="") as file:
        rows = list(csv.reader(file))
    assert rows == [
        ["pulse", "time_s", "volume_m3", "speed_m_per_s"],
        ["0", "0.0003", "1.1e-14", "3.5"],
        ["0", "0.0005", "1e-15", "1.25"],
    ]
    assert np.asarray(Image.open(tmp_path / "drops.png")).std() > 20
    assert result._repr_html_().count("<img") == 2


def test_a_run_that_never_jets_has_no_drop_files_even_in_the_folder_of_one_that_did(cli, case_file):
    firing().save("run")
    done = cli("run", case_file, "--out", "run", "--force")
    assert done.status == 0 and "Drop" not in done.out
    assert not list(Path("run").glob("drops.*"))


def test_resume_draws_a_picture_that_is_missing(cli):
    firing().save("run")
    Path("run/drops.png").unlink()
    assert "11 pL at 3.5 m/s" in cli("resume", "run").out
    assert Path("run/drops.png").exists()


def test_one_pulse_in_words():
    assert drop_rows(firing()) == [
        ("Drop at 1 mm", "11 pL at 3.5 m/s, arrives after 300 µs, 1 satellite"),
        ("At the nozzle", "12 pL leaves at 4 m/s, breaks off after 30 µs"),
    ]


def test_a_short_train_lists_every_pulse():
    rows = dict(drop_rows(firing([pulse(0), pulse(1, **DUD), pulse(2, satellites=0, merged_s=58e-6)])))
    assert rows["Second pulse"] == "no drop"
    assert rows["Third pulse"].endswith("no satellites; pieces merge in flight after 58 µs")


def test_a_long_train_is_summarised_without_hiding_a_pulse_that_failed():
    pulses = [pulse(number, speed_m_per_s=3 + number / 10) for number in range(20)]
    pulses[9] |= DUD
    rows = dict(drop_rows(firing(pulses)))
    assert list(rows)[1:-1] == ["First pulse", "Second pulse", "Third pulse", "Next 16 pulses", "20th pulse"]
    assert rows["Next 16 pulses"].endswith("15 satellites in all; no drop from 1 of them")
    assert rows["At the nozzle"] == "12 pL leaves at 3 to 4.9 m/s, breaks off after 30 µs"


@pytest.mark.parametrize(("share", "mentioned"), [(0.009, False), (0.05, True)])
def test_stray_liquid_is_mentioned_if_it_is_over_a_hundredth(share, mentioned):
    rows = dict(drop_rows(firing([pulse(stray_m3=share * 12e-15)])))
    assert rows.get("Stray liquid", "").startswith("0.6 pL, 5% of what left") == mentioned
    assert ("Stray liquid" in rows) == mentioned


def test_a_dripping_tube_has_drops_but_no_pulses(tmp_path):
    result = firing()
    del result.details["pulses"]
    assert [label for label, _ in drop_rows(result)] == ["Drops at 1 mm"]
    result.save(tmp_path)
    assert (tmp_path / "drops.png").exists()


@pytest.mark.parametrize(("volume", "text"), [(6.5e-16, "0.65 pL"), (2e-12, "2000 pL"), (3.1e-8, "31 µL")])
def test_volumes_read_naturally(volume, text):
    assert litres(volume) == text
