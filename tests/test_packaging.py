"""An installed copy works with the checkout out of reach."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.support.data import REPOSITORY


def run(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, env={**os.environ, "PYTHONPATH": ""})
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(requirement):
    """Install into a new environment that borrows our dependencies, but not our link to the checkout."""
    home = Path("my environment").absolute()
    run(sys.executable, "-m", "venv", "--without-pip", home)
    run(sys.executable, "-m", "pip", "--python", home / "bin/python", "install", "--no-deps", requirement)
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert run(home / "bin/python", "-c", "import cardioflow; print(cardioflow.__file__)").startswith(str(home))
    return home / "bin/cardioflow"


@pytest.mark.slow
def test_a_wheel_runs_the_flows():
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", "dist", REPOSITORY)
    program = install(next(Path("dist").glob("*.whl")))
    run(program, "new", "mine")
    for command in (["sim"], ["fpga", "--part", "xc7z020"], ["asic", "--pdk", "sky130", "--engine", "embedded"]):
        assert json.loads(run(program, *command, "mine", "-c", "mine", "--json"))["status"] == "passed"
    page = Path(json.loads(run(program, "report", "--json"))["artifacts"]["report"]).read_text()
    assert all(text in page for text in ("Core LUTs", "Die area", "data:image/png", "<canvas"))


def test_it_installs_from_a_git_url():
    if not (shutil.which("git") and (REPOSITORY / ".git").exists()):
        pytest.skip("needs a git checkout")
    program = install(f"git+{REPOSITORY.as_uri()}")
    assert json.loads(run(program, "sim", "clt", "--json"))["checks"]["model_match"] == "passed"
