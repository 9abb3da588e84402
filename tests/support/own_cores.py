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
