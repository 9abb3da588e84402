"""Small designs for the embedded ASIC engine."""

import functools
import shutil
from pathlib import Path

from cardioflow.asic.embedded.checks.equivalence import equivalence_mismatches
from cardioflow.asic.embedded.layout.clock_tree import build_clock_tree
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.floorplan import Floorplan
from cardioflow.asic.embedded.layout.writing import netlist_verilog
from cardioflow.asic.embedded.logic.generic import load_module
from cardioflow.asic.embedded.logic.hints import Hints
from cardioflow.asic.embedded.logic.prover import find_abc
from cardioflow.asic.embedded.netlist import CellNetlist, read_yosys_netlist
from cardioflow.asic.embedded.pdk.cell_model import CORNERS
from cardioflow.asic.embedded.pdk.cells import PREFIX, TAP, load_cells, model_file
from cardioflow.asic.embedded.pdk.library import prepared_library
from cardioflow.asic.embedded.settings import load_settings
from cardioflow.asic.embedded.steps.common import run_script
from cardioflow.asic.embedded.target import synth_target
from cardioflow.asic.embedded.workspace import collect_findings
from cardioflow.rtl.build import build_target
from cardioflow.rtl.render import load_core
from tests.support.data import SHARED

_CONFIG = """\
format: 1
detectors:
  own:
    description: A test design
    signal: ecg
    task: beats
    sources: [own.v.j2]
    parameters: {sample_rate_hz: 250, data_bits: 12, full_scale_mv: 10.24}
    events:
      kinds: [qrs]
      age_bits: 1
      fields:
        word: {bits: 4, description: Anything.}
"""

# Reports each rise of the sample's bit 7. Among its outputs are constants, two that are one net, and an input.
ODD_PORTS = """\
  reg high_q, event_q;
  assign sample_ready_o = !event_q;
  assign event_valid_o = event_q;
  assign event_data_o = {rst, event_q, event_q, 1'b1, 1'b0};
  wire high = sample_data_i[7] && !sample_data_i[11];
  always @(posedge clk)
    if (rst) {high_q, event_q} <= 2'b00;
    else if (event_q) event_q <= !event_ready_i;
    else if (sample_valid_i) {high_q, event_q} <= {high, high && !high_q};
  always @(posedge clk) if (!rst && event_q && !event_ready_i) $display("stalled");
"""

NO_LOGIC = "  assign {sample_ready_o, event_valid_o, event_data_o} = 7'b1000000;\n"


def own_design(body, more_config=""):
    """Write a project with no model, whose detector `own` has this Verilog in its module."""
    Path("cardioflow.yml").write_text(f"{_CONFIG}    {more_config}\n")
    Path("own.v.j2").write_text('module {{ top }} (\n{% include "stream_ports.j2" %}\n);\n' + body + "endmodule\n")
    return load_core("own")


def liberty_folder():
    """For --pdk-root: the foundry's files if they are at hand, and else the embedded model under their names."""
    if (SHARED / "pdk").is_dir():
        return SHARED / "pdk"
    Path("liberty").mkdir(exist_ok=True)
    for corner in CORNERS:
        shutil.copy(prepared_library() / model_file(corner), f"liberty/{PREFIX}{corner}.lib")
    return Path("liberty").absolute()


def empty_design(rows, sites, ports=()):
    """A die with its taps, for a test to put cells and wires on."""
    design = Design(CellNetlist("top", list(ports)), Floorplan(rows, sites), load_cells(prepared_library()))
    for site, row in design.plan.taps():
        design.netlist.add("tap", TAP, {}, site, row)
    return design


# Works for 24 cycles on each rise of the signal. It has all that gating and its proof must cope with: enables, a
# memory, a pipeline that runs on after the core is ready, an unreset counter, twin and constant registers, and an `x`.
BURSTY = """\
  reg [7:0] memory[0:2];
  reg [7:0] first_q, second_q, third_q, sum_q;
  reg [4:0] left_q;
  reg [1:0] address_q, pace_q;
  reg high_q, twin_q, never_q, event_q;
  wire take = sample_valid_i && sample_ready_o;
  wire high = sample_data_i[7] && !sample_data_i[11];
  assign sample_ready_o = !event_q && left_q == 0;
  assign event_valid_o = event_q;
  assign event_data_o = {sum_q[7:5] ^ {twin_q, never_q, 1'b0}, sum_q[0], 1'b0};
  always @(posedge clk) begin
    if (take) memory[address_q] <= sample_data_i[7:0];
    {first_q, second_q, third_q} <= {memory[address_q], first_q + 8'd3, ~second_q};
    if (take) sum_q <= 0;
    else if (left_q != 0 && left_q < 16 && pace_q == 3) sum_q <= sum_q + third_q;
    if (left_q == 24) pace_q <= 0;
    else if (pace_q != 3) pace_q <= pace_q + 1'b1;
    never_q <= 1'b0;
    if (rst) begin
      {left_q, address_q, event_q, high_q, twin_q} <= 3;
    end else begin
      if (take) {high_q, twin_q, address_q} <= {high, high, address_q == 2 ? 2'd0 : address_q + 1'b1};
      if (take && high && !high_q) left_q <= 24;
      else if (left_q != 0) left_q <= left_q - 1'b1;
      event_q <= left_q == 1 || (event_q && !event_ready_i);
    end
  end
"""


class Mapped:
    """A core in cells, with its clock tree but no layout."""

    def __init__(self, core, folder):
        self.core, self.cells = core, load_cells(prepared_library())
        self.root = build_target(core, synth_target(core), folder, log=folder.with_suffix(".log"))
        self.netlist = read_yosys_netlist(self.root / "synthesis.json", core.top, self.cells)
        build_clock_tree(self.netlist)
        self.verilog, self.hints = netlist_verilog(self.netlist), Hints.load(self.root / "hints.json")
        self.note = collect_findings(self.root).notes["clock_gating"]

    @functools.cached_property
    def rtl(self):
        run_script("reference", load_settings(self.root), self.root)
        return load_module(self.root / "reference.json", self.core.top)

    def mismatches(self, verilog=None, hints=None, abc=None, seconds=60):
        verilog, hints = verilog or self.verilog, hints or self.hints
        return equivalence_mismatches(self.rtl, verilog, self.cells, hints, abc or find_abc(), Path(), seconds)
