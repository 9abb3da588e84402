"""Run the cocotb test of a Tiny Tapeout submission."""

import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest


def cocotb_passes(submission, *arguments):
    pytest.importorskip("cocotb")
    folder = Path(submission, "test")
    (folder / "results.xml").unlink(missing_ok=True)
    env = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}", "MAKEFLAGS": ""}
    done = subprocess.run(
        ["make", *arguments], cwd=folder, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    print(done.stdout)
    (case,) = ElementTree.parse(folder / "results.xml").iter("testcase")
    passed = case.find("failure") is None
    assert passed == (done.returncode == 0)
    return passed
