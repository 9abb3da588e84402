"""Every engine finds the same PDK."""

import os
from pathlib import Path

import pytest

from cardioflow.asic.embedded.pdk.foundry import find_foundry
from cardioflow.asic.librelane.launch import ENGINES, find_pdk

STORED = "ciel/sky130/versions/0fe5/sky130A"


@pytest.fixture(autouse=True)
def _own_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("PDK_ROOT", raising=False)


def make_pdk(path, age_s=0, settings="librelane"):
    variant = Path(path).absolute()
    (variant / "libs.tech" / settings).mkdir(parents=True)
    (variant / "libs.ref/sky130_fd_sc_hd/lib").mkdir(parents=True)
    (variant / "libs.ref/sky130_fd_sc_hd/lib/sky130_fd_sc_hd__tt_025C_1v80.lib").touch()
    os.utime(variant, (0, variant.stat().st_mtime - age_s))
    return variant


def found_by_all(given):
    given = given and Path(given)
    embedded = find_foundry(given).corners["tt_025C_1v80"].parents[3]
    assert find_pdk("sky130", given) / "sky130A" == embedded
    return embedded


@pytest.mark.parametrize(
    ("place", "given"),
    [
        ("pdk/sky130A", "pdk"),
        ("pdk/sky130A", "pdk/sky130A"),
        ("pdk/sky130A", "~/pdk"),
        (f"pdk/{STORED}", "pdk"),
        (f".ciel/{STORED}", None),
        (".volare/volare/sky130/versions/bdc9/sky130A", None),
    ],
)
def test_each_layout_is_found(place, given):
    assert make_pdk(place) == found_by_all(given)


def test_the_variable_comes_before_the_home_folder_unless_it_holds_another_pdk(monkeypatch):
    at_home = make_pdk(f".ciel/{STORED}")
    monkeypatch.setenv("PDK_ROOT", "named")
    Path("named/gf180mcuD").mkdir(parents=True)
    assert found_by_all(None) == at_home
    assert make_pdk(f"named/{STORED}") == found_by_all(None)


def test_the_enabled_version_comes_first_then_the_newest():
    old, new, _ = (make_pdk(f"pdk/ciel/sky130/versions/{n}/sky130A", age) for n, age in enumerate((200, 0, 100)))
    assert found_by_all("pdk") == new
    Path("pdk/sky130A").symlink_to(old)
    assert found_by_all("pdk").resolve() == old


def test_openlane_takes_an_older_version_that_it_can_read():
    make_pdk(f"pdk/{STORED}")
    older = make_pdk("pdk/volare/sky130/versions/bdc9/sky130A", 100, "openlane")
    assert find_pdk("sky130", Path("pdk"), ENGINES["openlane2"]) == older.parent
