"""Translated VHDL against GHDL's own simulation of the original."""

import itertools
import random
import subprocess
from pathlib import Path

import pytest

from cardioflow.rtl.hdl.conversion import convert
from cardioflow.rtl.hdl.design import Hdl, SourceFile, Use
from cardioflow.tools.catalog.base import GHDL, IVERILOG, VVP

BITS = 48
_random = random.Random(1)
INPUTS = [(_random.randrange(256), _random.randrange(256)) for _ in range(200)]


def design(packages, declarations, statements, outputs):
    return f"""library ieee; use ieee.std_logic_1164.all; use {", ".join(f"ieee.{name}.all" for name in packages)};
entity e is
  port (clk : in std_logic; x, w : in std_logic_vector(7 downto 0);
        y : out std_logic_vector({BITS * outputs - 1} downto 0));
end;
architecture a of e is {declarations} begin {statements} end;"""


def printed(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.lower().split()


def as_vhdl_runs(vhdl, outputs):
    steps = "".join(
        f"""x <= x"{x:02x}"; w <= x"{w:02x}"; wait for 1 ns; clk <= '1'; wait for 1 ns; clk <= '0'; wait for 1 ns;
        hwrite(text, y); writeline(output, text);"""
        for x, w in INPUTS
    )
    Path("all.vhd").write_text(f"""{vhdl}
library ieee; use ieee.std_logic_1164.all, std.textio.all;
entity bench is end;
architecture a of bench is
  signal clk : std_logic := '0'; signal x, w : std_logic_vector(7 downto 0) := x"00";
  signal y : std_logic_vector({BITS * outputs - 1} downto 0);
begin core : entity work.e port map (clk, x, w, y);
  process variable text : line; begin {steps} wait; end process; end;""")
    flags = ["--std=08", "-fsynopsys", "-fexplicit", "-frelaxed"]
    return printed(*GHDL.find().command, "-c", *flags, "all.vhd", "-r", "bench", "--ieee-asserts=disable")


def as_translated(vhdl, outputs):
    converted = convert(Hdl("e", (SourceFile("e.vhd", vhdl),)), Use("e"))
    assert converted.verilog, converted.findings
    steps = "".join(f'x = {x}; w = {w}; #1 clk = 1; #1 clk = 0; #1 $display("%h", y);' for x, w in INPUTS)
    Path("all.v").write_text(f"""{converted.verilog}
module bench; reg clk = 0; reg [7:0] x, w; wire [{BITS * outputs - 1}:0] y;
  e core (.clk(clk), .x(x), .w(w), .y(y)); initial begin {steps} end
endmodule""")
    printed(*IVERILOG.find().command, "-g2012", "all.v")
    return printed(*VVP.find().command, "a.out")


def differing(packages, declarations, statements, values):
    """Those of the `values`, each a std_logic_vector of `BITS` bits, that the translation gets wrong."""
    statements += "".join(f"y({BITS * (n + 1) - 1} downto {BITS * n}) <= {v};\n" for n, v in enumerate(values[::-1]))
    vhdl = design(packages, declarations, statements, len(values))
    wanted, found = as_vhdl_runs(vhdl, len(values)), as_translated(vhdl, len(values))
    assert len(wanted) == len(found) == len(INPUTS)
    digits = [slice(start, start + BITS // 4) for start in range(0, len(wanted[0]), BITS // 4)]
    rows = list(zip(wanted, found, strict=True))
    return [value for value, at in zip(values, digits, strict=True) if any(a[at] != b[at] for a, b in rows)]


def both_ways(operators, *pairs):
    return [f"{a} {op} {b}" for op, pair in itertools.product(operators, pairs) for a, b in (pair, pair[::-1])]


def test_numeric_std_and_integers():
    signals = "signal s : signed(7 downto 0); signal u : unsigned(7 downto 0); signal i : integer := 0;"
    signals += "signal wide : signed(39 downto 0);"
    inputs = "s <= signed(x); u <= unsigned(x); i <= to_integer(signed(w)); wide <= resize(s & signed(w), 40);"
    pairs = ("s", "i"), ("s", "300"), ("wide", "(-5)"), ("wide", "to_signed(-5, 8)")
    numbers = [
        *both_ways("-", *pairs),
        *both_ways("*", ("s", "300"), ("resize(s, 20)", "to_signed(-3, 18)")),
        *("shift_right(wide * (-3), 32)", "wide / (-4)", "resize(s, 4)", "signed(u sra 2)", "to_signed(abs(i), 9)"),
    ]
    truths = both_ways("<=", *pairs, ("u", "300"))
    values = [f"resize({each}, {BITS})" for each in numbers] + [f"to_signed(boolean'pos({t}), {BITS})" for t in truths]
    assert differing(["numeric_std"], signals, inputs, [f"std_logic_vector({value})" for value in values]) == []


@pytest.mark.parametrize("package", ["std_logic_signed", "std_logic_unsigned"])
def test_the_synopsys_packages(package):
    signals = "signal s : signed(39 downto 0); signal wide : std_logic_vector(39 downto 0); signal i : integer := 0;"
    inputs = "wide <= sxt(x, 40); s <= signed(wide); i <= conv_integer(signed(w));"
    pairs = [("x", "i"), ("x", "300"), ("wide", "(-5)"), ("wide", "conv_std_logic_vector(-5, 8)")]
    pairs += [("s", "i"), ("s", "(-5)"), ("s", "conv_signed(-5, 8)")]
    values = [f"ext(std_logic_vector'({each}), {BITS})" for each in both_ways("-", *pairs)]
    values += [f"conv_std_logic_vector(boolean'pos({each}), {BITS})" for each in both_ways("<=", *pairs)]
    assert differing(["std_logic_arith", package], signals, inputs, values) == []


def test_memories_choices_and_variables():
    declarations = """
  type words is array (natural range <>) of signed(7 downto 0);
  type pair is record count : natural range 0 to 7; last : signed(0 to 7); end record;
  type mode is (slow, fast, still);
  constant table : words(4 downto 1) := (x"01", x"fe", x"30", x"c4");
  signal ram : words(0 to 7) := (2 => x"11", others => x"00");
  signal back : words(9 downto 2) := (others => x"05");
  signal line : words(0 to 3) := (others => x"00");
  signal state : mode := fast;
  signal both : pair := (0, x"00");
  signal read, looked_up, chosen, cleared, fallen, total : signed(7 downto 0) := x"00";
  signal flags : signed(0 to 7) := x"00";
  signal at : natural range 0 to 7;"""
    statements = """
  at <= to_integer(unsigned(w(2 downto 0)));
  process (clk) variable sum : signed(7 downto 0) := x"00"; begin
    if rising_edge(clk) then
      if w(7) = '1' then ram(at) <= signed(x); back(at + 2) <= signed(w); end if;
      read <= ram(to_integer(unsigned(x(2 downto 0))));
      looked_up <= table(at mod 4 + 1);
      line <= signed(x) & line(0 to 2);
      flags(at) <= x(0);
      both <= (at, signed(x));
      for n in line'range loop exit when line(n) < 0; sum := sum + line(n); end loop;
      total <= sum;
      case x(1 downto 0) is when "00" => state <= slow; when "01" | "10" => state <= still;
        when others => null; end case;
      case at is when 0 to 2 => chosen <= x"07"; when 5 => null; when others => chosen <= signed(w); end case;
    end if;
  end process;
  process (clk, w) begin
    if w(6 downto 5) = "11" then cleared <= x"2a";
    elsif rising_edge(clk) and x(3) = '1' then cleared <= cleared + 1; end if;
  end process;
  fallen <= signed(x) when falling_edge(clk);"""
    numbers = ["read", "looked_up", "chosen", "cleared", "fallen", "total", "flags", "line(3)", "back(at + 2)"]
    numbers += ["both.last(2 to 5) + both.count", "to_signed(mode'pos(state), 8)"]
    values = [f"std_logic_vector(resize({each}, {BITS}))" for each in numbers]
    assert differing(["numeric_std"], declarations, statements, values) == []


def test_a_power_that_is_no_hardware_says_how_to_write_it():
    statements = f"\ny <= std_logic_vector(to_signed(to_integer(signed(x)) ** 2, {BITS}));"
    (error,) = convert(Hdl("e", (SourceFile("e.vhd", design(["numeric_std"], "", statements, 1)),)), Use("e")).findings
    assert str(error) == "e.vhd:7: GHDL makes no hardware of this power. Write it as a product"
