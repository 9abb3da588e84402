"""Seeded cores of random operators, widths and signs, which show in their events all that they compute."""

import random

from cardioflow.rtl.render import load_core
from tests.support.own_cores import write

# On both sides of each multiple of a limb, and of Verilator's words.
WIDTHS = (1, 1, 2, 3, 5, 8, 14, 15, 16, 17, 29, 30, 31, 32, 33, 45, 46, 64, 70)
SEEN_BITS = 192

_CONFIG = """detectors:
  mixer:
    sources: [mixer.v]
    parameters: {{sample_rate_hz: 250, data_bits: {data_bits}, full_scale_mv: 10.24}}
    events: {{kinds: [qrs], age_bits: 1, fields: {{seen: {{bits: {seen_bits}}}}}}}
"""
_CORE = """module mixer (
    input clk, rst, sample_valid_i, event_ready_i, input signed [{data_bits}-1:0] sample_data_i,
    output sample_ready_o, event_valid_o, output [{seen_bits}:0] event_data_o);
  reg [95:0] noise;
  reg [5:0] count;
  reg full;
  reg [7:0] since_power_up = 8'd37;
  reg [17:0] cleared_at_once;
  wire clear = rst || (full && count == 6'd50);
  always @(posedge clk or posedge clear)
    if (clear) cleared_at_once <= 18'd5;
    else cleared_at_once <= cleared_at_once + noise[17:0];
  always @(posedge clk) begin
    noise <= rst ? 96'd{seed} : {{noise[94:0], noise[95]}} * 96'h9e3779b97f4a7c15f39cc061 + {{sample_data_i, 1'b1}};
    count <= rst ? 6'd0 : count + 6'd1;
    full <= !rst && (full || &count);
    since_power_up <= since_power_up + 8'd1;
  end
  wire [6:0] amount = noise[92] ? noise[86:80] : noise[83:80];

  // None of these has a reset, so each is filled before it is read.
  reg [{row_bits}-1:0] rows[3:{last_row}];
  reg [6:0] table_[0:15];
  reg [{line_bits}*6-1:0] line;
  integer index;
  initial for (index = 0; index < 16; index = index + 1) table_[index] = index * index + 3;
  wire [4:0] read_at = 5'd3 + noise[74:70] % ({last_row} - 2);
  always @(posedge clk) begin
    if (!full || noise[60]) rows[count[4:0]] <= noise[95-:{row_bits}];
    if (full && noise[61]) rows[noise[62] ? count[4:0] : read_at][4:1] <= noise[58:55];
    if (!full || noise[63]) line <= {{line, noise[90-:{line_bits}]}};
  end
  wire [{row_bits}-1:0] row = full ? rows[read_at] : 0;
  wire [6:0] looked_up = table_[table_[noise[53:50]][4:1]];
  wire [{line_bits}-1:0] delayed = full ? line[{line_bits}*6-1-:{line_bits}] : 0;

{body}

  assign sample_ready_o = full && noise[77];
  assign event_valid_o = full && noise[78];
  assign event_data_o = {{{seen}, 1'b0}};
endmodule
"""


def random_rtl_core(seed, signals=80):
    """Write the project into the current folder, and return its core."""
    draw = random.Random(seed)
    names = ["sample_data_i", "row", "looked_up", "delayed", "cleared_at_once", "since_power_up"]
    body = []
    for index in range(12):
        # Random numbers seldom carry far or compare equal, so these are often at the ends of their range.
        width, mode = draw.choice(WIDTHS), f"noise[{draw.randint(40, 90)}+:3]"
        ends = f"{mode} == 0 ? 0 : {mode} == 1 ? -1 : {mode} == 2 ? {width}'d1 << {width - 1}"
        value = f"{ends} : $signed(noise[{draw.randint(0, 96 - width)}+:{width}])"
        body.append(f"  wire {draw.choice(['', 'signed'])} [{width - 1}:0] x{index} = {value};")
        names.append(f"x{index}")
    sources = list(names)
    for index in range(signals):
        a, b, c = (draw.choice(draw.choice([sources, names[-10:]])) for _ in range(3))
        body.append(_signal(draw, f"v{index}", a, b, c))
        names.append(f"v{index}")
    # One wrong bit in any signal changes the event. Words of 64 bits keep Verilator's C++ short.
    body += [f"  wire [63:0] folded_{name} = {{{name}}} ^ ({{{name}}} >> 64);" for name in names]
    words = SEEN_BITS // 64
    seen = ", ".join(" ^ ".join(f"folded_{name}" for name in names[word::words]) for word in range(words))
    values = {
        "data_bits": draw.choice([12, 16, 24]),
        "seen_bits": SEEN_BITS,
        "row_bits": draw.choice([7, 15, 21, 40]),
        "last_row": draw.randint(19, 30),
        "line_bits": draw.choice([3, 9, 15, 20]),
    }
    core = _CORE.format(seed=seed, body="\n".join(body), seen=seen, **values)
    write({"mixer.v": core, "cardioflow.yml": _CONFIG.format(**values)})
    return load_core("mixer")


def _signal(draw, name, a, b, c):
    width = draw.choice(WIDTHS)
    shape = f"{draw.choice(['', 'signed'])} [{width - 1}:0] {name}"
    constant = f"{width}'{draw.choice(['', 's'])}d{draw.getrandbits(width)}"
    b = constant if draw.random() < 0.15 else b
    if draw.random() < 0.06:
        arms = f"3'b00?: {name} = {a}; 3'b?10: {name} = {b}; 3'b111: {name} = {constant}; default: {name} = {c};"
        return f"  reg {shape}; always @* casez (noise[68:66]) {arms} endcase"
    value = draw.choice(
        [
            *(f"{a} {operator} {b}" for operator in "+ + - - * * & | ^ ~^ < <= > >= == != && ||".split()),  # noqa: SIM905
            # The divisor is even, since the lowest number over -1 overflows.
            *(f"{a} {operator} ({b} <<< 1)" for operator in "/%"),
            *(f"{a} {operator} amount" for operator in ("<<", ">>", ">>>")),
            *(f"{operator}{a}" for operator in ("-", "~", "!", "&", "|", "^", "~^")),
            f"{c} > {a} ? {a} : {b}",
            f"{{{a}, {b}}}",
            f"noise[amount[5:0]+:{draw.randint(1, 32)}]",
            f"noise[7'd95 - amount[5:0]-:{draw.randint(1, 32)}]",
        ]
    )
    if draw.random() < 0.35:
        update = f"if (rst) {name} <= 0; else if (noise[{draw.randint(30, 95)}]) {name} <= {value};"
        return f"  reg {shape}; always @(posedge clk) {update}"
    return f"  wire {shape} = {value};"
