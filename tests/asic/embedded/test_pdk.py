import hashlib
import importlib.util
import subprocess
import zipfile
from pathlib import Path

import pytest

from cardioflow.asic.embedded.pdk import install as pdk
from cardioflow.asic.embedded.pdk.foundry import Foundry, find_foundry
from cardioflow.errors import ToolError, UsageError
from tests.support.cli import cardioflow
from tests.support.projects import stand_in, starter


@pytest.fixture
def wheel(monkeypatch):
    """An empty cache, and a small wheel that is taken for the pinned one."""
    monkeypatch.setenv("CARDIOFLOW_CACHE", str(Path("cache").absolute()))
    with zipfile.ZipFile("copy.whl", "w") as archive:
        archive.writestr("sky130/src/sky130_fd_sc_hd/cells/inv/inv_1.lef", "MACRO")
        archive.writestr("sky130/__init__.py", "")
    monkeypatch.setattr(pdk, "_SHA256", hashlib.sha256(Path("copy.whl").read_bytes()).hexdigest())
    return Path("copy.whl").absolute()


def pretend_pip(monkeypatch, script):
    monkeypatch.setattr(pdk, "pip_command", lambda: [str(stand_in("pip", script))])


def test_an_interrupted_install_is_repaired_by_the_next(wheel, monkeypatch):
    pretend_pip(monkeypatch, f"cp {wheel} {pdk.WHEEL_NAME}")
    folder = pdk.pdk_state().path
    folder.mkdir(parents=True)
    (folder / "half-written").touch()
    assert not pdk.pdk_state().installed
    assert pdk.install_pdk().installed
    assert sorted(path.name for path in folder.iterdir()) == [".complete", "inv_1.lef"]


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (f"echo other > {pdk.WHEEL_NAME}", f"The download of {pdk.WHEEL_NAME} does not have the pinned SHA-256."),
        ("echo 'ERROR: no route'; exit 1", f"Downloading {pdk.WHEEL_NAME} failed:\n  ERROR: no route"),
    ],
)
def test_a_bad_download_leaves_the_installed_cells(wheel, monkeypatch, script, message):
    pdk.install_pdk(wheel=wheel)
    pretend_pip(monkeypatch, script)
    with pytest.raises(ToolError) as error:
        pdk.install_pdk(force=True)
    assert error.value.message == message
    assert pdk.pdk_state().installed


def test_another_file_is_not_taken_for_the_wheel():
    Path("other.whl").write_text("no")
    done = cardioflow("pdk", "install", "--from", "other.whl", expect=2)
    assert "other.whl does not have the pinned SHA-256." in done.stderr


def test_pip_is_found_in_an_environment_without_it(monkeypatch):
    find_spec = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None if name == "pip" else find_spec(name))
    command = pdk.pip_command()
    assert "-m" not in command
    assert subprocess.check_output([*command, "--version"], text=True).startswith("pip ")


@pytest.mark.parametrize("command", [["synth"], ["asic", "--engine", "embedded"]])
def test_missing_cells_exit_with_3_and_name_the_fix(command):
    starter()
    done = cardioflow(*command, "demo", env={"CARDIOFLOW_CACHE": str(Path("cache").absolute())}, expect=3)
    assert "The sky130 cells are not installed." in done.stderr
    assert "Run `cardioflow pdk install`." in done.stderr


def touch(path):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).touch()
    return Path(path).absolute()


@pytest.mark.parametrize(
    ("variant", "given"),
    [("pdk/sky130A", "pdk"), ("pdk/sky130A", "pdk/sky130A"), ("pdk/ciel/sky130/versions/0fe5/sky130A", "pdk")],
)
def test_a_full_pdk_gives_its_corners_and_its_deck(variant, given, monkeypatch):
    stem = f"{variant}/libs.ref/sky130_fd_sc_hd/lib/sky130_fd_sc_hd__"
    corners = {name: touch(f"{stem}{name}.lib") for name in ("ff_n40C_1v95", "tt_100C_1v80")}
    touch(f"{stem}ff_n40C_1v95_ccsnoise.lib")
    wanted = Foundry(Path(given).absolute(), corners, touch(f"{variant}/libs.tech/klayout/drc/sky130A_mr.drc"))
    assert find_foundry(Path(given)) == wanted
    assert wanted.typical_corner == "tt_100C_1v80"
    monkeypatch.setenv("PDK_ROOT", given)
    assert find_foundry(None) == wanted


def test_a_folder_without_liberty_is_refused_only_when_it_is_named(monkeypatch):
    touch("other/gf180mcuD/SOURCES")
    monkeypatch.setenv("HOME", str(Path.cwd()))
    monkeypatch.setenv("PDK_ROOT", "other")
    assert find_foundry(None) == Foundry()
    for name, problem in (("other", "holds no sky130_fd_sc_hd Liberty file"), ("absent", "is not a folder")):
        with pytest.raises(UsageError) as error:
            find_foundry(Path(name))
        assert error.value.message == f"--pdk-root {name} {problem}."
