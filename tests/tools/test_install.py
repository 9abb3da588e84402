"""`tools install` on a machine with no tools, whose apt is a stand-in."""

import json
import os
import shutil
from pathlib import Path

import pytest

from cardioflow.tools.catalog import untested_versions
from cardioflow.tools.tool import Found
from tests.support.cli import cardioflow
from tests.support.projects import stand_in

# Each package is one program of its name. Like apt, it installs nothing if it lacks one of them.
APT = """\
[ "$1" = install ] || exit 0
shift 3
for name; do [ "$name" != "$LACKING" ] || { echo "E: Unable to locate package $name"; exit 100; }; done
for name; do printf '#!/bin/sh\\necho %s\\n' "${VERSION:-99.1}" > "$PATH/$name"; chmod +x "$PATH/$name"; done
"""


@pytest.fixture
def bare_machine(tmp_path):
    folder = stand_in("apt-get", APT).parent
    stand_in("dpkg", "")
    stand_in("sudo", 'shift; exec "$@"')
    for program in ("env", "sh", "chmod"):
        (folder / program).symlink_to(shutil.which(program))
    unset = {name: "" for name in os.environ if name.startswith("CARDIOFLOW_")}
    return {**unset, "PATH": str(folder), "CARDIOFLOW_CACHE": str(tmp_path / "cache")}


def test_what_cannot_be_had_is_named_after_the_rest_is_installed(bare_machine, tmp_path):
    names = ("qrouter", "make", "verilator", "g++")
    done = cardioflow("tools", "install", *names, env={**bare_machine, "LACKING": "verilator"}, expect=3)
    assert done.stdout == "Ready: make, g++\n"
    assert [line.strip() for line in done.stderr.partition("error: ")[2].splitlines()] == [
        "Left out: qrouter. This affects: asic.",
        "cardioflow gets qrouter from Debian's packages, and this system has no apt-get or dpkg-deb.",
        "To get it: Install qrouter by its own means, or use the Dockerfile.",
        "Left out: verilator. This affects: sim, eval, sweep, lint, import, fpga, asic.",
        "Installing verilator failed:",
        "E: Unable to locate package verilator",
        "To get it: Check the network and apt's sources, then run as root: apt-get install verilator",
        "hint: Everything else is installed. After those steps, run `cardioflow tools install` again.",
        f"log: {tmp_path}/cache/install.log",
    ]


def test_ghdl_is_tried_by_default_but_fails_the_install_only_when_named(bare_machine):
    stand_in("vvp", "echo 12.0")
    result = json.loads(cardioflow("tools", "install", "sim", "--json", env=bare_machine).stdout)
    assert (result["status"], result["tools"]["verilator"]) == ("passed", "99.1")
    assert result["notes"]["left_out"].startswith("Left out: ghdl. This affects: cores in VHDL.")
    cardioflow("tools", "install", "ghdl", env=bare_machine, expect=3)


def test_a_package_that_is_too_old_is_not_offered_again(bare_machine):
    done = cardioflow("tools", "install", "verilator", env={**bare_machine, "VERSION": "4.038"}, expect=3)
    assert "is version 4.038; 5.006 or later is needed." in done.stderr
    assert "To get it: Install a later verilator by other means, and set CARDIOFLOW_VERILATOR" in done.stderr


def test_a_wrong_variable_is_left_for_the_user_to_mend(bare_machine):
    done = cardioflow("tools", "install", "make", env={**bare_machine, "CARDIOFLOW_MAKE": "typo"}, expect=3)
    assert "CARDIOFLOW_MAKE names typo" in done.stderr
    assert not Path(bare_machine["PATH"], "make").exists()


@pytest.mark.parametrize(
    ("version", "remarks"), [("0.11.1", 0), ("0.11.1+dfsg-5+b1", 0), ("0.11.10", 1), ("0.11.1.2", 1), ("0.12", 1)]
)
def test_only_another_upstream_version_is_remarked_on(version, remarks):
    found = [Found("nextpnr-himbaechel-xilinx", (), version, "PATH"), Found("make", (), "1.0", "PATH")]
    assert len(untested_versions(found)) == remarks
