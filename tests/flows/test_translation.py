"""Converted designs against their sources, and the constructs that conversion must get right."""

import re

import pytest

from cardioflow import RunOptions, build_fpga, lint, load_core, simulate
from cardioflow.errors import ConfigError, ToolError
from cardioflow.rtl.hdl import conversion
from cardioflow.rtl.hdl.reading import limited_to
from tests.support.cli import cardioflow
from tests.support.own_cores import PLAIN_PORTS, adapted, slope_detector, stream_core, write

BOTH_PASS = {"lint": "passed", "translation": "passed"}
VHDL = """library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
entity slope is port (clk, rst, go : in std_logic; ecg : in signed(11 downto 0); beat : out std_logic); end;
architecture rtl of slope is
  signal a, c, level : signed(11 downto 0);
  signal rest : natural range 0 to 70;
begin
  process (clk, rst) begin
    if rst = '1' then a <= x"000"; c <= x"000"; level <= to_signed(150, 12); rest <= 0; beat <= '0';
    elsif rising_edge(clk) and go = '1' then
      a <= ecg; c <= a; beat <= '0';
      if rest > 0 then rest <= rest - 1; elsif ecg - c > level then rest <= 70; beat <= '1'; end if;
    end if;
  end process;
end;
"""


@pytest.fixture
def mistranslate(monkeypatch):
    """Makes conversion write 69 for 70, as a converter's bug might."""
    write_module = conversion.write_module
    monkeypatch.setattr(conversion, "write_module", lambda *given: write_module(*given).replace("7'h46", "7'h45"))


@pytest.mark.usefixtures("mistranslate")
@pytest.mark.parametrize(
    ("file", "text", "simulator"),
    [
        pytest.param(
            "slope.v", slope_detector() + "// mistranslated", "Verilator", marks=pytest.mark.slow, id="verilog"
        ),
        pytest.param("slope.vhd", VHDL + "-- mistranslated", "GHDL", id="vhdl"),
    ],
)
def test_a_mistranslation_that_leaves_the_score_alone_fails_and_is_named(file, text, simulator):
    result = simulate(adapted(text, file))
    assert result.checks == {"lint": "passed", "translation": "failed"}
    wanted = rf"{file}:\d+: rest is 70 in {simulator}, but 69 in the translation, 0\.\d+ s into synthetic sinus rhythm"
    assert re.match(wanted, result.notes["translation"])


def test_real_constants_give_what_a_simulator_calculates():
    sums = ["0.4 * ecg", "0.125 * ecg + 0.875 * a", "-1.66 * (ecg - b)", "ecg / 2.5 - 0.5", "$rtoi(ecg * 0.3)"]
    sums += ["0.5 * rest", "a * 0.7 > b + 0.25"]
    body = "".join(f"reg signed [15:0] r{n}; always @(posedge clk) r{n} <= {s};" for n, s in enumerate(sums))
    body += f"assign beat = hit ^ (^{{{', '.join(f'r{n}' for n in range(len(sums)))}}});"
    result = lint(adapted(slope_detector(body=body)))
    assert result.checks == BOTH_PASS
    assert result.notes["translation"].startswith(
        f"The outputs and {5 + len(sums)} registers equal the source's in Icarus"
    )


def test_a_real_variable_is_refused_at_its_line():
    body = "real level; always @(posedge clk) level <= 0.9 * level + ecg; assign beat = level > 0.5;"
    assert lint(adapted(slope_detector(body=body))).notes["lint"].startswith("slope.v:3: ")


def test_a_ring_buffer_leaves_no_internal_cell():
    body = """reg signed [11:0] past[0:7]; reg [2:0] head; integer k; assign beat = ecg - past[head] > 200;
  always @(posedge clk or posedge rst)
    if (rst) begin for (k = 0; k < 8; k = k + 1) past[k] <= 0; head <= 0; end
    else if (go) begin past[head] <= ecg; head <= head + 3'd1; end"""
    core = adapted(slope_detector(body=body))
    assert lint(core).checks == BOTH_PASS
    assert "\\$" not in core.sources[0].text.replace("\\$auto", "")


@pytest.mark.parametrize(
    "latch",
    [
        "reg [11:0] held; always @* if (rst || hit) held = a; else held = held;",
        "wire [11:0] held = rst || hit ? a : held;",
    ],
)
def test_a_value_that_holds_itself_is_a_latch_and_no_loop(latch):
    result = lint(
        adapted(slope_detector(body=f"{latch} reg late; always @(posedge clk) late <= held[3]; assign beat = late;"))
    )
    assert result.checks == BOTH_PASS
    assert "slope.v:3: held is a latch" in result.notes["warning_lint"]


def test_a_value_that_only_the_reset_sets_is_a_constant():
    core = adapted(VHDL, "slope.vhd")
    assert lint(core).checks == BOTH_PASS
    assert "latch" not in core.sources[0].text


@pytest.mark.slow
def test_such_a_constant_reaches_a_bitstream():
    assert set(build_fpga(adapted(VHDL, "slope.vhd"), "xc7z020").checks.values()) == {"passed"}


def test_ghdls_error_in_a_component_is_not_hidden():
    outer = """library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
entity outer is port (clk, rst, go : in std_logic; ecg : in signed(11 downto 0); beat : out std_logic); end;
architecture rtl of outer is
  component slope port (clk, rst, go : in std_logic; ecg : in signed(11 downto 0); beat : out std_logic); end component;
begin inner : slope port map (clk, rst, go, ecg, beat); end;"""
    result = lint(adapted(VHDL.replace("c <= a;", "c <= aa;") + outer, "slope.vhd", "outer"))
    assert result.notes["lint"].startswith('slope.vhd:10: no declaration for "aa"')


def test_verilog_round_vhdl_is_skipped_where_nobody_can_miss_it():
    write({"slope.vhd": VHDL})
    outer = f"module outer ({PLAIN_PORTS}); slope inner (clk, rst, go, ecg, beat); endmodule"
    parameters = (
        "parameters: {sample_rate_hz: 250}, ports: {clock: clk, reset: rst, enable: go, sample: ecg, beat: beat}"
    )
    write(
        {"outer.v": outer, "cardioflow.yml": f"detectors: {{outer: {{sources: [outer.v, slope.vhd], {parameters}}}}}"}
    )
    assert "NOT checked" in cardioflow("lint", "outer").stdout.splitlines()[1]
    assert lint(load_core("outer"), RunOptions(require="translation")).status == "failed"


def test_a_core_with_the_stream_ports_is_compared_too():
    result = lint(stream_core("wire bit = sample_data_i > 12'sd120; assign hit = bit;"))
    assert result.checks == BOTH_PASS


@pytest.mark.parametrize(
    ("ports", "problem"),
    [
        ("clock: clk, reset: rst, enable: go, sample: ecg, beat: 'rest[7]'", "'rest[7]' is out of range"),
        ("clock: clk, reset: rst, enable: go, sample: ecg, beat: rest", "has 7 bits, but must have 1"),
        ("clock: clk, reset: rst, enable: 'ecg[0]', sample: ecg, beat: beat", "has more than one role"),
        ("clock: clk, reset: rst, sample: ecg, beat: beat", "the input 'go' has no role. Tie it"),
        ("clock: clk, sample: ecg, beat: beat, rate: rest", "exactly one of `beat`, `rate` and `output`"),
    ],
)
def test_a_wrong_port_map_says_what_is_wrong(ports, problem):
    with pytest.raises(ConfigError, match=re.escape(problem)):
        adapted(slope_detector(), ports=ports)


def test_reading_a_design_obeys_the_timeout():
    with limited_to(1e-3), pytest.raises(ToolError, match=r"was stopped after 0\.001 s"):
        adapted(slope_detector() + "// never read to the end")
    assert "was stopped after" in cardioflow("lint", "mine", "--timeout", "0.001", expect=1).stderr
