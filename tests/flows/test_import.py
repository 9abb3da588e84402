from pathlib import Path

import pytest
import yaml

from cardioflow import build_asic, build_fpga, evaluate, import_design, lint, load_core, simulate
from cardioflow.errors import CardioflowError, ConfigError, ToolError, UsageError
from tests.support.annotated import synthetic_database
from tests.support.cli import cardioflow
from tests.support.own_cores import SETTINGS, example, stream_core, write
from tests.support.projects import edit, snapshot

PORTS = {
    "slope_v": {
        **{"clock": "i_clk", "reset": "i_nrst", "reset_active": "low", "enable": "i_strobe", "sample": "i_adc"},
        **{"sample_format": "offset", "beat": "o_qrs", "ties": {"i_mode": 1}},
    },
    "energy_sv": {
        **{"clock": "clock", "reset": "RESET", "reset_active": "high", "reset_all": True, "enable": "ce"},
        **{"sample": "ecg", "sample_format": "signed", "beat": "r_peak", "ties": {"sample_count": "count"}},
    },
    "level_vhdl": {"clock": "CLK", "sample": "input", "sample_format": "signed", "beat": "Beat"},
    "bare_v": {
        **{"clock": "b", "reset": "a", "reset_active": "high", "enable": "c", "sample": "p"},
        **{"sample_format": "signed", "beat": "q", "beat_active": "low"},
    },
}
LATENCIES_MS = {"slope_v": 0, "energy_sv": 75, "level_vhdl": 0, "bare_v": 0}


def imported(name):
    return import_design(example(name), name="mine", **SETTINGS[name])


def entry(name="mine"):
    return yaml.safe_load(Path("cardioflow.yml").read_text())["detectors"][name]


# The tests of the command and of probes import the two in plain Verilog.
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] if name.endswith("_v") else []) for name in SETTINGS]
)
def test_a_design_is_taken_as_it_is(name):
    before = snapshot(example(name))
    result = import_design(name, name="mine", **SETTINGS[name])
    assert snapshot(name) == before
    ports = entry()["ports"]
    assert (ports.pop("idle_cycles", 0) >= 9) == (name == "slope_v")
    assert ports == PORTS[name]
    assert entry()["latency_ms"] == pytest.approx(LATENCIES_MS[name], abs=25)
    assert not any("tb" in source or "test_" in source for source in entry()["sources"])
    assert result.notes["sample"].endswith("(guessed).")
    metrics = simulate(load_core("mine"), simulator="icarus").metrics
    assert (metrics["sensitivity"], metrics["ppv"]) == (1, 1)


@pytest.mark.slow
@pytest.mark.parametrize("name", SETTINGS)
def test_an_imported_design_reaches_a_score_a_bitstream_and_a_gds(name):
    imported(name)
    core = load_core("mine")
    assert evaluate(core, synthetic_database(), jobs=1).metrics["sensitivity"] == 1
    assert set(build_fpga(core, "hx8k").checks.values()) == {"passed"}
    result = build_asic(core, "sky130")
    assert [result.checks[check] for check in ("lint", "drc", "lvs", "gate_level")] == ["passed"] * 4
    assert result.status == "passed"


def test_the_config_keeps_its_lines_and_no_entry_is_overwritten():
    mine = "# my notes\ndetectors:\n    clt:  # tuned\n        presets: {narrow: {data_bits: 10}}\n"
    Path("cardioflow.yml").write_text(mine)
    example("bare_v")
    done = cardioflow("import", "bare_v", "-D", "LEVEL=80", "--set", "beat=q")
    assert "q, active low (as set)" in done.stdout
    assert "Assumed sample_rate_hz = 250" in done.stdout + done.stderr
    written = Path("cardioflow.yml").read_text()
    assert written.startswith(mine)
    assert entry("bare")["defines"] == {"LEVEL": "80"}
    again = cardioflow("import", "bare_v", "-D", "LEVEL=80", expect=2)
    assert "already has a detector named 'bare'" in again.stderr
    assert Path("cardioflow.yml").read_text() == written


@pytest.mark.slow
def test_it_asks_by_name_for_what_it_cannot_tell():
    # Its threshold is out of reach. The difference before it is a good filter, but not what the design is for.
    with pytest.raises(UsageError, match="bare gave no beat") as raised:
        import_design(example("bare_v"), defines={"LEVEL": "8000"})
    for option in ("--set sample_rate_hz=HZ", "--set sample=p --set beat=q", "--set output="):
        assert option in raised.value.hint
    assert not Path("cardioflow.yml").exists()


@pytest.mark.parametrize(
    ("file", "text", "named"),
    [
        (
            "top.v",
            "module top (input c, input [7:0] x, output y); blk_mem_gen_0 rom (c, x, y); endmodule",
            "blk_mem_gen_0",
        ),
        (
            "top.vhd",
            "library ieee, unisim; use ieee.std_logic_1164.all; entity top is port (c : in std_logic); end; "
            "architecture a of top is begin block0 : bufg port map (i => c); end;",
            "the vendor library unisim",
        ),
    ],
)
def test_a_vendors_block_is_named(file, text, named):
    write({file: text})
    with pytest.raises(CardioflowError, match=f"{file}:1: .*{named}"):
        import_design(file)


def test_a_core_with_the_stream_ports_gets_no_adapter():
    stream_core()
    Path("cardioflow.yml").unlink()
    result = import_design("mine.v", settings={"sample_rate_hz": 250, "full_scale_mv": 10.24})
    assert "ports" not in entry()
    assert result.metrics["sensitivity"] == 1


BY_HAND = """detectors:
  mine:
    top: bare
    sources: ["bare_v/*.v"]
    defines: {LEVEL: 80}
    parameters: {sample_rate_hz: 250, data_bits: 12, full_scale_mv: 10.24}
    ports: {clock: b, reset: a, enable: c, sample: p, beat: q, beat_active: low}
"""


@pytest.mark.parametrize("encoding", ["cp1251", "gbk", "shift_jis", "utf-16", "utf-8-sig"])
def test_comments_may_be_in_any_common_encoding(encoding):
    path = example("bare_v") / "bare.v"
    comment = {"cp1251": "Фильтр", "shift_jis": "心拍の表"}.get(encoding, "心电信号")
    path.write_bytes(f"// {comment}\n{path.read_text()}".replace("\n", "\r\n").encode(encoding))
    write({"cardioflow.yml": BY_HAND})
    assert lint(load_core("mine")).checks == {"lint": "passed", "translation": "passed"}


def test_a_bench_in_the_designs_own_file_is_left_out():
    path = example("bare_v") / "bare.v"
    bench = "module check; reg c = 0; always #5 c = !c; bare dut (.b(c)); initial #99 $finish; endmodule\n"
    path.write_text(path.read_text() + bench)
    write({"cardioflow.yml": BY_HAND})
    assert simulate(load_core("mine")).metrics["sensitivity"] == 1


@pytest.mark.parametrize(
    ("roles", "problem"),
    [
        ("enable: c, sample: pp", "ports.sample: the design has no input 'pp'. Did you mean 'p'?"),
        ("sample: p", "the input 'c' has no role. Tie it, as in `ties: {c: 0}`."),
    ],
)
def test_a_wrong_port_map_names_the_port(roles, problem):
    example("bare_v")
    write({"cardioflow.yml": BY_HAND.replace("enable: c, sample: p", roles)})
    with pytest.raises(ConfigError) as raised:
        load_core("mine")
    assert problem in raised.value.message


VHDL = """detectors:
  mine:
    top: level_detector
    sources: [level_vhdl/detector.vhd, level_vhdl/difference.vhd, level_vhdl/sizes.vhd]
    top_parameters: {LEVEL: 20}
    parameters: {sample_rate_hz: 200, data_bits: 8, full_scale_mv: 2.56}
    ports: {clock: CLK, sample: input, beat: Beat}
"""


def test_vhdl_fails_at_its_own_lines():
    example("level_vhdl")
    write({"cardioflow.yml": VHDL})
    edit("level_vhdl/detector.vhd", "rest <= 50 report", "rest <= 40 report")
    with pytest.raises(ToolError, match=r"level_vhdl/detector.vhd:26: .*the rest is too long"):
        simulate(load_core("mine"))
    edit("level_vhdl/detector.vhd", "abs(change)", "abs(chnage)")
    assert lint(load_core("mine")).notes["lint"].startswith('level_vhdl/detector.vhd:29: no declaration for "chnage"')


def test_vhdls_signed_arithmetic_survives_translation():
    write(
        {
            "sums.vhd": """library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
entity sums is port (clk : in std_logic; x : in signed(7 downto 0); beat : out std_logic); end;
architecture rtl of sums is
  signal seen, remainder, modulus, least, halved, quotient : signed(7 downto 0);
begin
  process (clk) begin
    if rising_edge(clk) then
      seen <= x; remainder <= x rem 7; modulus <= x mod 7; least <= minimum(x, to_signed(3, 8));
      halved <= shift_right(x, 1); quotient <= x / 3;
    end if;
  end process;
  beat <= '1' when remainder + modulus + least + halved + quotient + seen > 40 else '0';
end;""",
            "cardioflow.yml": "detectors: {sums: {sources: [sums.vhd], ports: {clock: clk, sample: x, beat: beat},\n"
            "  parameters: {sample_rate_hz: 100, data_bits: 8, full_scale_mv: 1}}}",
        }
    )
    result = simulate(load_core("sums"), probes=["seen", "remainder", "modulus", "least", "halved", "quotient"])
    rows = {tuple(map(int, row.split(",")[1:])) for row in result.artifacts["probes"].read_text().split()[1:]}
    assert min(rows)[0] < -7 < 7 < max(rows)[0]
    assert rows == {(x, x - 7 * int(x / 7), x % 7, min(x, 3), x >> 1, int(x / 3)) for x, *_ in rows}
