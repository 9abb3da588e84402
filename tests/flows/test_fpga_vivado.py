import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cardioflow import resources
from cardioflow.storage.cache import cache_root
from tests.support.cli import cardioflow, cardioflow_json
from tests.support.data import REPOSITORY
from tests.support.fpga import BOARD_FILE
from tests.support.projects import stand_in

needs_tcl = pytest.mark.skipif(not shutil.which("tclsh"), reason="the stand-in for Vivado needs tclsh")
BUILD = ("fpga", "clt", "--part", "xc7z020")


@pytest.fixture
def vivado():
    """An environment with the stand-in on PATH, and without Icarus, whose shell check other tests cover."""
    program = stand_in("vivado", f'exec tclsh "{REPOSITORY}/tests/support/vivado.tcl" "$@"')
    return {"PATH": f"{program.parent}{os.pathsep}{os.defpath}", "CARDIOFLOW_IVERILOG": "absent"}


@needs_tcl
def test_auto_takes_vivado_and_reads_its_reports(vivado):
    result = cardioflow_json(*BUILD, env=vivado)
    assert (result["tools"]["vivado"], result["notes"]["toolchain"]) == ("2024.2", "vivado, as it was found.")
    assert result["metrics"] == {
        **{"luts": 512, "ffs": 600, "dsps": 2, "brams": 1.5},
        **{"core_luts": 350, "core_ffs": 320, "core_dsps": 2, "core_brams": 1},
        **{"fmax_mhz": 125, "setup_slack_ns": 2, "hold_slack_ns": 0.05, "power_w": 0.112},
    }
    passed = dict.fromkeys(("routed", "timing", "drc"), "passed")
    assert result["checks"] == {**passed, "shell": "skipped", "gate_level": "skipped"}
    assert result["notes"]["drc"] == "Warning DPIP-1: Input pipelining (1)"  # and no ZPS7-1, for a missing PS7
    assert Path(result["artifacts"]["bitstream"]).read_text().startswith("a stand-in for a bitstream")


@needs_tcl
@pytest.mark.parametrize(
    ("outcome", "check", "note"),
    [
        (
            {"SETUP": "-0.250", "HOLD": "-0.010"},
            "timing",
            "At 100 MHz it misses setup by 0.25 ns, hold by 0.01 ns. See timing.rpt, or lower --clock.",
        ),
        ({"DRC": "Critical Warning"}, "drc", "Critical Warning DPIP-1: Input pipelining (1)"),
        (
            {"FAILURE": "full"},
            "routed",
            "Out of Slice LUTs: the design needs 21,657 and the part has 20,800. "
            "Choose a larger part, or smaller parameters.",
        ),
        ({"SETUP": "NA"}, "error", "Vivado's timing.rpt gives no slack, so no clock was constrained."),
        ({"FAILURE": "no power"}, "error", "Vivado did not write power.rpt."),
    ],
)
def test_a_bad_outcome_fails_though_vivado_ends_well(vivado, outcome, check, note):
    result = cardioflow_json(*BUILD, env={**vivado, **outcome}, expect=1)
    assert (result["status"], result["notes"][check]) == ("failed", note)


@needs_tcl
def test_with_a_divided_clock_fmax_is_the_core_clocks(vivado):
    divided = ("fpga", "clt", "--board", "pynq-z2", "--clock", "50")
    metrics = cardioflow_json(*divided, env={**vivado, "SETUP": "6.500", "CORE_SETUP": "12.000"})["metrics"]
    assert (metrics["fmax_mhz"], metrics["setup_slack_ns"]) == (125, 6.5)
    unknown = cardioflow_json(*divided, "--force", env={**vivado, "FAILURE": "no core clock"})
    assert "fmax_mhz" not in unknown["metrics"]
    assert unknown["notes"]["fmax"] == "Vivado's timing.rpt does not give the slack of core_clock."


@needs_tcl
def test_an_old_vivado_gives_the_cores_size_without_the_new_option(vivado):
    assert cardioflow_json(*BUILD, env={**vivado, "FAILURE": "old"})["metrics"]["core_luts"] == 350


@needs_tcl
def test_a_missing_row_loses_only_its_own_figures(vivado):
    result = cardioflow_json(*BUILD, env={**vivado, "FAILURE": "no core row"})
    assert (result["status"], result["metrics"]["luts"], "core_luts" in result["metrics"]) == ("passed", 512, False)
    assert result["notes"]["resources"] == "Vivado's utilisation.rpt does not give the size of the core."
    assert Path(result["artifacts"]["bitstream"]).is_file()
    cardioflow("report")


@needs_tcl
def test_the_set_up_folder_runs_elsewhere_with_only_vivado(vivado):
    Path("kintex.yml").write_text(BOARD_FILE.replace("xc7a35tcpg236-1", "XC7K325TFFG900-2\nvivado_only: true"))
    result = cardioflow_json("fpga", "clt", "--board", "kintex.yml", "--clock", "60", "--setup-only")
    assert set(result["checks"].values()) == {"skipped"}
    folder = Path(shutil.move(result["artifacts"]["project"], "another machine"))
    for file in filter(Path.is_file, folder.rglob("*")):
        for local in (Path.cwd(), cache_root(), resources.PACKAGE.parent, sys.prefix):
            assert f"{local}/" not in file.read_text(), file

    def make(**outcome):
        return subprocess.run(["make"], cwd=folder, env={**vivado, **outcome}, capture_output=True, text=True)

    missed = make(SETUP="-0.1")
    assert missed.returncode == 2
    assert "Timing is not met: the worst setup slack is '-0.1' ns." in missed.stdout
    project = next(folder.glob("*.xpr")).read_text().splitlines()
    assert {
        "set_property part xc7k325tffg900-2 " + next(folder.glob("*.xpr")).stem,
        "set_property PACKAGE_PIN W5 clk_i",
        "create_clock -period 10.0000 clk_i",
        "create_clock -period 16.6667 -name core_clock divided_q_reg/Q",
    } <= set(project)

    stale = next(folder.glob("*.bit")).read_text()
    # The edit must be clearly later than the build, which may have ended within the same tick of the file clock.
    for file in folder.rglob("*"):
        os.utime(file, (file.stat().st_mtime - 10,) * 2)
    next(folder.rglob("clt.v")).touch()
    assert make().returncode == 0
    assert next(folder.glob("*.bit")).read_text() != stale


def test_vivado_is_refused_where_it_cannot_serve():
    absent = cardioflow(*BUILD, "--toolchain", "vivado", env={"PATH": os.defpath}, expect=3)
    assert absent.stderr == (
        "error: vivado (AMD's FPGA tools) was not found.\n"
        "hint: Install Vivado and source its settings64.sh, or set CARDIOFLOW_VIVADO to its path.\n"
    )
    assert "CARDIOFLOW_VIVADO names typo" in cardioflow(*BUILD, env={"CARDIOFLOW_VIVADO": "typo"}, expect=3).stderr
    lattice = cardioflow("fpga", "clt", "--part", "up5k", "--toolchain", "vivado", expect=2)
    assert lattice.stderr == (
        "error: Vivado cannot build for ice40up5k-sg48, a Lattice iCE40 part.\nhint: Use --toolchain nextpnr.\n"
    )
