"""The same answer from every linear solver and number of processes."""

import os
import subprocess

import numpy as np
import pytest
from runs import ACTUATED, COARSE, apex_gap, example, finished

import menisca
from menisca.core.fem.bordered import BorderedSolver

CONTROLLED = {
    **ACTUATED,
    **COARSE,
    "time.end": 1.2e-5,
    "controller.name": "instantaneous",
    "numerics.tolerance": 1e-3,
}
IN_3D = {"geometry.dimensions": 3, "numerics.cells": [2, 3], "time.end": 8e-6}


def launch(programs, folder, case, processes, **options):
    (folder / "case.toml").write_text(case.to_toml())
    command = [
        programs / "mpiexec",
        "-n",
        str(processes),
        programs / "menisca",
        "run",
        "case.toml",
        "--out",
        "out",
    ]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=400, **options)


@pytest.mark.parametrize(
    "numerics", [{"solver": "iterative"}, {"petsc_options": {"pc_factor_mat_solver_type": "superlu_dist"}}]
)
def test_other_solvers(numerics):
    case = example("nozzle", CONTROLLED)
    other = case.updated({f"numerics.{key}": value for key, value in numerics.items()})
    assert apex_gap(finished(other), finished(case)) < 1e-6


@pytest.mark.parametrize("name", ["piezo", "refill"])
def test_a_wide_mesh_is_solved_column_by_column_as_mumps_solves_it(name, monkeypatch):
    """One has a chamber, whose unknowns are the border. The other has a rim that holds a moving contact line."""
    factorised = []
    factorise = BorderedSolver.factorise
    monkeypatch.setattr(BorderedSolver, "factorise", lambda *given: factorised.append(1) or factorise(*given))
    case = example(name, {"numerics.cells": [12, 3], "time.end": 8e-6, "numerics.tolerance": 1e-3})
    ours = finished(case, "instantaneous")
    assert factorised
    general = case.updated({"numerics.petsc_options": {"pc_factor_mat_solver_type": "mumps"}})
    assert apex_gap(finished(general, "instantaneous"), ours) < 1e-6


def test_a_solver_that_does_not_converge_stops_the_run():
    result = menisca.run(
        example("nozzle", COARSE, {"numerics.solver": "iterative", "numerics.petsc_options": {"ksp_max_it": 1}})
    )
    assert result.status == "diverged" and "linear solver" in result.message


def test_a_misspelt_option_is_mentioned(caplog):
    options = {"numerics.petsc_options": {"ksp_typo": "gmres", "ksp_type": "gmres"}, "time.end": 1e-7}
    finished(example("nozzle", COARSE, options))
    assert "did not use ksp_typo." in caplog.text


def test_options_that_petsc_refuses():
    with pytest.raises(menisca.CaseError, match="petsc_options"):
        menisca.run(example("nozzle", COARSE, {"numerics.petsc_options": {"pc_type": "no-such"}}))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"numerics.scheme": "paper", "numerics.tolerance": None, "controller.name": "mpc"},
        pytest.param(IN_3D, marks=pytest.mark.verify),
        pytest.param({**IN_3D, "numerics.solver": "iterative", "actuator.shape": "field"}, marks=pytest.mark.verify),
    ],
    ids=["accurate", "paper", "3d", "3d-iterative-field"],
)
def test_two_processes_give_the_same_history(programs, tmp_path, changes):
    case = example("nozzle", CONTROLLED, changes)
    outcome = launch(programs, tmp_path, case, 2)
    assert outcome.returncode == 0, outcome.stderr
    assert outcome.stdout.count("finished") == 1
    alone, shared = finished(case).history, menisca.load_result(tmp_path / "out").history
    assert np.ptp(alone["control_Pa"]) > 100
    for name in ("z_apex_m", "control_Pa", "kinetic_energy_J", "volume_m3", "cost"):
        assert np.abs(shared[name] - alone[name]).max() <= 1e-6 * np.ptp(alone[name]), name


def test_an_error_on_one_process_ends_all_with_one_message(programs, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import os\n"
        "if os.environ.get('PMI_RANK') == '1':\n"
        "    import numpy as np\n"
        "    def refuse(*_, **__): raise MemoryError('no room')\n"
        "    np.lexsort = refuse\n"
    )
    outcome = launch(
        programs, tmp_path, example("nozzle", CONTROLLED), 2, env={**os.environ, "PYTHONPATH": str(tmp_path)}
    )
    assert outcome.returncode == 1
    assert outcome.stderr.count("no room") == 1 and "Traceback" not in outcome.stderr


@pytest.mark.parametrize("method", ["cholesky", "jacobi"])
def test_one_pass_of_a_method_that_does_not_suit_is_not_trusted(method):
    result = menisca.run(example("paper-1", {"numerics.petsc_options": {"pc_type": method}, "time.end": 0.02}))
    assert result.status == "diverged"
    assert "residual" in result.message and "petsc_options (pc_type)" in result.message


@pytest.mark.parametrize(("solver", "block"), [("direct", ""), ("iterative", "fieldsplit_rest_")])
def test_mumps_out_of_memory_is_no_divergence(solver, block):
    """Its control 23 is the most that it may take, in MB."""
    numerics = {"cells": [48, 64], "solver": solver, "petsc_options": {f"{block}mat_mumps_icntl_23": 1}}
    result = menisca.run(example("nozzle", {"numerics": numerics, "time.end": 1e-8}))
    assert result.status == "failed"
    assert "memory" in result.message and "finer" not in result.message
