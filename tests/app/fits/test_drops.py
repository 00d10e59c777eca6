"""`--drops FILE`: fitting to a table of drops."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from jets import mems_head
from measured import REFERENCE, errors, head, off_by

import menisca
from menisca.studies.shot import fire

WATCHED = {
    "pulse": {"main": {"amplitude": -20, "rise": 6e-7, "dwell": 1.6e-6, "fall": 6e-7}},
    "chamber.compliance": 1.5e-20,
    "chamber.resistance": 1.5e13,
    "fluid.gravity": -9.81,
    "flight.measure": "watcher",
}
"""The head of watcher.csv, whose rows are an earlier release's own. They test the reading and the fit."""
GAIN = "inlet.pascal_per_volt"


def test_a_case_that_throws_nothing_is_refused(tmp_path):
    (tmp_path / "drops.csv").write_text("volume_pL\n14\n")
    gentle = head({"numerics.cells": [3, 3], "numerics.tolerance": 1e-4, "inlet.pascal_per_volt": 100})
    with pytest.raises(menisca.CaseError, match="throws no drop in any row"):
        menisca.fit(gentle, vary="inlet.pascal_per_volt", drops=tmp_path / "drops.csv", jobs=1)


@pytest.mark.verify
def test_pyoomphs_drop_gives_back_the_strength_of_the_pulse(cli):
    """The drop is that of firings.csv. Our own is within some 2% of it, and its speed grows faster than the drive."""
    true = menisca.load_case(REFERENCE / "jet-water.toml")
    rows = csv.DictReader((REFERENCE / "firings.csv").read_text().splitlines())
    drop = next(row for row in rows if "jet-water" in row.values())
    Path("drops.csv").write_text(f"volume_m3,speed_m_per_s\n{drop['volume_m3']},{drop['speed_m_per_s']}\n")
    in_volts = {"inlet.waveform": [[time, level / 1000] for time, level in true.inlet.waveform]}
    Path("head.toml").write_text(true.updated(in_volts | {"inlet.pascal_per_volt": 1150}).to_toml())
    done = cli("fit", "head.toml", "--drops", "drops.csv", "--vary", "inlet.pascal_per_volt", "--out", "fit")
    assert done.status == 0, done.err
    found = json.loads(Path("fit/fit.json").read_text())
    print(done.out)
    assert found["parameters"]["inlet.pascal_per_volt"]["value"] == pytest.approx(1000, rel=0.02)
    assert ["the main drop at 1 mm" in warning for warning in found["warnings"]] in ([], [True])


@pytest.mark.verify
def test_a_mistyped_drop_is_left_out_and_named(tmp_path):
    """The rows are the engine's own, so this tests the fit alone."""
    true = mems_head()
    rows = []
    for viscosity in (0.9, 1.0, 1.1):
        case = true.updated({"fluid.viscosity": viscosity * true.fluid.viscosity})
        pulse = fire(case).pulses[0]
        rows.append([case.fluid.viscosity, pulse["volume_m3"], pulse["speed_m_per_s"]])
    rows[1][2] *= 10
    file = tmp_path / "drops.csv"
    np.savetxt(file, rows, delimiter=",", header="fluid.viscosity,volume_m3,speed_m_per_s", comments="")
    key = "inlet.pascal_per_volt"
    found = menisca.fit(off_by(true, {key: 1.1}), vary=key, drops=file, out=tmp_path / "fit", progress=True)
    assert errors(found, true)[key] == pytest.approx(0, abs=0.01)
    assert [row.left_out for row in found.drops] == [[], ["speed_m_per_s"], []]
    other_measure, left_out = found.warnings
    assert "drops.csv: line 3 was left out" in left_out and 'flight.measure = "watcher"' in other_measure


@pytest.mark.verify
@pytest.mark.parametrize("off", [-0.15, 0.15])
def test_a_watchers_table_gives_back_the_gain_and_the_compliance(cli, off):
    Path("head.toml").write_text(
        mems_head(WATCHED, {GAIN: (1 + off) * 11000, "chamber.compliance": (1 - off) * 1.5e-20}).to_toml()
    )
    table = Path(__file__).with_name("watcher.csv")
    done = cli(
        "fit", "head.toml", "--drops", str(table), "--vary", GAIN, "--vary", "chamber.compliance", "--out", "fit"
    )
    print(done.out, done.err)
    assert done.status == 0
    found = json.loads(Path("fit/fit.json").read_text())
    assert [each["value"] for each in found["parameters"].values()] == pytest.approx([11000, 1.5e-20], rel=0.02, abs=0)
    assert [row["agrees"] for row in found["drops"]] == [True] * 4
    assert "the main drop at 1 mm" in done.out + done.err


@pytest.mark.verify
def test_a_guess_that_splits_the_drops_comes_back_past_false_rows(tmp_path):
    """watcher.csv, with a weak pulse added, a row left blank, a volume mistyped and satellites that are not there."""
    rows = "12,1.6,,,\n19,1.6,1.74,5.22,0\n22,1.6,2.11,7.29,0\n22,1.6,-,-,\n21,1.2,18.5,6.34,2\n21,2.3,1.94,4.37,0\n"
    (tmp_path / "drops.csv").write_text(f"Distance,1,mm\nVoltage,Dwell (us),Volume (pL),Speed (m/s),Satellites\n{rows}")
    case = mems_head(WATCHED, {GAIN: 1.15 * 11000, "flight.measure": "exit"})
    found = menisca.fit(case, vary=GAIN, drops=tmp_path / "drops.csv", out=tmp_path / "fit", jobs=1, progress=True)
    print(found.runs, found.parameters, found.warnings)
    assert found.parameters[GAIN].value == pytest.approx(11000, rel=0.02)
    assert [row.line for row in found.drops if not row.agrees] == [6, 7]
    assert {row.line: row.left_out for row in found.drops if row.left_out} == {6: ["outcome"], 7: ["volume_m3"]}


@pytest.mark.verify
@pytest.mark.parametrize(
    ("rows", "guess", "direction"),
    [
        ("13,-,-,no drop\n", 15000, -1),
        ("19,,,single\n", 7000, 1),
        ("30,,,satellites\n", 7500, 1),
    ],
    ids=["no drop", "one drop", "satellites"],
)
def test_an_outcome_alone_moves_a_key_until_it_agrees(tmp_path, rows, guess, direction):
    (tmp_path / "drops.csv").write_text(f"Voltage (V),Volume (pL),Speed (m/s),Status\n{rows}")
    case = mems_head(WATCHED, {GAIN: guess})
    found = menisca.fit(case, vary=GAIN, drops=tmp_path / "drops.csv", out=tmp_path / "fit", jobs=1, progress=True)
    print(found.runs, found.warnings)
    assert direction * (found.parameters[GAIN].value / guess - 1) > 0.05
    assert found.status == "finished" and all(row.agrees for row in found.drops)
    assert not found.parameters[GAIN].determined and "can only bound it" in found.warnings[-1]
