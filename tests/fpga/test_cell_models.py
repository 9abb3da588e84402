"""Our models of the block cells, against the Verilog that Yosys maps onto them."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

from cardioflow.fpga.cell_models import with_cell_models
from cardioflow.fpga.nextpnr_reports import cell_types
from cardioflow.fpga.plan import make_plan
from cardioflow.fpga.targets import synthesis_target
from cardioflow.rtl.build import build_target
from cardioflow.rtl.render import load_core
from cardioflow.simulation.bench import build_bench
from cardioflow.tools.process import UNSUPERVISED

# Each memory is (width, address bits, what a read sees of a write at the same time).
RAMS = """
{% set memories = [(1, 14, "old"), (4, 12, "new"), (9, 11, "held"), (18, 10, "other"), (36, 9, "other"),
                   (36, 10, "new"), (72, 9, "other"), (16, 9, "rom")] %}
module rams (
{% include "stream_ports.j2" %}
);
  reg [71:0] noise_q;
  reg [6:0] count_q;
  reg take_q, event_q;
  assign sample_ready_o = !(take_q || event_q);
  assign event_valid_o = event_q;
  wire take = sample_valid_i && sample_ready_o;
  wire write = !count_q[6] || noise_q[20];
  // Sixteen places, which differ in low and in high address bits. The first 64 samples fill them.
  wire [3:0] place = count_q[6] ? noise_q[3:0] : count_q[3:0];
{% for width, bits, kind in memories %}
{% set n = loop.index %}
  (* ram_style = "block", rom_style = "block" *) reg [{{ width - 1 }}:0] ram{{ n }}[0:{{ 2 ** bits - 1 }}];
  reg [{{ width - 1 }}:0] out{{ n }};
  wire [{{ bits - 1 }}:0] at{{ n }} = {place[3], {{ '{%d{place[2]}}' % (bits - 3) }}, place[1:0]};
{% if kind == "rom" %}
  integer i;
  initial for (i = 0; i < {{ 2 ** bits }}; i = i + 1) ram{{ n }}[i] = i * 1237 + 5;
{% endif %}
  always @(posedge clk) if (take_q) begin
{% if kind != "rom" %}
    if (write) ram{{ n }}[at{{ n }}] <= noise_q;
{% endif %}
{% if kind == "new" %}
    out{{ n }} <= write ? noise_q : ram{{ n }}[at{{ n }}];
{% elif kind == "held" %}
    if (!write) out{{ n }} <= ram{{ n }}[at{{ n }}];
{% else %}
    out{{ n }} <= ram{{ n }}[at{{ n }}{{ " ^ 1" if kind == "other" else "" }}];
{% endif %}
{% if kind == "other" %}
    if (noise_q[9:7] == 0) out{{ n }} <= {{ width }}'h2c5a3;
{% endif %}
  end
{% endfor %}
  reg signed [23:0] product_q;
  assign event_data_o = {product_q, {% for _ in memories %}out{{ loop.index }}, {% endfor %}1'b0};
  always @(posedge clk) begin
    take_q <= take;
    if (event_ready_i) event_q <= 1'b0;
    if (take) noise_q <= {noise_q, sample_data_i};
    if (take_q) begin
      product_q <= $signed(noise_q[11:0]) * $signed(noise_q[23:12]);
      count_q <= count_q[6] ? count_q | 7'd64 | !write : count_q + 1'b1;
      event_q <= count_q == 7'd65;
    end
    if (rst) {count_q, take_q, event_q} <= 0;
  end
endmodule
"""
CONFIG = """
detectors:
  rams:
    sources: [rams.v.j2]
    parameters: {sample_rate_hz: 250, data_bits: 12, full_scale_mv: 10}
    events: {kinds: [qrs], age_bits: 1, fields: {value: {bits: 216}}}
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("part", "blocks"), [("xc7z020", {"RAMB18E1", "RAMB36E1"}), ("ecp5-85f", {"DP16KD", "MULT18X18D"})]
)
def test_every_width_and_write_mode_behaves_as_the_rtl(part, blocks, tmp_path):
    Path("rams.v.j2").write_text(RAMS)
    Path("cardioflow.yml").write_text(CONFIG)
    core, log = load_core("rams"), tmp_path / "log"
    plan = make_plan(core.detector, part)
    root = build_target(core, synthesis_target(core, plan), tmp_path / "synthesis", log=log)
    netlist, cells = (root / "core_netlist.v").read_text(), cell_types(root / "cells.json", core.top)
    assert blocks <= set(cells)

    sources = with_cell_models(core, netlist, cells, plan.part.family, tmp_path / "expand", log, UNSUPERVISED)
    samples = np.random.default_rng(1).integers(-2048, 2048, 400)
    expected = build_bench(core, "icarus").replay(samples).events
    assert len(expected) > 300
    for simulator in ("icarus", "verilator"):
        assert (
            build_bench(dataclasses.replace(core, sources=tuple(sources)), simulator).replay(samples).events == expected
        )
