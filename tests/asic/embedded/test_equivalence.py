"""The proof passes on a true netlist, and finds each kind of planted mismatch."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from cardioflow.asic.embedded.logic.prover import Undecided
from tests.support.projects import stand_in
from tests.support.sky130 import ODD_PORTS, Mapped, own_design

SWAPS = {"nand2_1": "nor2_1", "xnor2_1": "nand2_1"}


def test_a_gated_netlist_with_merged_and_constant_registers_is_proved(bursty):
    registers = bursty.hints.registers
    assert registers["twin_q"] == registers["high_q"] and registers["never_q"] == "0"
    assert bursty.mismatches() == []


def test_a_wrong_gate_names_its_register(bursty):
    data = re.search(r" sum_q_3_reg .*\.D\((\w+)\)", bursty.verilog)[1]
    broken, count = re.subn(rf"nor2b_1( .*)\.B_N(.*\.Y\({data}\))", r"nor2_1\1.B\2", bursty.verilog)
    assert count == 1
    assert bursty.mismatches(broken) == ["register sum_q[3] differs"]


@pytest.mark.parametrize("cell", SWAPS)
def test_no_swap_of_one_gate_in_the_data_goes_unseen(bursty, cell):
    """A swap that only keeps the core awake for longer is harmless."""
    terminals = bursty.netlist.terminals()

    def wakes(gate):
        outputs = [net for pin, net in gate.nets.items() if pin in "XY"]
        ends = [(each, pin) for net in outputs for each, pin in terminals[net] if each is not gate]
        return any(pin == "GATE" or each.name in bursty.hints.timer or wakes(each) for each, pin in ends)

    gates = [each.name for each in bursty.netlist.instances if each.cell == cell and not wakes(each)]
    assert len(gates) > 2
    for name in gates[:8]:
        assert bursty.mismatches(bursty.verilog.replace(f"__{cell} {name} ", f"__{SWAPS[cell]} {name} "))


def test_a_gate_that_is_stuck_open_or_a_clock_that_is_inverted_is_found(bursty):
    leaf = re.search(r" sum_q_0_reg .*\.CLK\((\w+)\)", bursty.verilog)[1]
    stuck = bursty.verilog.replace(f"sum_q_0_reg (.CLK({leaf})", "sum_q_0_reg (.CLK(clk)")
    assert "register sum_q[0] differs" in bursty.mismatches(stuck)
    inverted = re.sub(r"__clkbuf_\d( .*)\.X\(", r"__inv_1\1.Y(", bursty.verilog, count=1)
    assert bursty.mismatches(inverted)


def test_a_core_that_falls_asleep_too_soon_is_found(bursty):
    top = bursty.hints.timer[-1]
    hasty = re.sub(rf"( {top} .*\.D\()\w+", r"\1rst", bursty.verilog)
    assert bursty.mismatches(hasty) == ["the core's clock stops before its registers have come to rest"]


def test_wrong_hints_cannot_make_a_proof_pass(bursty):
    hints = bursty.hints
    mismatches = bursty.mismatches(
        hints=replace(hints, followers=[name for name in hints.followers if name != "third_q_0_reg"])
    )
    assert mismatches == ["the clock of third_q_0_reg stops while it is due to change"]
    assert bursty.mismatches(hints=replace(hints, registers={**hints.registers, "twin_q": "0"}))
    assert bursty.mismatches(hints=replace(hints, registers={}))
    assert bursty.mismatches(hints=replace(hints, sleepers=[]))


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        ("exec sleep 5", "ABC found neither a proof nor a counterexample in 0.2 s"),
        ("echo UNDECIDED", "ABC gave no verdict (UNDECIDED)"),
    ],
)
def test_no_verdict_is_no_pass(bursty, script, reason):
    with pytest.raises(Undecided, match=re.escape(reason)):
        bursty.mismatches(abc=[str(stand_in("abc", script))], seconds=0.2)


# A match of 36 bits, which no random trial hits, in a core with an asynchronous reset and both clock edges.
RARE = (
    ODD_PORTS.replace("posedge clk)\n", "posedge clk or posedge rst)\n").replace("sample_data_i[7] &&", "rare_q ^")
    + "  reg [35:0] line_q;\n  always @(posedge clk) if (sample_valid_i) line_q <= {line_q[23:0], sample_data_i};\n"
    + "  always @(negedge clk) rare_q <= &line_q;\n"
)


def test_a_mismatch_that_shows_in_one_state_of_billions_is_found():
    mapped = Mapped(own_design("  reg rare_q;\n" + RARE), Path("synth").absolute())
    assert mapped.note == "No gate stops the whole core, as it derives a clock of its own."
    assert mapped.mismatches() == []
    one, other = (re.search(rf" line_q_{bit}_reg .*\.Q\((\w+)\)", mapped.verilog)[1] for bit in (34, 35))
    broken, count = re.subn(rf"(\.[ABCD]\w*)\({one}\)", rf"\1({other})", mapped.verilog)
    assert count == 1
    assert mapped.mismatches(broken) == ["register rare_q differs"]
    assert mapped.mismatches(mapped.verilog.replace(".RESET_B(", ".SET_B(", 1))
