"""Whole projects: inner nets, dropped logic, rates, filters, and the refusals that name a cause."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml

from cardioflow import build_asic, build_fpga, evaluate, import_design, lint, load_core, simulate
from cardioflow.errors import CardioflowError, UsageError
from cardioflow.signals.synthetic import synthesise
from tests.support.annotated import synthetic_database
from tests.support.own_cores import MEAN_OF_FOUR, adapted, example, slope_detector, write
from tests.support.projects import edit

AT_250_HZ = {"sample_rate_hz": 250}
SCALED = {**AT_250_HZ, "full_scale_mv": 5.12}


def entry(name="mine"):
    return yaml.safe_load(Path("cardioflow.yml").read_text())["detectors"][name]


def board():
    """With its own recording, at 200 counts a millivolt round 1024."""
    codes = np.rint(200 * synthesise("beats", fs=250).values[:2048] + 1024).astype(int)
    write({f"{example('board_v')}/patient.hex": "".join(f"{code:04x}\n" for code in codes)})
    return "board_v"


def test_a_boards_top_is_driven_from_inside_at_the_scale_of_its_own_recording():
    result = import_design(board(), name="mine", settings=AT_250_HZ)
    assert result.checks == {"lint": "passed", "translation": "passed", "handshake": "passed"}
    assert (result.metrics["sensitivity"], result.metrics["ppv"]) == (1, 1)
    ports = entry()["ports"]
    assert [ports[role] for role in ("clock", "reset", "enable", "beat")] == ["clk", "key_n", "tick", "led[1]"]
    assert (ports["sample"], ports["sample_format"]) == ("code", "offset")
    assert entry()["parameters"] == {"sample_rate_hz": 250, "data_bits": 11, "full_scale_mv": 5.12}
    assert "patient.hex" in result.notes["scale"]
    assert {"pll", "digits", "divider", "tape"} <= set(result.details["dropped"])
    assert "--set rate=bpm" in result.notes["also"]
    # Dropped logic can still be probed, and its missing file is no error.
    Path("board_v/patient.hex").unlink()
    rows = simulate(load_core("mine"), probes=["bpm"]).artifacts["probes"].read_text().split()
    assert 65 < int(rows[-1].split(",")[1]) < 80


def test_a_vhdl_meter_behind_a_vendors_converter_is_scored_by_its_rate():
    result = import_design(example("meter_vhdl"), name="mine", settings=SCALED)
    assert set(result.checks.values()) == {"passed"}
    ports = entry()["ports"]
    assert (entry()["task"], ports["rate"], ports["rate_unit"]) == ("rate", "rr", "samples")
    assert (ports["sample"], ports["enable"]) == ("word", "done")
    assert {"adc", "logic_analyser"} <= set(result.details["dropped"])
    simulated = simulate(load_core("mine"))
    assert simulated.metrics["rate_within_tolerance"] > 0.8
    assert simulated.metrics["rate_error_bpm"] < 7
    assert "last 8 annotated RR intervals" in simulated.notes["reference_rate"]


@pytest.mark.slow
def test_an_entitys_output_is_driven_from_outside_and_the_entity_dropped():
    converter = """library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
entity converter is port (clk, pin : in std_logic; done : out std_logic; word : out signed(11 downto 0)); end;
architecture rtl of converter is
  signal bits : signed(11 downto 0) := x"000";
  signal phase : unsigned(7 downto 0) := x"00";
begin
  process (clk) begin
    if rising_edge(clk) then
      bits <= bits(10 downto 0) & pin; phase <= phase + 1; done <= '0';
      if phase = 200 then word <= bits; done <= '1'; end if;
    end if;
  end process;
end;
"""
    write({f"{example('meter_vhdl')}/converter.vhd": converter})
    result = import_design("meter_vhdl", name="mine", settings=SCALED)
    assert result.checks["translation"] == "passed"
    assert "adc" in result.details["dropped"]


def test_a_filter_is_measured_as_one():
    write({"mean.v": MEAN_OF_FOUR})
    result = import_design("mean.v", name="mine", settings=SCALED)
    assert (entry()["task"], entry()["ports"]["output"], entry()["ports"]["enable"]) == ("filter", "y", "x_valid")
    assert result.metrics["high_edge_hz"] == pytest.approx(0.1138 * 250, abs=0.2)
    assert result.metrics["delay_ms"] == pytest.approx(1.5 * 4, abs=0.05)
    assert "warning_distortion" not in result.notes
    with pytest.raises(UsageError, match="mine is a filter"):
        evaluate(load_core("mine"), "anywhere")


@pytest.mark.slow
def test_a_filter_whose_output_is_not_registered_is_read_before_its_state_moves_on():
    text = MEAN_OF_FOUR.replace("output reg y_valid, output reg signed", "output signed")
    text = text.replace("always @(posedge clk) y_valid <= x_valid;", "assign y = sum[13:2];")
    write({"mean.v": text.replace(", y} <= 48", "} <= 36").replace(", y} <= {x, a, b, sum[13:2]}", "} <= {x, a, b}")})
    result = import_design("mean.v", name="mine", settings=SCALED)
    assert result.metrics["high_edge_hz"] == pytest.approx(0.1138 * 250, abs=0.2)
    assert result.metrics["delay_ms"] == pytest.approx(1.5 * 4, abs=0.05)


@pytest.mark.slow
def test_a_filter_that_distorts_gets_a_warning():
    write({"mean.v": MEAN_OF_FOUR.replace("x + a + b + c;", "x + a + b + c + (c < 0 ? 14'sd200 : 14'sd0);")})
    assert "warning_distortion" in import_design("mean.v", name="mine", settings=SCALED).notes


@pytest.mark.slow
def test_a_second_source_of_samples_is_no_threshold():
    ports = "input clk, rst, go, use_spare, input signed [11:0] lead, spare, output beat"
    write({"slope.v": slope_detector(ports, "wire signed [11:0] ecg = use_spare ? spare : lead; assign beat = hit;")})
    result = import_design("slope.v", name="mine", settings=SCALED)
    assert result.metrics["sensitivity"] == 1
    assert "warning_threshold" not in result.notes


@pytest.mark.slow
def test_a_meter_that_was_made_for_another_rate_says_for_which():
    ports = "input clk, rst, go, input signed [11:0] ecg, output reg [9:0] bpm"
    body = """reg [11:0] since;
  always @(posedge clk)
    if (rst) {since, bpm} <= 22'd0;
    else if (go) {since, bpm} <= hit ? {12'd1, 10'(60000 / since)} : {since + 12'd1, bpm};"""
    write({"slope.sv": slope_detector(ports, body)})
    result = import_design("slope.sv", name="mine", settings={**SCALED, "task": "rate"})
    advised = re.search(r"right at about (\d+) samples a second", result.notes["warning_rate"])
    assert int(advised[1]) == pytest.approx(1000, rel=0.05)


@pytest.mark.slow
def test_a_clock_that_the_design_gates_itself_pauses_with_the_rest():
    text = """module gated (input clk, rst, on, input signed [11:0] ecg, output beat);
  wire pulses = clk & on;
  reg signed [11:0] a, b, c; reg over;
  always @(posedge pulses) {a, b, c} <= rst ? 36'd0 : {ecg, a, b};
  always @(posedge clk) over <= !rst && ecg - b > 150;
  assign beat = over && c > -2000;
endmodule
"""
    core = adapted(text, "gated.v", "gated", "clock: clk, reset: rst, sample: ecg, beat: beat, ties: {'on': 1}")
    result = simulate(core)
    assert (result.checks["handshake"], result.checks["translation"]) == ("passed", "passed")
    assert result.metrics["sensitivity"] == 1


@pytest.mark.slow
def test_a_sticky_flag_that_is_reset_gets_no_warning():
    body = """reg [4:0] at; reg full;
  always @(posedge clk) if (rst) at <= 0; else if (go) at <= at + 1'b1;
  always @(posedge clk) if (rst) full <= 0; else if (run) full <= full || at == 31;
  assign beat = hit && full;"""
    text = slope_detector("input clk, rst, go, run, input signed [11:0] ecg, output beat", body)
    core = adapted(text, ports="clock: clk, reset: rst, enable: go, sample: ecg, beat: beat, ties: {run: 1}")
    assert "no reset" not in lint(core).notes.get("warning_lint", "")


def test_single_bits_of_buses_and_a_threshold_are_found():
    ports = "input clk, rst_n, input [7:0] pins, input signed [11:0] ecg, input [9:0] level, output [7:0] outs"
    body = "wire rst = !rst_n, go = pins[3]; assign outs = {5'd0, hit, 2'd0};"
    write({"tile.v": slope_detector(ports, body, level="$signed({1'b0, level})")})
    result = import_design("tile.v", name="mine", settings=SCALED)
    ports = entry()["ports"]
    assert (ports["enable"], ports["beat"], result.metrics["sensitivity"]) == ("pins[3]", "outs[2]", 1)
    assert 32 <= ports["ties"]["level"] <= 256
    assert "--set level=VALUE" in result.notes["warning_threshold"]


def test_a_scale_that_was_given_is_doubted():
    write({"slope.v": slope_detector()})
    with pytest.raises(UsageError, match=r"finds the beats at another scale: 100 % at full_scale_mv = 10\.24"):
        import_design("slope.v", settings={**AT_250_HZ, "full_scale_mv": 163.84})
    assert not Path("cardioflow.yml").exists()


@pytest.mark.parametrize(
    ("driver", "cause", "hint"),
    [
        ("assign beat = hit; assign beat = rest[0];", "slope.v:.*beat has conflicting drivers", "Nothing was written"),
        pytest.param(
            "assign beat = 1'b0;", "beat of slope does not mark the beats", "--set beat=spy", marks=pytest.mark.slow
        ),
    ],
)
def test_a_debug_pin_does_not_stand_in_for_a_broken_beat(driver, cause, hint):
    ports = "input clk, rst, go, input signed [11:0] ecg, output beat, output spy"
    write({"slope.v": slope_detector(ports, f"{driver} assign spy = hit;")})
    with pytest.raises(CardioflowError, match=cause) as raised:
        import_design("slope.v", settings=SCALED)
    assert hint in raised.value.hint


@pytest.mark.slow
def test_a_poor_beat_keeps_its_true_score_though_another_net_does_better_under_another_map():
    ports = "input clk, rst, go, mode, input signed [11:0] ecg, output beat, output lamp"
    body = "assign beat = !mode && (hit || rest == 10); assign lamp = mode && hit;"
    write({"slope.v": slope_detector(ports, body)})
    result = import_design("slope.v", name="mine", settings=SCALED)
    assert (entry()["ports"]["beat"], entry()["ports"]["ties"]) == ("beat", {"mode": 0})
    assert (result.metrics["sensitivity"], result.metrics["ppv"]) == (1, pytest.approx(0.5, abs=0.02))


def test_a_broken_chain_is_traced_and_its_last_stage_is_not_taken_for_it():
    folder = board()
    edit(f"{folder}/monitor.v", "output reg [15:0] y);\n", "output reg [15:0] y);\n  reg [15:0] unread;\n")
    edit(f"{folder}/monitor.v", "else if (tick) {a, b, c, y} <=", "else if (tick) {a, b, c, unread} <=")
    with pytest.raises(UsageError) as raised:
        import_design(folder, settings=AT_250_HZ)
    assert "r_peak does not depend on it at all" in raised.value.message
    assert "front.unread carries the signal, but nothing reads it" in raised.value.message
    assert "front.y feeds r_peak, but is only ever given 0" in raised.value.message


@pytest.mark.slow
def test_a_stage_that_cannot_be_read_is_an_error_and_no_source_of_samples():
    folder = board()
    edit(f"{folder}/monitor.v", "x - c : c - x", "x - c : c - xx")
    with pytest.raises(CardioflowError, match=r"monitor.v:\d+: use of undeclared identifier 'xx'"):
        import_design(folder, settings=AT_250_HZ)


@pytest.mark.slow
def test_a_tick_that_has_no_name_is_held_by_its_counter():
    body = """reg [15:0] phase; always @(posedge clk) phase <= rst || phase == 49999 ? 0 : phase + 1;
  assign beat = hit;"""
    write(
        {"slope.v": slope_detector("input clk, rst, input signed [11:0] ecg, output beat", body, go="phase == 49999")}
    )
    assert import_design("slope.v", name="mine", settings=SCALED).metrics["sensitivity"] == 1
    assert entry()["ports"]["ties"] == {"phase": 49999}


@pytest.mark.slow
def test_stages_that_only_a_testbench_wires_are_called_a_part():
    bench = "module tb; wire [11:0] y; mean front (.y(y)); slope back (.ecg(y)); endmodule\n"
    write({"chain.v": MEAN_OF_FOUR + slope_detector() + bench})
    assert "Only the testbench tb wires" in import_design("chain.v", settings=SCALED).notes["warning_fragment"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["beats", "rate", "filter"])
def test_each_kind_reaches_a_bitstream_and_a_gds(kind):
    write({"mean.v": MEAN_OF_FOUR})
    path = {"beats": board, "rate": lambda: example("meter_vhdl"), "filter": lambda: "mean.v"}[kind]()
    import_design(path, name="mine", settings=AT_250_HZ if kind == "beats" else SCALED)
    core = load_core("mine")
    if kind == "rate":
        assert evaluate(core, synthetic_database(), jobs=1).metrics["rate_within_tolerance"] > 0.9
    assert set(build_fpga(core, "hx8k").checks.values()) == {"passed"}
    result = build_asic(core, "sky130")
    assert [result.checks[check] for check in ("translation", "drc", "lvs", "gate_level")] == ["passed"] * 4
