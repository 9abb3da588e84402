"""The real LibreLane and OpenLane 2, by way of `cardioflow asic`, as far as they go without OpenROAD."""

import json
import subprocess
from pathlib import Path

import pytest
from klayout import db

from cardioflow.asic.librelane.launch import ENGINES
from cardioflow.config.project import Project, built_in_names
from cardioflow.flows.importing import import_design
from tests.support.cli import cardioflow_json
from tests.support.data import shared
from tests.support.engines import LAST_STEP, OLD_VERILOG, real_engine, small_pdk
from tests.support.own_cores import SETTINGS, example, stream_core

each_engine = pytest.mark.parametrize("engine", ENGINES)
PRESETS = [(name, preset) for name in built_in_names() for preset in Project().detector(name).presets]


def asic(engine, *arguments, program=("--to", LAST_STEP), liberty=None, env=None, expect=1):
    if not Path("pdk").exists():
        small_pdk("pdk", liberty)
    env = {**real_engine(engine, program), **(env or {})}
    return cardioflow_json("asic", *arguments, "--engine", engine, "--pdk-root", "pdk", env=env, expect=expect)


def assert_synthesised_and_replayed(result, engine):
    # Half a run is no pass.
    assert (
        result["notes"].get("engine") == f"{ENGINES[engine].title} ended after the step {LAST_STEP} without a GDS."
    ), result["notes"]
    assert result["checks"]["gate_level"] == "passed", result["notes"]["gate_level"]
    assert result["details"]["gate_level"]["x_samples"] > 0
    figures = json.loads(Path(result["artifacts"]["engine_metrics"]).read_text())
    for count in ("design__lint_error", "design__instance_unmapped", "synthesis__check_error"):
        assert figures[f"{count}__count"] == 0
    assert result["checks"]["engine"] == "failed"
    assert {result["checks"][check] for check in ("routed", "drc", "lvs", "antenna", "timing")} == {"skipped"}


@each_engine
def test_a_built_in_core_is_synthesised_and_replays(engine):
    assert_synthesised_and_replayed(asic(engine, "clt", "--preset", "tiny"), engine)


@each_engine
@pytest.mark.parametrize(
    "design", [design if design == "bare_v" else pytest.param(design, marks=pytest.mark.slow) for design in SETTINGS]
)
def test_an_imported_design_is_synthesised_and_replays(engine, design):
    import_design([example(design)], name="theirs", **SETTINGS[design])
    assert_synthesised_and_replayed(asic(engine, "theirs"), engine)


@pytest.mark.slow
@each_engine
@pytest.mark.parametrize(("name", "preset"), PRESETS)
def test_every_preset_replays_from_an_x_state(engine, name, preset):
    assert_synthesised_and_replayed(asic(engine, name, "--preset", preset), engine)


@pytest.mark.slow
@pytest.mark.parametrize("name", built_in_names())
def test_every_detector_replays_when_mapped_with_the_foundrys_liberty(name):
    liberty = shared("pdk/sky130_fd_sc_hd__tt_025C_1v80.lib.gz")
    assert_synthesised_and_replayed(asic("librelane", name, liberty=liberty), "librelane")


@pytest.mark.slow
@each_engine
def test_old_verilog_in_a_tiny_core_with_settings_of_its_own(engine):
    Path("pins.cfg").write_text("#N\n.*\n")
    settings = "{FP_PIN_ORDER_CFG: 'dir::pins.cfg', MAX_FANOUT_CONSTRAINT: 7, SYNTH_STRATEGY: AREA 1}"
    stream_core(OLD_VERILOG, keys=f"asic: {{engine_settings: {settings}}}")
    result = asic(engine, "mine")
    assert_synthesised_and_replayed(result, engine)
    resolved = json.loads(Path(result["artifacts"]["engine_run"], "runs/cardioflow/resolved.json").read_text())
    assert (resolved["MAX_FANOUT_CONSTRAINT"], resolved["SYNTH_STRATEGY"]) == (7, "AREA 1")
    assert any(str(value).endswith("_pins.cfg") for value in resolved.values())
    assert (resolved["FP_SIZING"], resolved["DIE_AREA"]) == ("absolute", [0, 0, 80, 90])


def with_settings(settings):
    config = {"detectors": {"clt": {"asic": {"engine_settings": settings}}}}
    Path("cardioflow.yml").write_text(json.dumps(config))


@pytest.mark.parametrize("engine", ["openlane2", pytest.param("librelane", marks=pytest.mark.slow)])
def test_a_layout_that_fails_the_engines_checks_is_kept(engine):
    with_settings({"meta": {"flow": ["Test.Layout", "Checker.MagicDRC", "Checker.LVS"]}})
    layout = db.Layout()
    layout.create_cell("clt").shapes(layout.layer(68, 20)).insert(db.Box(0, 0, 9000, 5000))
    layout.write("clt.gds")
    counts = {"magic__drc_error__count": 3, "design__lvs_error__count": 2, "route__drc_errors": 0}
    env = {"TEST_GDS": str(Path("clt.gds").absolute()), "TEST_METRICS": json.dumps(counts)}
    result = asic(engine, "clt", program=(), env=env)
    assert [result["checks"][name] for name in ("engine", "drc", "lvs", "routed")] == [*["failed"] * 3, "passed"]
    title = ENGINES[engine].title
    assert result["notes"]["engine"] == (
        f"{title} failed in the step Checker.MagicDRC:\n  3 Magic DRC errors found. - deferred"
    )
    assert Path(result["artifacts"]["gds"]).read_bytes() == Path("clt.gds").read_bytes()
    assert "2 LVS errors" in Path(result["artifacts"]["engine_run"], "runs/cardioflow/error.log").read_text()


@pytest.mark.parametrize("engine", ["librelane", pytest.param("openlane2", marks=pytest.mark.slow)])
def test_an_error_in_a_tool_is_given_whole_with_its_step_and_its_logs_stay(engine):
    name = "a_module_that_is_not_there_" * 8
    Path("top.v").write_text(f"module clt (input clk);\n  {name} inner ();\nendmodule\n")
    with_settings({"VERILOG_FILES": ["dir::top.v"]})
    error = asic(engine, "clt")["error"]
    heading, count, cause, *_ = error["message"].split("\n")
    assert heading == f"{ENGINES[engine].title} failed in the step Checker.LintErrors:"
    assert count.endswith("Lint errors found.")
    assert Path(cause.split()[1].split(":")[0]).read_text() == Path("top.v").read_text()
    kept = Path(f"build/clt/asic-sky130-{engine}/.cardioflow/failed-run").resolve()
    assert error["hint"] == f"The engine's whole run is in {kept}."
    assert (kept / "runs/cardioflow/01-verilator-lint/verilator-lint.log").is_file()

    with_settings({"VERILOG_FILES": ["dir::top.v"], "RUN_LINTER": False})
    heading, cause = asic(engine, "clt")["error"]["message"].split("\n")
    assert heading.endswith(" failed in the step Yosys.JsonHeader:")
    assert f"ERROR: Module `\\{name}' referenced in module `\\clt'" in cause


@pytest.mark.slow
@each_engine
def test_an_error_in_the_settings_is_given_unwrapped(engine):
    path = "/no/such/" + "folder/" * 30 + "pins.cfg"
    with_settings({"FP_PIN_ORDER_CFG": path, "FP_SISING": "absolute"})
    heading, *lines = asic(engine, "clt")["error"]["message"].split("\n")
    assert heading == f"{ENGINES[engine].title} failed:"
    assert any(f"'{path}' does not exist" in line for line in lines), lines
    assert any("FP_SISING" in line for line in lines), lines


def test_the_tests_engine_can_start_no_download_or_container():
    """The guard runs alone here, with no engine behind it."""
    program = Path(real_engine("librelane")["CARDIOFLOW_LIBRELANE"])
    program.write_text(program.read_text().partition("PATH=")[0])
    lines = (["config.json"], ["--dockerized", "--manual-pdk", "config.json"], ["--manual-pdk", "config.json"])
    assert [subprocess.run([program, *line], capture_output=True).returncode for line in lines] == [9, 9, 0]
