import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from cardioflow.asic.librelane.settings import engine_config
from cardioflow.errors import ConfigError
from cardioflow.flows.asic.librelane import run_engine
from cardioflow.rtl.render import load_core
from tests.support.data import REPOSITORY
from tests.support.engines import OLD_VERILOG
from tests.support.own_cores import stream_core, write
from tests.support.projects import edit


def set_up(engine, pdk="sky130"):
    result = run_engine(load_core("clt"), engine, pdk=pdk, clock_mhz=20, setup_only=True)
    assert set(result.checks.values()) == {"skipped"}
    return Path(shutil.move(result.artifacts["folder"], "another machine")).absolute()


@pytest.mark.parametrize(
    ("engine", "package", "pdk", "variant"),
    [("librelane", "librelane", "gf180mcu", "gf180mcuD"), ("openlane2", "openlane", "sky130", "sky130A")],
)
def test_the_real_engine_accepts_our_command_line_and_config(tmp_path, engine, package, pdk, variant):
    python = REPOSITORY / ".venv/engines" / package / "bin/python"
    if not python.exists():
        pytest.skip(f"needs the {package} package; `make test` installs it")
    folder = set_up(engine, pdk)

    def validate():
        command = ["sh", folder / "run.sh", python, Path(__file__).with_name("validate_config.py"), package]
        return subprocess.run(command, env={**os.environ, "PDK_ROOT": str(tmp_path)}, capture_output=True, text=True)

    core, done = load_core("clt"), validate()
    library = [file for name in core.depends for file in (REPOSITORY / "cores" / name).glob("*.v")]
    assert f"valid: {variant} clt 50.0 {len(core.sources) + len(library)}" in done.stdout, done.stderr
    edit(folder / "config.json", "FP_SIZING", "FP_SISING")
    assert "FP_SISING" in validate().stderr


def test_the_folder_names_no_path_of_this_machine(tmp_path):
    folder = set_up("librelane")
    for name in ("Makefile", "run.sh", "config.json", "constraints.sdc"):
        assert not any(str(path) in (folder / name).read_text() for path in (tmp_path, REPOSITORY, Path.home()))


def test_a_users_tiny_core_is_given_elaborated_and_with_a_die_of_its_own():
    result = run_engine(stream_core(OLD_VERILOG), "librelane", pdk="sky130", setup_only=True)
    config = json.loads(result.artifacts["config"].read_text())
    assert (config["FP_SIZING"], config["DIE_AREA"]) == ("absolute", [0, 0, 80, 90])
    (source,) = config["VERILOG_FILES"]
    lint = ["verilator", "--lint-only", "-Wno-fatal", "-Werror-IMPLICIT", source.removeprefix("dir::")]
    subprocess.run(lint, cwd=result.artifacts["folder"], check=True)


def constraints_given(**variables):
    if not shutil.which("tclsh"):
        pytest.skip("needs tclsh")
    Path("check.tcl").write_text("proc unknown args {puts $args; lindex $args end}\nsource [lindex $argv 0]\n")
    numbers = "OUTPUT_CAP_LOAD MAX_FANOUT_CONSTRAINT CLOCK_UNCERTAINTY_CONSTRAINT CLOCK_TRANSITION_CONSTRAINT"
    pdk = {**os.environ, **dict.fromkeys(numbers.split(), "5"), "SYNTH_DRIVING_CELL": "inv_2/Y", **variables}
    said = subprocess.check_output(["tclsh", "check.tcl", "another machine/constraints.sdc"], env=pdk, text=True)
    return set(said.splitlines())


def test_the_constraints_follow_the_pdk_and_the_settings():
    set_up("librelane")
    assert constraints_given() >= {
        "create_clock -name clk -period 50.0 clk",
        "set_driving_cell -lib_cell inv_2 -pin Y clk",
        "set_output_delay 10.0 -clock clk all_outputs",
        "set_timing_derate -late 1.05",
        "set_propagated_clock clk",
    }
    variables = {"MAX_CAPACITANCE_CONSTRAINT": "0.2", "IO_DELAY_CONSTRAINT": "30", "TIME_DERATING_CONSTRAINT": "10"}
    assert constraints_given(SYNTH_CLK_DRIVING_CELL="clkbuf_4/X", **variables) >= {
        "set_max_capacitance 0.2 current_design",
        "set_driving_cell -lib_cell clkbuf_4 -pin X clk",
        "set_output_delay 15.0 -clock clk all_outputs",
        "set_timing_derate -late 1.1",
    }


def configured(asic, **choices):
    Path("cardioflow.yml").write_text(json.dumps({"detectors": {"clt": {"asic": asic}}}))
    result = run_engine(load_core("clt"), "librelane", pdk="sky130", setup_only=True, **choices)
    return result, json.loads(result.artifacts["config"].read_text())


def test_the_embedded_engines_keys_are_not_passed_on_and_it_is_said():
    result, config = configured({"utilisation_percent": 75, "clock_gating": True})
    assert (config["FP_SIZING"], config["FP_CORE_UTIL"]) == ("relative", 40)
    assert result.notes["warning_utilisation"].startswith("asic.utilisation_percent is ignored")
    assert result.notes["warning_clock_gating"].startswith("asic.clock_gating is ignored")
    assert list(configured({"clock_gating": False})[0].notes.keys() - result.checks.keys()) == ["engine"]


def test_settings_and_their_files_travel_and_a_change_in_a_file_runs_again():
    write({"my pins/ü.cfg": "#N\n"})
    asic = {"clock_mhz": 5, "engine_settings": {"FP_PIN_ORDER_CFG": "dir::my pins/ü.cfg", "CLOCK_PERIOD": 40}}
    configured(asic)
    write({"my pins/ü.cfg": "#S\n"})
    result, config = configured(asic)
    folder = result.artifacts["folder"]
    assert (folder / config["FP_PIN_ORDER_CFG"].removeprefix("dir::")).read_text() == "#S\n"
    assert (result.details["clock_mhz"], config["CLOCK_PERIOD"]) == (25, 40)
    assert "-period 40.0" in (folder / "constraints.sdc").read_text()
    assert configured(asic, clock_mhz=50)[1]["CLOCK_PERIOD"] == 20


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"EXTRA_LEFS": ["dir::absent.lef"]}, "asic.engine_settings: Cannot read .*absent.lef"),
        ({"CLOCK_PERIOD": "fast"}, "CLOCK_PERIOD cannot be 'fast'"),
        ({"CLOCK_PERIOD": 0}, "CLOCK_PERIOD cannot be 0"),
        (["FP_CORE_UTIL"], "engine_settings must be a mapping"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(ConfigError, match=message):
        configured({"engine_settings": settings})


@pytest.mark.parametrize(
    ("settings", "area_um2", "expected"),
    [
        ({}, 150, {"FP_SIZING": "absolute", "DIE_AREA": [0, 0, 80, 90]}),
        ({}, 1500, {"FP_SIZING": "relative", "DIE_AREA": None}),
        ({"FP_CORE_UTIL": 70}, 1500, {"FP_SIZING": "absolute", "PL_TARGET_DENSITY_PCT": 85}),
        ({"FP_SIZING": "relative"}, 150, {"FP_SIZING": "relative", "DIE_AREA": None}),
        ({"DIE_AREA": [0, 0, 300, 200]}, 150, {"FP_SIZING": "absolute", "DIE_AREA": [0, 0, 300, 200]}),
        (
            {"SYNTH_STRATEGY": None, "meta": {"flow": "X"}},
            None,
            {"SYNTH_STRATEGY": None, "meta": {"version": 2, "flow": "X"}},
        ),
    ],
)
def test_the_users_settings_come_before_ours(settings, area_um2, expected):
    config = engine_config({}, settings, 40, lambda: area_um2)
    assert {name: config.get(name) for name in expected} == expected
    assert None not in config.values()
