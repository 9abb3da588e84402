"""The GitHub workflows, as far as they can be checked away from GitHub."""

import shlex
import shutil
import subprocess

import pytest
import yaml

from cardioflow.asic.librelane.launch import ENGINES
from cardioflow.cli import cli
from tests.support.data import REPOSITORY
from tests.support.engines import engine_python

WORKFLOWS = REPOSITORY / ".github/workflows"


def test_actionlint_accepts_them():
    if not shutil.which("actionlint"):
        pytest.skip("needs actionlint, which conda-forge has")
    done = subprocess.run(["actionlint", *WORKFLOWS.glob("*.yml")], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_librelane_is_started_by_hand_with_our_release_its_pdk_and_a_valid_command():
    workflow = yaml.load((WORKFLOWS / "librelane.yml").read_text(), yaml.BaseLoader)
    job = workflow["jobs"]["gds"]
    assert list(workflow["on"]) == ["workflow_dispatch"]
    assert job["env"]["LIBRELANE_VERSION"] == ENGINES["librelane"].version
    _, name, *arguments = shlex.split(next(step["run"] for step in job["steps"] if " asic " in step.get("run", "")))
    assert cli.get_command(None, name).make_context(name, arguments).params["engine"] == "librelane"
    (pins,) = engine_python("librelane").parents[1].glob("lib/*/site-packages/librelane/pdk_hashes.yaml")
    assert job["env"]["SKY130_VERSION"] == yaml.safe_load(pins.read_text())["sky130"]
