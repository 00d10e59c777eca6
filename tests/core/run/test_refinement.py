"""The mesh's check of itself."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from heads import random_head
from jets import REFERENCE
from runs import apex_gap, finished

import menisca
from menisca.core.physics import ripples
from menisca.core.run import refinement

FAST_HEAD = REFERENCE / "fast-head.toml"


@pytest.fixture
def coarse_default(monkeypatch):
    """A first guess at the surface's cells that is much too wide."""
    monkeypatch.setattr(ripples, "_PER_RADIAN", 2.5 * ripples._PER_RADIAN)


def gap_to_pyoomph(result):
    times, apex = np.loadtxt(REFERENCE / "fast-head.csv", delimiter=",", skiprows=1).T
    return np.abs(np.interp(times, result.history["time_s"], result.history["z_apex_m"]) - apex).max() / np.ptp(apex)


def test_a_mesh_that_the_user_chose_is_kept_and_warned_about():
    result = finished(menisca.load_case(FAST_HEAD, {"numerics.cells": [4, 4]}))
    assert result.case.numerics.cells == (4, 4)
    assert gap_to_pyoomph(result) > 0.01
    assert "too coarse" in result.details["warnings"][0]


@pytest.mark.parametrize("cell", [0.03, 0.02])
def test_the_advice_is_always_a_finer_mesh(cell):
    meniscus = SimpleNamespace(roughness=SimpleNamespace(share=0.16), widest_cell=cell)
    plant = SimpleNamespace(meniscus=meniscus, ledger=SimpleNamespace(meshes=0))
    advice = refinement.warning(plant, menisca.load_case(FAST_HEAD, {"numerics.surface_cell": cell}))
    assert float(advice.rpartition("= ")[2].rstrip(".")) < cell


def test_a_restart_leaves_a_sound_folder(cli, coarse_default):
    done = cli("run", FAST_HEAD, "--out", "run", "--checkpoint-every", 0, "--set", "observers=fields")
    assert done.status == 0 and "Starting again" in done.err and "Warning" not in done.err
    result = menisca.load_result("run")
    assert (np.diff(result.history["time_s"]) > 0).all() and (np.diff(result.frames.time) > 0).all()
    assert gap_to_pyoomph(result) < 0.006
    again = cli("run", "run/case.toml", "--out", "again")
    assert again.status == 0 and "Starting again" not in again.err
    np.testing.assert_equal(menisca.load_result("again").history, result.history)
    assert files_in("again") == files_in("run")


def files_in(folder):
    return sorted(path.relative_to(folder) for path in Path(folder).rglob("*"))


def test_another_packages_observer_sees_one_start(coarse_default):
    class Counting(menisca.Observer):
        starts = 0

        @menisca.hookimpl
        def start_run(self):
            self.starts += 1

    observer = Counting()
    result = finished(menisca.load_case(FAST_HEAD), observers=[observer])
    assert observer.starts == 1
    assert gap_to_pyoomph(result) < 0.006


@pytest.mark.verify
@pytest.mark.parametrize("seed", range(30))
def test_a_gentle_head_against_a_mesh_that_has_stopped_mattering(seed):
    case = random_head(seed, weber=np.random.default_rng(seed + 999).uniform(0.1, 1.2))
    capillary_time = np.sqrt(case.fluid.density * case.geometry.radius**3 / case.fluid.surface_tension)
    case = case.updated({"time.end": 2 * case.inlet.waveform[-1][0] + 2 * capillary_time})
    result = finished(case)
    fine = {"cells": [18, 17], "surface_cell": 0.07, "tolerance": result.case.numerics.tolerance / 4}
    assert apex_gap(result, finished(case.updated({"numerics": fine}))) < 0.005
