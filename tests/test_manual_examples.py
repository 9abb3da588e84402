"""The manual's Verilog example and the tile's timing diagram agree with the hardware."""

import json
import re
from pathlib import Path

from cardioflow.asic.tiny_tapeout.wrapper import Wrapper
from cardioflow.rtl.render import load_core
from cardioflow.signals.synthetic import synthesise
from tests.support.data import REPOSITORY
from tests.support.marks import codes_of
from tests.support.own_cores import echo_core
from tests.support.rtl import icarus, write_ip

DOCS = REPOSITORY / "docs"
_MARKER_TESTBENCH = """module testbench;
  reg clk = 0, rst = 1, strobe = 0;
  reg [11:0] codes[0:COUNT-1], code;
  wire beat;
  wire [31:0] beat_sample;
  integer i;
  beat_marker marker (
      .clk(clk), .rst(rst), .adc_strobe(strobe), .adc_code(code), .beat(beat), .beat_sample(beat_sample));
  always #1 clk = !clk;
  always @(posedge clk) if (beat) $display("%0d", beat_sample);
  initial begin
    $readmemh("codes.hex", codes);
    @(negedge clk) rst = 0;
    for (i = 0; i < COUNT; i = i + 1) begin
      @(negedge clk) {strobe, code} = {1'b1, codes[i]};
      @(negedge clk) strobe = 0;
      repeat (64) @(negedge clk);
    end
    $finish(0);
  end
endmodule
"""
_TILE_TESTBENCH = """module testbench;
  reg clk = 0, rst_n = 0, STROBE = 0;
  reg [7:0] SAMPLE = 0;
  wire [7:0] WORD, uio;
  wire ACK = uio[1], EVENT = uio[2], BEFORE = uio[3], BEAT = uio[7];
  TOP tile (
      .ui_in(SAMPLE), .uo_out(WORD), .uio_in({7'd0, STROBE}), .uio_out(uio), .ena(1'b1), .clk(clk), .rst_n(rst_n));
  always #1 clk = !clk;
  initial begin
    @(negedge clk) rst_n = 1;
    repeat (4) @(negedge clk);
CYCLES
    $finish(0);
  end
endmodule
"""


def test_the_instantiation_compiles_and_marks_the_models_beats():
    (module,) = re.findall(r"^```verilog\n(.*?endmodule\n)```", (DOCS / "soc.md").read_text(), re.S | re.M)
    core = load_core("clt")
    codes = codes_of(core, synthesise("beats"))[:750]
    write_ip(core)
    Path("codes.hex").write_text("".join(f"{code & 0xFFF:x}\n" for code in codes))
    Path("example.v").write_text(module + _MARKER_TESTBENCH.replace("COUNT", str(len(codes))))
    expected = [event.sample for event in core.behaviour.model(codes, core.design)]
    assert len(expected) >= 2
    assert icarus("-DCARDIOFLOW_ASSERTIONS", "example.v", "clt.v").split() == list(map(str, expected))


def levels(lane, values):
    """A WaveDrom lane's value in each cycle, or None where it is undefined. `values` gives each label's."""
    labels, cycles = iter(lane.get("data", [])), []
    for sign in lane["wave"]:
        if sign == ".":
            cycles.append(cycles[-1])
        else:
            cycles.append(None if sign == "x" else int(sign) if sign in "01" else values[next(labels)])
    return cycles


def test_the_tiles_diagram_equals_the_wrapper_in_every_cycle():
    signals = json.loads((DOCS / "diagrams/tile.json").read_text())["signal"]
    groups = {group[0]: group[1:] for group in signals if isinstance(group, list)}
    # The core answers the sample 0x1A4 with the event word 0x690.
    inputs = {lane["name"]: levels(lane, {"high byte": 0x01, "low byte": 0xA4}) for lane in groups["host"]}
    outputs = {lane["name"]: levels(lane, {"high byte": 0x06, "low byte": 0x90}) for lane in groups["chip"]}
    wrapper = Wrapper(echo_core())
    cycles = [
        f"    @(negedge clk) SAMPLE = {sample or 0}; STROBE = {strobe}; $display({',,'.join(outputs)});"
        for sample, strobe in zip(inputs["SAMPLE"], inputs["STROBE"], strict=True)
    ]
    testbench = _TILE_TESTBENCH.replace("TOP", wrapper.top).replace("CYCLES", "\n".join(cycles))
    Path("tile.v").write_text(wrapper.source().text + testbench)
    write_ip(wrapper.core)
    rows = [line.split() for line in icarus("tile.v", "echo.v").splitlines()]
    for (name, drawn), seen in zip(outputs.items(), zip(*rows, strict=True), strict=True):
        assert [None if level is None else int(text) for level, text in zip(drawn, seen, strict=True)] == drawn, name
