import gzip
import subprocess
import sys
from pathlib import Path

import pytest

from cardioflow.asic.embedded.analysis.parasitics import Network
from cardioflow.asic.embedded.analysis.power import estimate_energy
from cardioflow.asic.embedded.analysis.timing import judge_timing, read_report, time_corners
from cardioflow.asic.embedded.layout.hold import DELAYS_NS, delay_pins
from cardioflow.asic.embedded.margins import Margins
from cardioflow.asic.embedded.netlist import CellNetlist, Port
from cardioflow.asic.embedded.pdk import cell_model, liberty
from cardioflow.asic.embedded.pdk.cells import model_file
from cardioflow.asic.embedded.pdk.library import prepared_library
from cardioflow.asic.embedded.settings import Settings
from cardioflow.errors import ToolError, UsageError
from tests.support.data import REPOSITORY, shared
from tests.support.sky130 import empty_design

CORNER = "tt_025C_1v80"


def typical(*cells):
    return liberty.excerpt(prepared_library() / model_file(CORNER), [f"sky130_fd_sc_hd__{c}" for c in cells])


def test_a_flip_flops_energy_is_as_worked_out_from_the_foundrys_tables():
    netlist = CellNetlist("top", [])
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
        rel=0.02,
    )
    assert energy.leakage_w * 1e9 == pytest.approx(0.008438635, rel=1e-3)


def test_a_gates_energy_is_shared_among_the_inputs_that_switch():
    def power(pin, value):
        tables = "".join(f'{edge}_power (t) {{ values ("{value}"); }}' for edge in ("rise", "fall"))
        return f'internal_power () {{ related_pin : "{pin}"; {tables} }}'

    inputs = "".join(f"pin ({pin}) {{ direction : input; }}" for pin in "AB")
    output = f"pin (Y) {{ direction : output; {power('A', 1)} {power('B', 5)} }}"
    library = liberty.parse(f"library (x) {{ nom_voltage : 2; cell (nand2_1) {{ {inputs} {output} }} }}")
    netlist = CellNetlist("top", [])
    netlist.add("g", "nand2_1", {"A": "a", "B": "b", "Y": "y"})
    energy = estimate_energy(netlist, library, {"y": 0.5}, {"a": 3, "b": 1, "y": 2}, set())
    assert energy.parts_j["logic"] * 1e12 == pytest.approx(2 * (0.75 * 1 + 0.25 * 5) + 2 * 0.5 * 2**2 / 2)


def timed(clock_mhz=10, late_clock_buffers=0, corner=CORNER, tiles="", hold_delay_ns=0, **margins):
    """Two flip-flops in a row, the second with its clock delayed, or its data."""
    ports = [Port("clk", False, ("clk",)), Port("d", False, ("d",)), Port("q", True, ("q",))]
    design = empty_design(2, 56, ports)
    netlist, clock = design.netlist, "clk"
    netlist.add("g", "dfxtp_1", {"CLK": "clk", "D": "d", "Q": "middle"})
    for index in range(late_clock_buffers):
        netlist.add("g", "buf_2", {"A": clock, "X": (clock := f"late{index}")})
    second = netlist.add("g", "dfxtp_1", {"CLK": clock, "D": "middle", "Q": "q"}, site=20)
    delay_pins(design, None, {(second.name, "D"): hold_delay_ns} if hold_delay_ns else {})
    Path(f"{corner}.lib").write_text((prepared_library() / model_file(corner)).read_text())
    ends = design.net_nodes()["middle"]
    settings = Settings(
        "top", clock_mhz, 0, {corner: ""}, "", {"sta": ["sta"]}, tiles=tiles, margins=Margins(**margins)
    )
    networks = {"middle": Network({ends[0]: 1.0}, [(ends[0], end, 10.0) for end in ends[1:]])}
    return judge_timing(time_corners(Path(), design, networks, settings), settings)


def test_fmax_is_the_clock_at_which_setup_begins_to_fail():
    # At such a clock, the input's share of the cycle would not cover the uncertainty.
    relaxed = timed(10, clock_uncertainty_ns=0)
    fmax_mhz = relaxed.metrics["fmax_mhz"]
    assert relaxed.checks == timed(0.98 * fmax_mhz, clock_uncertainty_ns=0).checks == {"timing": True}
    missed = timed(1.02 * fmax_mhz, clock_uncertainty_ns=0)
    assert missed.checks == {"timing": False}
    assert missed.notes["timing"].startswith("Setup misses")


def test_a_hold_violation_fails_the_check():
    findings = timed(10, late_clock_buffers=6)
    assert findings.checks == {"timing": False}
    hold_ns = findings.metrics["hold_slack_ns"]
    assert findings.notes["timing"] == f"Hold fails by {-hold_ns:.3g} ns at {CORNER}; see timing.rpt."


def test_two_flip_flops_in_a_row_fail_hold_only_under_the_margins():
    bare = timed(corner=cell_model.FAST, clock_uncertainty_ns=0, derating_percent=0)
    derated, signed_off = timed(corner=cell_model.FAST, clock_uncertainty_ns=0), timed(corner=cell_model.FAST)
    assert (bare.checks, signed_off.checks) == ({"timing": True}, {"timing": False})
    slacks = [each.metrics["hold_slack_ns"] for each in (bare, derated, signed_off)]
    assert slacks[0] > slacks[1] == pytest.approx(slacks[2] + 0.25, abs=0.001)
    assert (
        "0.25 ns of clock uncertainty, 5 % derating, inv_2 on each input and 33.442 fF" in signed_off.notes["margins"]
    )


@pytest.mark.parametrize("delay_ns", [*list(DELAYS_NS.values())[:-1], 0.34])
def test_a_hold_repair_gains_the_slack_that_was_asked_for(delay_ns):
    bare, delayed = (timed(corner=cell_model.FAST, hold_delay_ns=each) for each in (0, delay_ns))
    assert delayed.metrics["hold_slack_ns"] - bare.metrics["hold_slack_ns"] == pytest.approx(delay_ns, rel=0.15)


def test_a_violation_that_rounds_to_zero_still_fails():
    def hold(uncertainty_ns):
        return timed(corner=cell_model.FAST, clock_uncertainty_ns=uncertainty_ns)

    slack_ns = hold(0).metrics["hold_slack_ns"]
    # That was rounded to 1 ps, so these lie on both sides of the true one.
    outcomes = [hold(round(slack_ns + 0.0004 * step, 4)) for step in range(-2, 3)]
    first_failure = next(each for each in outcomes if not each.checks["timing"])
    assert outcomes[0].checks["timing"] and -0.0005 < first_failure.metrics["hold_slack_ns"] < 0


@pytest.mark.parametrize(
    ("margins", "remark"),
    [
        ({"corner": cell_model.SLOW}, "pins break the slew limit of 0.75 ns (asic.max_slew_ns)"),
        ({"output_load_ff": 50, "max_capacitance_ff": 45}, "1 nets break the capacitance limit of 45 fF"),
    ],
)
def test_a_broken_limit_fails_a_tile_and_is_a_warning_on_a_block(margins, remark):
    block, tile = timed(**margins), timed(tiles="1x1", **margins)
    assert (block.checks, tile.checks) == ({"timing": True}, {"timing": False})
    assert remark in block.notes["warning_slew"] and remark in tile.notes["timing"]


@pytest.mark.parametrize(
    ("corner", "cell", "kind", "point", "foundrys"),
    [
        (cell_model.FAST, "dfxtp_1", "cell_rise", (0.05, 0.003), 0.196),
        (cell_model.FAST, "buf_1", "cell_fall", (0.05, 0.003), 0.063),
        (cell_model.SLOW, "xnor2_1", "rise_transition", (0.75, 0.0053), 0.75),
        (CORNER, "dlclkp_4", "cell_rise", (0.01, 0.05054), 0.2357),
    ],
)
def test_the_model_gives_figures_of_the_foundrys_tables(corner, cell, kind, point, foundrys):
    library = liberty.parse(liberty.excerpt(prepared_library() / model_file(corner), [f"sky130_fd_sc_hd__{cell}"]))
    arcs = [arc for cell in library.each("cell") for pin in cell.each("pin") for arc in pin.each("timing")]
    ours = max(liberty.Table(table).at(*point) for arc in arcs for table in arc.each(kind))
    assert ours == pytest.approx(foundrys, rel=0.05)


@pytest.mark.slow
def test_the_shipped_model_is_what_its_script_fits():
    subprocess.run(
        [sys.executable, REPOSITORY / "scripts/fit_cell_model.py", shared("pdk"), "--out", "fit"], check=True
    )
    assert Path("fit").read_text() == cell_model.FILE.read_text()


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
