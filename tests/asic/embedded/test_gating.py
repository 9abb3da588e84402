"""Clock gates, their tree, and the count of switching behind them."""

import dataclasses
import re
import subprocess
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from cardioflow.asic.embedded.analysis.activity import Counters
from cardioflow.asic.embedded.harness import in_harness
from cardioflow.asic.embedded.layout.clock_tree import build_clock_tree, clock_nets
from cardioflow.asic.embedded.layout.rows import Rows
from cardioflow.asic.embedded.layout.skew import balance_clock
from cardioflow.asic.embedded.logic.graph import FALSE, TRUE, Graph
from cardioflow.asic.embedded.logic.mapped import MappedLogic
from cardioflow.rtl.core import SourceFile
from cardioflow.simulation.bench import build_bench
from tests.support.sky130 import BURSTY, Mapped, empty_design, own_design

PERIOD = 60
SAMPLES = np.array([5, 20, 7, 200, 210, 3, 9, 150, 30, 31, 255, 0] * 3, np.int32)

# Gives a sample every PERIOD cycles, and simulates every one of them. Inputs change with the flip-flops' outputs.
EVERY_CYCLE = """
module bench;
  reg clk = 0, rst = 1, valid = 0, event_ready = 0;
  reg [11:0] data = 0, samples[0:%(last)d];
  integer n;
  own chip (.clk(clk), .rst(rst), .sample_valid_i(valid), .sample_data_i(data), .event_ready_i(event_ready));
  always #5 clk = !clk;
  initial begin
    $readmemh("samples.hex", samples);
    repeat (4) @(posedge clk);
    #1 {rst, event_ready} = 2'b01;
    for (n = 0; n <= %(last)d; n = n + 1) begin
      {valid, data} = {1'b1, samples[n]};
      @(posedge clk) #1 valid = 0;
      if (n < %(last)d) data = samples[n+1];
      repeat (%(period)d - 1) @(posedge clk);
      #1;
    end
    $finish;
  end
  initial $dumpvars(1, chip);
endmodule
"""


def test_enables_become_gates_and_only_what_never_rests_stays_awake(bursty):
    assert bursty.note == "While the core is at rest, one gate stops 65 of its 67 flip-flops."
    assert {name[:-6] for name in bursty.hints.followers} == {"first_q", "second_q", "third_q"}
    assert not any(name.startswith("pace_q") for name in bursty.hints.sleepers)
    # One for each word of the memory, the sum, the countdown, the registers that a sample writes, and the core.
    assert bursty.verilog.count("__dlclkp_4 ") == 7


@pytest.mark.slow
def test_the_config_turns_gating_off(bursty):
    plain = Mapped(own_design(BURSTY, "asic: {clock_gating: false}"), Path("synth").absolute())
    assert (plain.note, plain.verilog.count("dlclkp"), plain.mismatches()) == ("Turned off.", 0, [])
    assert plain.verilog.count("__mux2_1 ") > bursty.verilog.count("__mux2_1 ") + 24


def test_every_flip_flop_is_equally_deep_whatever_gates_it_is_behind():
    netlist = empty_design(30, 400).netlist
    netlist.add("g", "dlclkp_4", {"CLK": "clk", "GATE": "awake", "GCLK": "root"})
    flops = {}
    for name, count in {"clk": 2, "root": 150, "few": 3, "some": 30, "many": 400}.items():
        if name not in ("clk", "root"):
            netlist.add("g", "dlclkp_4", {"CLK": "root", "GATE": f"{name}_on", "GCLK": name})
        flops[name] = [netlist.add("g", "dfxtp_1", {"CLK": name}, 18 * (n % 20), n // 20) for n in range(count)]
    build_clock_tree(netlist)
    drivers = {each.nets[pin]: each.nets for each in netlist.instances for pin in ("X", "GCLK") if pin in each.nets}

    def path(net):
        return [*path(drivers[net].get("A") or drivers[net]["CLK"]), drivers[net].get("GATE")] if net != "clk" else []

    paths = {name: {tuple(path(flop.nets["CLK"])) for flop in group} for name, group in flops.items()}
    assert len({len(each) for group in paths.values() for each in group}) == 1
    gates = {name: {tuple(filter(None, each)) for each in group} for name, group in paths.items()}
    assert gates == {"clk": {()}, "root": {("awake",)}} | {n: {("awake", f"{n}_on")} for n in ("few", "some", "many")}
    assert sum(nets.get("GATE") == "awake" for nets in drivers.values()) == 1
    assert max(map(len, netlist.terminals().values())) <= 21


def changes_in(vcd, start, end):
    """Each net's changes from one known level to the other, between two times."""
    heading, _, body = vcd.partition("$enddefinitions")
    names = {}
    for width, code, name in re.findall(r"\$var \w+ (\d+) (\S+) (\S+)", heading):
        names.setdefault(code, []).append([name] if width == "1" else [f"{name}[{n}]" for n in range(int(width))])
    counts, levels, time = Counter(), {}, 0
    for stamp, value, code in re.findall(r"^(?:#(\d+)|(b\w+ |[01xz])(\S+))$", body, re.M):
        time = int(stamp or time)
        for bits in names.get(code, []):
            for net, level in zip(bits, value.strip("b ").zfill(len(bits))[::-1], strict=True):
                counts[net] += start < time <= end and {level, levels.get(net)} == {"0", "1"}
                levels[net] = level
    return counts


@pytest.mark.slow
def test_the_count_of_changes_equals_that_of_a_simulation_of_every_cycle(bursty):
    models = (bursty.root / "sky130/cells.v").read_text()
    counters = Counters(bursty.netlist, bursty.cells)
    sources = (SourceFile("cells.v", models), SourceFile("chip.v", in_harness(bursty.core, bursty.verilog, counters)))
    bench = build_bench(dataclasses.replace(bursty.core, sources=sources), "verilator", optimised=False)

    def counted(samples, period):
        replay = bench.given([f"+activity={Path('counts').absolute()}", f"+period={period}"]).replay(samples)
        activity = counters.read(Path("counts"))
        totals = {net: round(count * (len(samples) - 1)) for net, count in activity.changes_per_sample.items()}
        return Counter(totals), activity, replay.cycles

    assert counted(SAMPLES, 0)[1].most_cycles_per_sample == 26
    # Icarus has no values at first, so the same start is taken from both counts.
    (start, _, _), (whole, activity, cycles) = counted(SAMPLES[:12], PERIOD), counted(SAMPLES, PERIOD)
    assert activity.mean_cycles_per_sample == pytest.approx(PERIOD, abs=0.1)
    assert cycles < 0.5 * PERIOD * len(SAMPLES)

    Path("samples.hex").write_text("\n".join(f"{sample:x}" for sample in [*SAMPLES, SAMPLES[0]]))
    Path("all.v").write_text(models + bursty.verilog + EVERY_CYCLE % {"last": len(SAMPLES), "period": PERIOD})
    subprocess.run(["iverilog", "-s", "bench", "-o", "bench", "all.v"], check=True)
    subprocess.run(["vvp", "bench"], check=True, capture_output=True)
    expected = changes_in(Path("dump.vcd").read_text(), *(45 + 10 * PERIOD * n for n in (12, len(SAMPLES))))
    assert +expected == whole - start
    assert expected["clk"] == 2 * PERIOD * 24
    clock_of = dict(re.findall(r" (\w+)_0_reg \(\.CLK\((\w+)\)", bursty.verilog))
    assert expected[clock_of["memory_1"]] == 2 * 24 // 3
    assert expected[clock_of["first_q"]] < expected["clk"] / 4


# Two enables that a short trial never sees high: a mode that stays on from the 1,024th sample, and a strobe behind it.
LATE_MODE = """\
  reg [10:0] count_q;
  reg [11:0] sample_q, sum_q;
  reg [3:0] shown_q;
  reg strobe_q;
  wire running = count_q[10];
  assign {sample_ready_o, event_valid_o, event_data_o} = {2'b10, shown_q ^ sum_q[11:8], 1'b0};
  always @(posedge clk) begin
    if (sample_valid_i) sample_q <= sample_data_i;
    if (running && sum_q != sample_q && strobe_q) sum_q <= sum_q + sample_q;
    if (rst) {count_q, shown_q, strobe_q} <= 0;
    else begin
      if (sample_valid_i && !running) count_q <= count_q + 1'b1;
      if (running) shown_q <= count_q[3:0] ^ {4{strobe_q}};
      strobe_q <= sample_valid_i && &count_q[9:0];
    end
  end
"""


def test_a_mode_that_comes_on_late_does_not_keep_the_core_awake():
    mapped = Mapped(own_design(LATE_MODE), Path("synth").absolute())
    graph = Graph()
    inputs = dict.fromkeys(mapped.netlist.port_bits(outputs=False), FALSE)
    logic = MappedLogic(mapped.verilog, mapped.cells, graph, inputs)
    high = [logic.states[name] for name in ("count_q_10_reg", "sum_q_0_reg")]
    running = graph.cofactor(logic.gates_of("sum_q_0_reg")[0], high, TRUE)
    assert graph.cofactor(running, list(logic.states.values()), FALSE) == FALSE
    assert mapped.mismatches() == []


def test_a_lightly_loaded_branch_is_delayed_to_match_the_rest():
    design = empty_design(40, 900)
    netlist = design.netlist
    netlist.add("g", "dlclkp_4", {"CLK": "clk", "GATE": "awake", "GCLK": "root"})
    netlist.add("g", "dlclkp_4", {"CLK": "root", "GATE": "on", "GCLK": "few"})
    early = netlist.add("g", "dfxtp_1", {"CLK": "clk"}, 450, 21)
    for n in range(400):
        netlist.add("g", "dfxtp_1", {"CLK": "root" if n else "few"}, 45 * (n % 20), 2 * (n // 20))
    build_clock_tree(netlist)
    design.ports["clk"] = 690, 6120
    balance_clock(design, Rows(design))
    drivers = {each.nets[pin]: each for each in netlist.instances for pin in ("X", "GCLK") if pin in each.nets}
    pads, net = 0, early.nets["CLK"]
    while net != "clk":
        pads, net = pads + drivers[net].name.startswith("skew"), drivers[net].nets["A"]
    assert pads and set(drivers) <= clock_nets(netlist)
