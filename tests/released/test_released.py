"""What release 233977d offered, and what users stored with it, must go on working."""

import importlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cardioflow
from tests.released.surface import surface
from tests.support.cli import cardioflow_json

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface.json").read_text())


def lost(then, now, place=""):
    """The places at which `now` lacks or changes something of `then`. It may add what it likes."""
    if isinstance(then, dict):
        return [
            where
            for key, value in then.items()
            for where in (lost(value, now[key], f"{place}/{key}") if key in now else [f"{place}/{key}"])
        ]
    if isinstance(then, list):
        return [f"{place}/{item}" for item in then if item not in now]
    # A parameter that took whole numbers may come to take fractions too.
    return [] if then == now or (then, now) == ("int", "float") else [place]


def test_a_loss_is_noticed():
    assert lost({"a": {"b": [1, 2], "c": 3}, "d": 4}, {"a": {"b": [2], "c": 0, "e": 5}}) == ["/a/b/1", "/a/c", "/d"]


def test_commands_config_keys_detectors_and_the_api_only_grow():
    assert lost(RELEASED["surface"], surface()) == []


def test_event_columns_keep_their_order():
    for name, now in surface()["detectors"].items():
        then = list(RELEASED["surface"]["detectors"].get(name, {}).get("columns", ()))
        assert list(now["columns"])[: len(then)] == then


def test_every_module_path_imports_and_gives_the_same_objects():
    for module in RELEASED["modules"]:
        importlib.import_module(module)
    for name, module in RELEASED["homes"].items():
        assert getattr(importlib.import_module(module), name) is getattr(cardioflow, name)


@pytest.mark.parametrize(
    "program",
    [
        "import cardioflow.cores.render; cardioflow.cores.render.load_core",
        "from cardioflow import sky130; import cardioflow.sky130.pdk; sky130.pdk.require_pdk",
        "from cardioflow.sky130 import layout; layout.write_gds; import cardioflow.asic.embedded.layout.routing",
        "from cardioflow.flows import fpga_nextpnr, synth; fpga_nextpnr.core_size; synth.synthesise",
    ],
)
def test_an_old_path_works_as_the_first_import(program):
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_stored_run_folder_opens_whole():
    shutil.copytree(HERE / "project", ".", dirs_exist_ok=True)
    text = Path("build/stored/sim/result.json").read_text()
    assert json.loads(cardioflow.Result.from_json(text).to_json()) == json.loads(text)
    page = Path(cardioflow_json("report")["artifacts"]["report"]).read_text()
    assert "Sensitivity" in page
    assert "<canvas" in page


def test_a_stored_project_gives_the_same_events_and_every_field_in_its_old_run_folder():
    shutil.copytree(HERE / "project", ".", dirs_exist_ok=True)
    then, events = (Path("build/stored/sim", name).read_text() for name in ("result.json", "events.csv"))
    then, now = json.loads(then), cardioflow_json("sim", "stored")
    for names_only in ("tools", "artifacts", "notes"):
        then[names_only] = list(then[names_only])
    assert lost(then, now) == []
    assert Path(now["artifacts"]["events"]).read_text() == events
