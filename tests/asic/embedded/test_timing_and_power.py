import gzip
from pathlib import Path

import pytest

from cardioflow.asic.embedded.analysis.parasitics import Network
from cardioflow.asic.embedded.analysis.power import estimate_energy
from cardioflow.asic.embedded.analysis.timing import judge_timing, read_report, time_corners
from cardioflow.asic.embedded.netlist import Netlist, Port
from cardioflow.asic.embedded.pdk import liberty
from cardioflow.asic.embedded.settings import Settings
from cardioflow.errors import ToolError, UsageError
from tests.support.data import shared
from tests.support.sky130 import empty_design

CORNER = "tt_025C_1v80"


def typical(*cells):
    return liberty.excerpt(shared(f"pdk/sky130_fd_sc_hd__{CORNER}.lib.gz"), [f"sky130_fd_sc_hd__{c}" for c in cells])


def test_a_flip_flops_energy_is_as_worked_out_from_the_liberty():
    netlist = Netlist("top", [])
    netlist.add("g", "dfxtp_1", {"CLK": "clk", "D": "d", "Q": "q"})
    # Ten cycles, in which D and Q rise and fall once. Q's load is a point of the table, and the ports' slew of
    # 0.1 ns lies 0.6759 of the way from its point at 0.0531 ns to that at 0.1225 ns.
    energy = estimate_energy(
        netlist, liberty.parse(typical("dfxtp_1")), {"q": 0.009001619}, {"clk": 20, "d": 2, "q": 2}, {"clk"}
    )

    def at_slew(low, high):
        return low + 0.6759 * (high - low)

    clock_pj = at_slew(0.0174124, 0.0174497) + at_slew(0.0223385, 0.0224266)
    d_pj = at_slew(-0.0006531, -0.0006053) + at_slew(0.0052975, 0.0053518)
    q_pj = at_slew(0.0327256, 0.0323867) + at_slew(0.0069405, 0.0064486)
    inside_pj = 10 * clock_pj + d_pj + q_pj
    assert {part: joules * 1e12 for part, joules in energy.parts_j.items()} == pytest.approx(
        {"clock": 10 * 0.001794 * 1.8**2, "flip_flop": inside_pj + 0.009001619 * 1.8**2, "logic": 0.001678 * 1.8**2},
        rel=1e-5,
    )
    assert energy.leakage_w * 1e9 == pytest.approx(0.008438635)


def test_a_gates_energy_is_shared_among_the_inputs_that_switch():
    def power(pin, value):
        tables = "".join(f'{edge}_power (t) {{ values ("{value}"); }}' for edge in ("rise", "fall"))
        return f'internal_power () {{ related_pin : "{pin}"; {tables} }}'

    inputs = "".join(f"pin ({pin}) {{ direction : input; }}" for pin in "AB")
    output = f"pin (Y) {{ direction : output; {power('A', 1)} {power('B', 5)} }}"
    library = liberty.parse(f"library (x) {{ nom_voltage : 2; cell (nand2_1) {{ {inputs} {output} }} }}")
    netlist = Netlist("top", [])
    netlist.add("g", "nand2_1", {"A": "a", "B": "b", "Y": "y"})
    energy = estimate_energy(netlist, library, {"y": 0.5}, {"a": 3, "b": 1, "y": 2}, set())
    assert energy.parts_j["logic"] * 1e12 == pytest.approx(2 * (0.75 * 1 + 0.25 * 5) + 2 * 0.5 * 2**2 / 2)


def timed(clock_mhz, late_clock_buffers=0):
    """Two flip-flops in a row, the second with its clock delayed."""
    ports = [Port("clk", False, ("clk",)), Port("d", False, ("d",)), Port("q", True, ("q",))]
    design = empty_design(2, 56, ports)
    netlist, clock = design.netlist, "clk"
    netlist.add("g", "dfxtp_1", {"CLK": "clk", "D": "d", "Q": "middle"})
    for index in range(late_clock_buffers):
        netlist.add("g", "buf_2", {"A": clock, "X": (clock := f"late{index}")})
    netlist.add("g", "dfxtp_1", {"CLK": clock, "D": "middle", "Q": "q"}, site=20)
    Path(f"{CORNER}.lib").write_text(typical("dfxtp_1", "buf_2"))
    ends = design.net_nodes()["middle"]
    settings = Settings("top", clock_mhz, 0, {CORNER: ""}, "", {"sta": ["sta"]})
    networks = {"middle": Network({ends[0]: 1.0}, [(*ends, 10.0)])}
    return judge_timing(time_corners(Path(), design, networks, settings), settings)


def test_fmax_is_the_clock_at_which_setup_begins_to_fail():
    relaxed = timed(10)
    fmax_mhz = relaxed.metrics["fmax_mhz"]
    assert relaxed.checks == timed(0.98 * fmax_mhz).checks == {"timing": True}
    missed = timed(1.02 * fmax_mhz)
    assert missed.checks == {"timing": False}
    assert missed.notes["timing"].startswith("Setup misses")


def test_a_hold_fault_fails_the_check():
    findings = timed(10, late_clock_buffers=6)
    assert findings.checks == {"timing": False}
    hold_ns = findings.metrics["hold_slack_ns"]
    assert findings.notes["timing"] == f"Hold fails by {-hold_ns:.3f} ns at {CORNER}; see timing.rpt."


@pytest.mark.parametrize(
    ("report", "message"),
    [
        ("Error: cannot read x.\n== end\n", "OpenSTA failed at tt: Error: cannot read x."),
        ("== setup through 0 ports\n 1.000   slack (MET)\n", "OpenSTA stopped before the end of its report at tt."),
    ],
)
def test_a_broken_report_is_no_pass(report, message):
    with pytest.raises(ToolError) as error:
        read_report("tt", report, 10)
    assert error.value.message == message


@pytest.mark.parametrize(
    ("name", "content", "problem"),
    [
        ("a.lib", b"library (x) {\n cell (inv) {\n", "is not a whole Liberty file."),
        ("a.lib", b"library (x) {\n cell (buf) { }\n}", "has no cell inv."),
        ("a.lib.gz", b"plain", "cannot be read: Not a gzipped file (b'pl')."),
        (
            "a.lib.gz",
            gzip.compress(b"library (x) { }", mtime=0)[:-9],
            "cannot be read: Compressed file ended before the end-of-stream marker was reached.",
        ),
    ],
)
def test_a_broken_liberty_is_named(name, content, problem):
    Path(name).write_bytes(content)
    with pytest.raises(UsageError) as error:
        liberty.excerpt(Path(name), ["inv"])
    assert error.value.message == f"{name} {problem}"
