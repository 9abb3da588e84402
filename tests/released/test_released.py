"""What each release offered, and what users stored with it, must go on working. Each has a folder here."""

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
SURFACES = {path.parent.name: json.loads(path.read_text()) for path in sorted(HERE.glob("*/surface.json"))}
each_release = pytest.mark.parametrize("released", SURFACES.values(), ids=SURFACES)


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


@each_release
def test_commands_config_keys_detectors_and_the_api_only_grow(released):
    assert lost(released["surface"], surface()) == []


@each_release
def test_event_columns_keep_their_order(released):
    for name, now in surface()["detectors"].items():
        then = list(released["surface"]["detectors"].get(name, {}).get("columns", ()))
        assert list(now["columns"])[: len(then)] == then


@each_release
def test_every_module_path_imports_and_gives_the_same_objects(released):
    for module in released["modules"]:
        importlib.import_module(module)
    for name, module in released["homes"].items():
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
    shutil.copytree(HERE / "233977d/project", ".", dirs_exist_ok=True)
    text = Path("build/stored/sim/result.json").read_text()
    assert json.loads(cardioflow.Result.from_json(text).to_json()) == json.loads(text)
    page = Path(cardioflow_json("report")["artifacts"]["report"]).read_text()
    assert "Sensitivity" in page
    assert "<canvas" in page


@pytest.mark.parametrize(
    ("release", "detector"),
    [("233977d", "stored"), *(("3b7bc33", imported) for imported in ("slope", "energy", "level", "bare"))],
)
def test_a_stored_project_gives_the_same_events_and_every_field_of_its_old_result(release, detector):
    shutil.copytree(HERE / release / "project", ".", dirs_exist_ok=True)
    stored = Path("build", detector, "sim")
    then, events = ((stored / name).read_text() for name in ("result.json", "events.csv"))
    if not (stored / ".cardioflow").exists():  # only these two files of the run folder are kept here
        shutil.rmtree(stored)
    then, now = json.loads(then), cardioflow_json("sim", detector)
    for names_only in ("tools", "artifacts", "notes"):
        then[names_only] = list(then[names_only])
    assert lost(then, now) == []
    assert Path(now["artifacts"]["events"]).read_text() == events
