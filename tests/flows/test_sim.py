import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from cardioflow.flows.runner import RunOptions
from cardioflow.flows.sim import simulate
from cardioflow.rtl.render import load_core
from tests.support.cli import cardioflow, cardioflow_json
from tests.support.data import packaged_ecg
from tests.support.projects import edit, starter


def write_ecg(path, seconds):
    values, fs = packaged_ecg()
    table = np.column_stack([np.arange(len(values)) / fs, values])[: int(seconds * fs)]
    np.savetxt(path, table, fmt="%.6f", delimiter=",", header="time,ecg_mv", comments="")
    return Path(path)


def test_the_json_contract():
    starter()
    result = cardioflow_json("sim", "demo", "--waves")
    assert result == json.loads(Path("build/demo/sim/result.json").read_text())
    assert (result["schema"], result["status"], result["cached"]) == (1, "passed", False)
    assert result["checks"] == {"lint": "passed", "handshake": "passed", "model_match": "passed"}
    assert result["metrics"]["sensitivity"] == 1
    assert "synthetic" in result["notes"]["input"]
    assert "iverilog" in result["tools"]
    assert "verilator" not in result["tools"]
    assert all(Path(path).is_file() for path in result["artifacts"].values())
    assert "sample_data_i" in Path(result["artifacts"]["waves"]).read_text()
    with Path(result["artifacts"]["events"]).open() as events:
        assert next(csv.reader(events)) == ["time_s", "sample", "kind", "slope"]

    again = cardioflow_json("sim", "demo", "--waves")
    assert again == {**result, "cached": True} == json.loads(Path("build/demo/sim/result.json").read_text())


def test_both_simulators_give_the_same_events_and_verilator_gives_waves():
    core, recording = starter(), write_ecg("ecg.csv", 20)
    icarus = simulate(core, recording, simulator="icarus").artifacts["events"].read_text()
    verilator = simulate(core, recording, simulator="verilator", waves=True)
    assert verilator.artifacts["events"].read_text() == icarus
    assert "sample_data_i" in verilator.artifacts["waves"].read_text()
    assert verilator.metrics["events"] > 25


def test_no_change_gives_an_old_result():
    core, recording = starter(), write_ecg("ecg.csv", 10)
    first = simulate(core, recording)
    assert simulate(core, recording).cached
    assert not simulate(core, recording, options=RunOptions(force=True)).cached

    first.artifacts["events"].unlink()
    assert not simulate(core, recording).cached

    write_ecg("ecg.csv", 20)
    assert simulate(core, recording).metrics["events"] > first.metrics["events"]

    deaf = simulate(load_core("demo", overrides={"threshold": 5}), recording)
    assert deaf.notes["warning"] == "No detections at all. Check the channel, the rate and the unit."


def test_rtl_that_departs_from_its_model_fails():
    starter()
    edit("demo.v.j2", "{slope_q, 1'b0}", "{slope_q, 1'b1}")
    result = cardioflow_json("sim", "demo", expect=1)
    assert result["checks"]["model_match"] == "failed"
    assert result["notes"]["model_match"].startswith("Event 1 differs: the RTL gave qrs at core sample")


def test_plain_verilog_without_a_model_skips_the_match():
    Path("plain.v").write_text(starter().sources[0].text)
    edit("cardioflow.yml", "demo.v.j2", "plain.v")
    edit("cardioflow.yml", "    model:", "    # model:")
    result = simulate(load_core("demo"))
    assert result.checks == {"lint": "passed", "handshake": "passed", "model_match": "skipped"}
    assert result.metrics["sensitivity"] == 1


@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
def test_folders_with_spaces_and_accents(tmp_path, monkeypatch, simulator):
    folder = tmp_path / "Zoë's $(données) #1"
    folder.mkdir()
    monkeypatch.chdir(folder)
    starter()
    write_ecg("my écg.csv", 5)
    environment = {"CARDIOFLOW_CACHE": str(folder / "ca che"), "TMPDIR": str(tmp_path)}
    cardioflow("sim", "demo", "--input", "my écg.csv", "--simulator", simulator, "--out", "r é", env=environment)
    assert (folder / "r é" / "events.csv").read_text().count("qrs") > 5


def test_a_moved_project_still_finds_its_result(tmp_path):
    simulate(starter())
    shutil.move("build", "moved")
    result = simulate(load_core("demo"), options=RunOptions(Path("moved/demo/sim")))
    assert result.cached
    assert result.artifacts["events"] == tmp_path / "moved/demo/sim/events.csv"
