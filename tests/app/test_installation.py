"""Setting up: what is missing is said plainly, and the package works outside the checkout."""

import fcntl
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest

import menisca
from menisca import CaseError, MeniscaError
from menisca.core.output.folder import locked

REPOSITORY = Path(__file__).parents[2]


def test_set_up_lists_everything_that_is_missing(tmp_path):
    (tmp_path / "scripts").mkdir()
    script = shutil.copy(REPOSITORY / "scripts/setup.sh", tmp_path / "scripts")
    uname = tmp_path / "uname"
    uname.write_text("#!/bin/sh\necho Darwin arm64\n")
    uname.chmod(0o755)
    environment = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "PYTHON": "false", "CC": "no-such-compiler"}
    done = subprocess.run(["bash", script], env=environment, capture_output=True, text=True)
    assert done.returncode == 1
    for expected in ("Darwin arm64", "Python 3.12 or later", "A C compiler (no-such-compiler)"):
        assert expected in done.stderr
    assert not (tmp_path / ".tools").exists()


def python(script, *arguments, **variables):
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)


def lay_out(site, **installers):
    """The metadata of installed packages, each with the name of what installed it."""
    for name, installer in installers.items():
        info = site / f"{name}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name.replace('_', '-')}\nVersion: 1.0\n")
        (info / "INSTALLER").write_text(f"{installer}\n")


def test_every_source_folder_is_in_the_wheel(monkeypatch):
    given = {}
    monkeypatch.setattr("setuptools.setup", lambda **keywords: given.update(keywords))
    monkeypatch.chdir(REPOSITORY)
    runpy.run_path("setup.py")
    found = {
        ".".join([package, *module.parent.relative_to(folder).parts])
        for package, folder in given["package_dir"].items()
        for module in Path(folder).rglob("*.py")
    }
    assert found == set(given["packages"])


CONDA = {"fenics_dolfinx": "conda", "petsc4py": "conda", "slepc4py": "conda"}
WHEEL = {"dolfinx_solver_real": "pip", "mpich": "pip"}


@pytest.mark.parametrize(
    ("installers", "refused"),
    [
        (WHEEL, None),
        (CONDA, None),
        ({"fenics_dolfinx": "pip", "petsc4py": "pip"}, None),  # built from source
        (CONDA | WHEEL, "conda's fenics-dolfinx, and dolfinx-solver-real, mpich"),
        (CONDA | {"petsc4py": "pip", "petsc": "pip"}, "conda's fenics-dolfinx, and petsc, petsc4py"),
        (CONDA | {"mpich": "uv"}, "conda's fenics-dolfinx, and mpich"),
        (WHEEL | {"petsc4py": "pip"}, "the wheel dolfinx-solver-real, and petsc4py"),
        (WHEEL | {"dolfinx_solver_complex": "pip"}, "the wheel dolfinx-solver-real, and dolfinx-solver-complex"),
    ],
)
def test_two_stacks_are_told_from_one(tmp_path, monkeypatch, installers, refused):
    from menisca.core.native.installation import checked_packages

    lay_out(tmp_path, **installers)
    (tmp_path / "dolfinx.py").touch()
    with monkeypatch.context() as patch, pytest.raises(MeniscaError, match=refused) if refused else nullcontext():
        patch.setattr(sys, "path", [str(tmp_path)])
        assert len(checked_packages()) == len(installers)


def test_a_mixed_environment_is_refused_before_mpi_starts(site, case_file, tmp_path):
    lay_out(site, fenics_dolfinx="conda", petsc4py="pip")
    script = "import sys, atexit, menisca.cli; atexit.register(lambda: print('mpi4py.MPI' in sys.modules)); "
    done = python(script + "menisca.cli.main()", "run", case_file, "--out", tmp_path / "out")
    assert done.returncode and done.stdout.split()[-1] == "False"
    assert "mixes two builds" in done.stderr and "Traceback" not in done.stderr


def test_a_result_opens_without_fcntl():
    script = "import sys; sys.modules['fcntl'] = None; import menisca; print(menisca.load_result(sys.argv[1]).status)"
    done = python(script, REPOSITORY / "tests/app/format-2/finished")
    assert done.stdout.strip() == "finished", done.stderr


def test_a_folder_is_held_as_the_released_versions_hold_it(tmp_path):
    """They take flock on .lock."""
    with (tmp_path / ".lock").open("ab") as released:
        fcntl.flock(released, fcntl.LOCK_EX)
        with pytest.raises(CaseError, match="Another run"), locked(tmp_path):
            pass
    with locked(tmp_path), (tmp_path / ".lock").open("ab") as released, pytest.raises(BlockingIOError):
        fcntl.flock(released, fcntl.LOCK_EX | fcntl.LOCK_NB)


def test_macos_gets_its_link_flags(tmp_path):
    """There is no Mac to try: this shows only that the compiler is given them."""
    compiler = tmp_path / "cc"
    compiler.write_text(f'#!/bin/sh\necho "$@" >> {tmp_path}/commands\n')
    compiler.chmod(0o755)
    script = "import platform, numpy; from menisca.core.geometry.triangles.curve import volume; "
    script += "platform.system = lambda: 'Darwin'; volume(numpy.ones((3, 2)))"
    python(script, CC=str(compiler), XDG_CACHE_HOME=str(tmp_path))
    commands = (tmp_path / "commands").read_text()
    assert "-bundle -undefined dynamic_lookup" in commands and "-shared" not in commands


@pytest.mark.verify
def test_it_installs_beside_conda_forges_dolfinx(tmp_path):
    """The environment is kept in .tools/conda, and made again when environment.yml changes."""
    if not shutil.which("micromamba"):
        pytest.skip(
            "needs micromamba on PATH: install it (conda-forge's package of that name), and `make verify` again"
        )
    prefix = REPOSITORY / ".tools/conda"
    wanted = REPOSITORY / "environment.yml"
    made_from = prefix / wanted.name

    def run(*command):
        return subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True).stdout

    if not (made_from.exists() and made_from.read_bytes() == wanted.read_bytes()):
        shutil.rmtree(prefix, ignore_errors=True)
        run("micromamba", "create", "--quiet", "--yes", "--prefix", prefix, "--file", wanted)
    made_from.unlink(missing_ok=True)  # until pip is seen to have spoilt nothing
    shutil.copytree(REPOSITORY, tmp_path / "source", ignore=shutil.ignore_patterns(".*", "build", "out", "*.egg-info"))
    inside = ["micromamba", "run", "--prefix", prefix]
    run(*inside, "python", "-m", "pip", "install", "--quiet", "./source")
    assert not re.search("dolfinx.solver|mpich", run(*inside, "python", "-m", "pip", "list"))
    shutil.copy(wanted, made_from)

    cases = REPOSITORY / "examples/cases"
    run(*inside, "menisca", "run", cases / "drop.toml", "--out", "drop")
    (expected,) = menisca.run(menisca.load_case(cases / "drop.toml")).details["pulses"]  # on the wheel
    (found,) = menisca.load_result(tmp_path / "drop").details["pulses"]
    for figure in ("volume_m3", "speed_m_per_s"):
        assert found[figure] == pytest.approx(expected[figure], rel=0.01, abs=0)
    run(
        *inside, "mpiexec", "-n", "2", "menisca", "run", cases / "nozzle.toml", "--set", "time.end=5e-6", "--out", "two"
    )
    assert menisca.load_result(tmp_path / "two").status == "finished"
    run(*inside, "menisca", "modes", cases / "nozzle.toml")


@pytest.mark.verify
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_it_installs_outside_the_checkout(tmp_path, route):
    """Installs the last commit, with its dependencies, into a new environment."""
    uv = shutil.which("uv")
    if uv is None or not (REPOSITORY / ".git").exists():
        pytest.skip("needs uv and a git checkout; `make verify` brings uv")

    def run(*command):
        subprocess.run(command, cwd=tmp_path, check=True, stdin=subprocess.DEVNULL)

    run(uv, "venv", "--quiet", "--python", sys.executable, "env")
    source = f"git+{REPOSITORY.as_uri()}"
    if route == "wheel":
        run("git", "clone", "--quiet", REPOSITORY, "clone")
        run(uv, "build", "--quiet", "--python", sys.executable, "--out-dir", "dist", "clone")
        shutil.rmtree(tmp_path / "clone")
        (source,) = (tmp_path / "dist").glob("*.whl")
    run(uv, "pip", "install", "--quiet", "--python", "env", source)
    run(
        "bash",
        "-ec",
        "PATH=$PWD/env/bin:$PATH; menisca example paper-1 > case.toml; "
        "menisca run case.toml --set controller.name=instantaneous; "
        "menisca report out/case --out report.html",
    )
    assert json.loads((tmp_path / "out/case/summary.json").read_text())["settling_time_s"] <= 0.04
    assert "<html" in (tmp_path / "report.html").read_text(encoding="utf-8")
