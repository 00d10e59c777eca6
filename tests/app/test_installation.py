"""Setting up: what is missing is said plainly, and the package works outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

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


def test_every_source_folder_is_in_the_wheel():
    setuptools = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["tool"]["setuptools"]
    found = {
        ".".join([package, *module.parent.relative_to(REPOSITORY / folder).parts])
        for package, folder in setuptools["package-dir"].items()
        for module in (REPOSITORY / folder).rglob("*.py")
    }
    assert found == set(setuptools["packages"])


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
