import os
import shutil
import subprocess
from pathlib import Path

import pytest

from cardioflow.flows.asic.librelane import run_engine
from cardioflow.rtl.render import load_core
from tests.support.data import REPOSITORY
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
    assert f"valid: {variant} clt 50.0 {len(core.sources) + len(core.depends)}" in done.stdout, done.stderr
    edit(folder / "config.json", "FP_SIZING", "FP_SISING")
    assert "FP_SISING" in validate().stderr


def test_the_folder_names_no_path_of_this_machine(tmp_path):
    folder = set_up("librelane")
    for name in ("Makefile", "run.sh", "config.json", "constraints.sdc"):
        assert not any(str(path) in (folder / name).read_text() for path in (tmp_path, REPOSITORY, Path.home()))


def test_the_constraints_run_in_tcl():
    if not shutil.which("tclsh"):
        pytest.skip("needs tclsh")
    folder = set_up("librelane")
    Path("check.tcl").write_text("proc unknown args {puts $args}\nsource [lindex $argv 0]\n")
    numbers = (
        "OUTPUT_CAP_LOAD",
        "MAX_FANOUT_CONSTRAINT",
        "CLOCK_UNCERTAINTY_CONSTRAINT",
        "CLOCK_TRANSITION_CONSTRAINT",
    )
    pdk = {**os.environ, **dict.fromkeys(numbers, "5"), "SYNTH_DRIVING_CELL": "inv_2/Y"}
    said = subprocess.check_output(["tclsh", "check.tcl", folder / "constraints.sdc"], env=pdk, text=True)
    for command in ("create_clock -name clk -period 50.0", "-lib_cell inv_2 -pin Y", "set_propagated_clock"):
        assert command in said
