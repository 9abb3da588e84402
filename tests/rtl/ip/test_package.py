import dataclasses
import subprocess
import sys
from pathlib import Path

import pytest

from cardioflow import __version__
from cardioflow.config.project import Project, built_in_names
from cardioflow.errors import UsageError
from cardioflow.flows.importing import import_design
from cardioflow.flows.render import render_library
from cardioflow.rtl.core import SourceFile
from cardioflow.rtl.ip.description import Description
from cardioflow.rtl.ip.package import ip_files, ip_name
from cardioflow.rtl.render import load_core
from cardioflow.signals.synthetic import synthesise
from cardioflow.simulation.bench import build_bench
from tests.support.cli import cardioflow_json
from tests.support.marks import codes_of, opening_with_detections
from tests.support.own_cores import SETTINGS, example, stream_core, write
from tests.support.projects import edit, starter
from tests.support.rtl import assert_matches_model, icarus, write_ip

PRESETS = [(name, preset) for name in built_in_names() for preset in Project().detector(name).presets]


def with_assertions(core):
    """The core as its IP file has it, under another name."""
    rtl, _ = ip_files(Description(core, "renamed"))
    checked = SourceFile(rtl.name, f"`define CARDIOFLOW_ASSERTIONS\n{rtl.text}")
    return dataclasses.replace(core, top="renamed", sources=(checked,), depends=())


def test_every_preset_of_every_core_compiles_into_one_design():
    cores = [load_core(name, preset=preset) for name, preset in PRESETS]
    files = [file for core in cores for file in write_ip(core)]
    instances = "".join(f"{ip_name(core)} core{number} ();\n" for number, core in enumerate(cores))
    Path("chip.v").write_text(f'module chip;\n{instances}initial $display("built");\nendmodule\n')
    assert icarus("-DCARDIOFLOW_ASSERTIONS", *files, "chip.v") == "built\n"


@pytest.mark.slow
@pytest.mark.parametrize(("name", "preset"), PRESETS)
def test_a_built_in_core_is_lint_clean_and_keeps_the_stream_rules(name, preset):
    core = load_core(name, preset=preset)
    subprocess.run(["verilator", "--lint-only", "-Wall", "-DCARDIOFLOW_ASSERTIONS", write_ip(core)[0]], check=True)
    assert assert_matches_model(with_assertions(core), opening_with_detections(core, 2), stall_percent=30)


def test_two_presets_of_a_users_core_keep_their_own_modules_headers_and_macros():
    write(
        {
            "level.vh.j2": "`ifndef LEVEL\n`define LEVEL {{ level }}\n`endif\n",
            "compare.v": '`include "level.vh"\n'
            "module compare (input signed [11:0] x, output above); assign above = x > `LEVEL; endmodule\n",
            "chip.v": """module chip;
  mine low (.sample_data_i(12'd150));
  mine_high_gain high (.sample_data_i(12'd150));
  initial #1 $display("%b %b", low.hit, high.hit);
endmodule
""",
        }
    )
    with pytest.raises(UsageError):  # `level` is not declared yet
        stream_core("compare compare (sample_data_i, hit);", sources=["level.vh.j2", "compare.v"])
    edit("cardioflow.yml", "10.24}", "10.24, level: 100}\n    presets: {high-gain: {level: 200}}")
    files = [write_ip(load_core("mine", preset=preset))[0] for preset in ("high-gain", "default")]
    assert icarus(*files, "chip.v") == "1 0\n"


@pytest.mark.slow
def test_an_imported_design_gives_the_same_events_under_another_name():
    import_design([example("slope_v")], name="slope", **SETTINGS["slope_v"])
    core = load_core("slope")
    samples = codes_of(core, synthesise("beats"))[:1200]
    bare, renamed = (
        build_bench(one, "icarus").replay(samples, stall_percent=20) for one in (core, with_assertions(core))
    )
    assert renamed.events == bare.events != []


def test_the_header_and_the_constants_describe_the_core():
    starter()
    edit("cardioflow.yml", "kinds: [qrs]", "kinds: [qRs, QRS, wide]")
    edit("demo.v.j2", "{slope_q, 1'b0}", "{slope_q, 1'b0, 2'd2}")
    result = cardioflow_json("render", "demo", "--set", "threshold=0.5", "--top", "lead_one")
    header = Path(result["artifacts"]["rtl"]).read_text().partition("\n\n")[0]
    for fact in (f"cardioflow {__version__}", "default, with threshold=0.5", "250 Hz", "0.005 mV per code", "2 = wide"):
        assert fact in header
    # The starter core takes three cycles, and one more to hand over an event.
    assert "3.0 on average and 4 at most" in header
    assert "[15:3]    slope" in header
    assert "SPDX" not in Path(result["artifacts"]["rtl"]).read_text()
    names = "SAMPLE_RATE_HZ MAX_CYCLES_PER_SAMPLE EVENT_KIND_qRs EVENT_KIND_QRS EVENT_SLOPE_LSB EVENT_SLOPE_BITS"
    shown = "".join(f'$display("%0d", `LEAD_ONE_{name});' for name in names.split())
    Path("show.v").write_text(
        f'module show; initial begin {shown} $display("%g", `LEAD_ONE_MV_PER_CODE); end endmodule'
    )
    assert icarus(result["artifacts"]["constants"], "show.v").split() == ["250", "4", "0", "1", "3", "13", "0.005"]


def test_only_a_built_in_core_gets_our_licence():
    def first_line(core):
        return write_ip(core)[0].read_text().partition("\n")[0]

    assert first_line(load_core("vq")) == "// SPDX-License-Identifier: Apache-2.0"
    assert first_line(stream_core(before="/* SPDX-License-Identifier: MIT */\n")) == "// SPDX-License-Identifier: MIT"


@pytest.mark.slow
def test_fusesoc_takes_two_presets_and_the_bare_name_stays():
    starter()
    edit("cardioflow.yml", "    presets:\n", "    presets:\n      fine: {data_bits: 14}\n")
    results = [render_library(load_core("demo", preset=preset)) for preset in ("default", "fine")]
    assert "module demo (" in Path("build/demo/render-fine/rtl/demo.v").read_text()
    assert results[1].details["vlnv"] == f"cardioflow:detectors:demo:{__version__}"
    write(
        {
            "fusesoc.conf": "[main]\ncache_root = cache\n",
            "chip.v": '`include "demo_fine.vh"\nmodule chip; demo a (); demo_fine b ();\n'
            'initial $display("bits %0d %0d", $bits(a.sample_data_i), `DEMO_FINE_DATA_BITS); endmodule\n',
            "chip.core": f"""CAPI=2:
name: someone:chips:chip:1
filesets:
  rtl: {{files: [chip.v], file_type: verilogSource, depend: {[result.details["ip_vlnv"] for result in results]}}}
targets:
  default: {{filesets: [rtl], toplevel: chip, flow: sim, flow_options: {{tool: icarus}}}}
""",
        }
    )
    command = [sys.executable, "-m", "fusesoc.main", "--cores-root", ".", "run", "someone:chips:chip"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "bits 12 14" in done.stdout, done.stdout + done.stderr


def test_a_core_that_fails_its_simulation_is_still_rendered():
    result = render_library(stream_core("assign hit = 1'b0; always @(posedge clk) if (sample_valid_i) $finish;"))
    assert "warning_cycles" in result.notes
    assert "not measured" in result.artifacts["rtl"].read_text()


def test_a_keyword_cannot_name_the_top():
    with pytest.raises(UsageError):
        render_library(load_core("clt"), top="table")


# A sample of 500 makes an event, which nothing takes. Each case then breaks one rule.
TESTBENCH = """module testbench;
  reg clk = 0, rst = 1, valid = 0, ready = 0;
  reg [11:0] data = 500;
  mine core (.clk(clk), .rst(rst), .sample_valid_i(valid), .sample_data_i(data), .event_ready_i(ready));
  always #5 clk = !clk;
  initial begin
    #20 {rst, valid} = 2'b01;
    #30 `BREAK;
    #10 $finish;
  end
endmodule
"""


@pytest.mark.parametrize(
    ("statement", "rule"),
    [
        ("ready = 1", None),
        ("data = 7", "sample_stable"),
        ("valid = 0", "sample_stable"),
        ("ready = 1'bz", "inputs_known"),
        ("core.event_valid_o = 0", "event_stable"),
        ("force core.event_data_o = 1", "event_stable"),
        ("force core.sample_ready_o = 1'bx", "outputs_known"),
        ("force core.sample_ready_o = 1", "events_first"),
    ],
)
def test_an_assertion_fires_for_each_broken_rule_once_switched_on(statement, rule):
    rtl, _ = write_ip(stream_core())
    Path("testbench.v").write_text(TESTBENCH.replace("`BREAK", statement))
    assert "ERROR" not in icarus(rtl, "testbench.v")
    lines = icarus("-DCARDIOFLOW_ASSERTIONS", rtl, "testbench.v").splitlines()
    assert [line.split(": ")[2] for line in lines if line.startswith("ERROR")] == ([rule] if rule else [])


def test_an_assertion_fires_for_an_unknown_kind():
    starter()
    edit("cardioflow.yml", "kinds: [qrs]", "kinds: [a, b, c]")
    edit("demo.v.j2", "{slope_q, 1'b0}", "{slope_q, 1'b0, 2'd3}")
    rtl, _ = write_ip(load_core("demo"))
    testbench = TESTBENCH.replace("mine", "demo").replace("`BREAK", "{core.event_q, core.slope_q} = 14'h2000")
    Path("testbench.v").write_text(testbench)
    assert "kind_known" in icarus("-DCARDIOFLOW_ASSERTIONS", rtl, "testbench.v")
