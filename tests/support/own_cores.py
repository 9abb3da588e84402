"""Users' cores for tests, made in the current folder."""

import shutil
from pathlib import Path

from cardioflow.rtl.render import load_core

DESIGNS = Path(__file__).with_name("designs")
# What `import` is told of each example design.
SETTINGS = {
    "slope_v": {"settings": {"sample_rate_hz": 360}},
    "energy_sv": {"settings": {"full_scale_mv": 10.24}},
    "level_vhdl": {"settings": {"sample_rate_hz": 200, "level": 20}},
    "bare_v": {"defines": {"LEVEL": "80"}},
}

_STREAM_CORE = """module mine (
    input clk, rst, sample_valid_i, event_ready_i, input signed [11:0] sample_data_i,
    output sample_ready_o, output reg event_valid_o, output event_data_o);
  wire hit;
  reg [5:0] rest;
  assign sample_ready_o = !event_valid_o, event_data_o = 1'b0;
  always @(posedge clk)
    if (rst) {event_valid_o, rest} <= 7'd0;
    else if (event_valid_o) event_valid_o <= !event_ready_i;
    else if (sample_valid_i) {event_valid_o, rest} <= rest != 0 ? {1'b0, rest - 6'd1} : hit ? 7'd124 : 7'd0;
"""
# The line of mine.v on which `stream_core` puts its `body`.
BODY_LINE = _STREAM_CORE.count("\n") + 1
HIT = "assign hit = sample_data_i > 12'sd120;"
# Reports every sample, and takes the next while the event still waits. The lowest code makes it stop for good.
_ECHO = """
module echo (
{% include "stream_ports.j2" %}
);
  reg [{{ data_bits - 1 }}:0] held_q, offered_q;
  reg holding_q, offering_q, stopped_q;
  assign sample_ready_o = !(holding_q || stopped_q);
  assign event_valid_o = offering_q;
  assign event_data_o = {offered_q, 1'b0, offered_q[0]};
  always @(posedge clk) begin
    if (event_ready_i) offering_q <= 1'b0;
    if (holding_q && !offering_q) {offering_q, holding_q, offered_q} <= {2'b10, held_q};
    if (sample_valid_i && sample_ready_o) begin
      {holding_q, held_q} <= {1'b1, sample_data_i};
      stopped_q <= sample_data_i == {1'b1, {{ data_bits - 1 }}'d0};
    end
    if (rst) {holding_q, offering_q, stopped_q} <= 3'b000;
  end
endmodule
"""
_ECHO_CONFIG = """
detectors:
  echo:
    sources: [echo.v.j2]
    parameters: {sample_rate_hz: 250, data_bits: 12, full_scale_mv: 10}
    events: {kinds: [qrs], data_kinds: [odd], age_bits: 1, fields: {value: {bits: data_bits, signed: true}}}
"""


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def stream_core(body=HIT, *, before="", file="mine.v", keys="", sources=()):
    """A core with the stream ports, which marks a beat where `body` raises `hit`."""
    config = f"""detectors:
  mine:
    sources: [{", ".join([file, *sources])}]
    parameters: {{sample_rate_hz: 250, data_bits: 12, full_scale_mv: 10.24}}
    events: {{kinds: [qrs], age_bits: 1}}
    {keys}
"""
    write({file: f"{before}{_STREAM_CORE}{body}\nendmodule\n", "cardioflow.yml": config})
    return load_core("mine")


def example(name):
    return Path(shutil.copytree(DESIGNS / name, name))


def echo_core(folder=".", data_bits=12):
    Path(folder, "echo.v.j2").write_text(_ECHO)
    Path(folder, "echo.yml").write_text(_ECHO_CONFIG)
    return load_core("echo", Path(folder, "echo.yml"), overrides={"data_bits": data_bits})


MEAN_OF_FOUR = """module mean (input clk, rst, x_valid, input signed [11:0] x,
  output reg y_valid, output reg signed [11:0] y);
  reg signed [11:0] a, b, c;
  wire signed [13:0] sum = x + a + b + c;
  always @(posedge clk) y_valid <= x_valid;
  always @(posedge clk)
    if (rst) {a, b, c, y} <= 48'd0;
    else if (x_valid) {a, b, c, y} <= {x, a, b, sum[13:2]};
endmodule
"""
PLAIN_PORTS = "input clk, rst, go, input signed [11:0] ecg, output beat"


def slope_detector(ports=PLAIN_PORTS, body="assign beat = hit;", level="150", go="go"):
    """The module `slope`, in which `hit` marks a rise of `ecg` by more than `level`. `body` is on its third line."""
    return f"""module slope ({ports});
  reg signed [11:0] a, b, c; reg [6:0] rest; reg hit;
  {body}
  wire over = ecg - c > {level};
  always @(posedge clk)
    if (rst) {{a, b, c, rest, hit}} <= 44'd0;
    else if ({go}) begin
      {{a, b, c, hit}} <= {{ecg, a, b, over && rest == 0}};
      rest <= rest != 0 ? rest - 7'd1 : over ? 7'd70 : 7'd0;
    end
endmodule
"""


def adapted(text, file="slope.v", top="slope", ports="clock: clk, reset: rst, enable: go, sample: ecg, beat: beat"):
    """The core `mine`, from a design and a port map that is written by hand."""
    parameters = "{sample_rate_hz: 250, data_bits: 12, full_scale_mv: 5.12}"
    entry = f"{{top: {top}, sources: [{file}], parameters: {parameters}, ports: {{{ports}}}}}"
    write({file: text, "cardioflow.yml": f"detectors: {{mine: {entry}}}\n"})
    return load_core("mine")
