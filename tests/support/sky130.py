"""Small designs for the embedded ASIC engine."""

from pathlib import Path

from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.floorplan import Floorplan
from cardioflow.asic.embedded.netlist import Netlist
from cardioflow.asic.embedded.pdk.cells import TAP, load_cells
from cardioflow.asic.embedded.pdk.library import prepared_library
from cardioflow.rtl.render import load_core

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
  assign event_data_o = {event_ready_i, event_q, event_q, 1'b1, 1'b0};
  wire high = sample_data_i[7] && !sample_data_i[11];
  always @(posedge clk)
    if (rst) {high_q, event_q} <= 2'b00;
    else if (event_q) event_q <= !event_ready_i;
    else if (sample_valid_i) {high_q, event_q} <= {high, high && !high_q};
  always @(posedge clk) if (!rst && event_q && !event_ready_i) $display("stalled");
"""

NO_LOGIC = "  assign {sample_ready_o, event_valid_o, event_data_o} = 7'b1000000;\n"


def own_design(body):
    """Write a project with no model, whose detector `own` has this Verilog in its module."""
    Path("cardioflow.yml").write_text(_CONFIG)
    Path("own.v.j2").write_text('module {{ top }} (\n{% include "stream_ports.j2" %}\n);\n' + body + "endmodule\n")
    return load_core("own")


def empty_design(rows, sites, ports=()):
    """A die with its taps, for a test to put cells and wires on."""
    design = Design(Netlist("top", list(ports)), Floorplan(rows, sites), load_cells(prepared_library()))
    for site, row in design.plan.taps():
        design.netlist.add("tap", TAP, {}, site, row)
    return design
