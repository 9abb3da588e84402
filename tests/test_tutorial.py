"""The tutorial works from top to bottom, and shows the output that it really gives."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.data import REPOSITORY, shared
from tests.support.projects import edit

BLOCKS = re.findall(r"^```(console|diff)\n(.*?)^```", (REPOSITORY / "docs/tutorial.md").read_text(), re.S | re.M)


def apply(diff):
    (file,), lines = re.findall(r"^--- (\S+)", diff), diff.splitlines()[1:]
    old, new = ("".join(f"{line[1:]}\n" for line in lines if line[0] != sign) for sign in "+-")
    edit(file, old, new)


def words(text):
    return " ".join(text.split())


@pytest.mark.slow
def test_the_tutorial():
    Path("mitdb").symlink_to(shared("data/mitdb"))
    shutil.copytree(REPOSITORY / "examples/first_qrs", "first_qrs")
    env = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for kind, block in BLOCKS:
        if kind == "diff":
            apply(block)
            continue
        command, *shown = block.removeprefix("$ ").splitlines()
        done = subprocess.run(command, shell=True, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        # Sizes and speeds move with the tools' versions.
        steady = [line for line in shown if not re.search(r"\.\.\.|LUTs|MHz|cells take", line)]
        assert [line for line in steady if words(line) not in words(done.stdout)] == []
