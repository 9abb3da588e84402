import subprocess

import numpy as np
import pytest

from cardioflow.errors import ToolError
from cardioflow.events import Event, EventField, EventLayout
from cardioflow.rtl.render import load_core
from cardioflow.simulation import bench
from cardioflow.simulation.bench import build_bench
from cardioflow.tools.catalog.base import CCACHE
from tests.support.data import packaged_ecg
from tests.support.projects import edit, starter
from tests.support.rtl import assert_matches_model

SAMPLES = (packaged_ecg()[0][:6000] * 200).astype(np.int32)


@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
def test_stalls_and_a_reset_change_no_event(simulator):
    core = starter()
    assert len(assert_matches_model(core, SAMPLES, simulator, stall_percent=40, reset_at=2000, seed=5)) > 15


def test_an_event_word_is_read_from_bit_zero_up():
    layout = EventLayout(("a", "b", "c"), 4, (EventField("level", 8, signed=True),))
    assert layout.decode(0xFE << 6 | 5 << 2 | 2, 100) == Event(94, "c", {"level": -2})


@pytest.mark.parametrize(
    ("simulator", "old", "new", "message"),
    [
        ("verilator", "!(shifted_q || measured_q || event_q)", "1'b0", "took no sample for a million cycles"),
        ("icarus", "if (event_ready_i) event_q", "event_q", "changed or withdrew an event before it was taken"),
        ("verilator", "if (event_ready_i) event_q", "event_q", "changed or withdrew an event before it was taken"),
        ("icarus", "{shifted_q, measured_q, event_q} <= 3'b000;", "", r"drove an unknown \(X\) value"),
        ("icarus", "endmodule", "initial #900 $finish;\nendmodule", "stopped before the end of the recording"),
    ],
)
def test_a_core_that_breaks_the_rules_fails(simulator, old, new, message):
    starter()
    edit("demo.v.j2", old, new)
    with pytest.raises(ToolError, match=message):
        build_bench(load_core("demo"), simulator).replay(SAMPLES, stall_percent=50)


def test_a_hung_simulation_is_stopped(monkeypatch):
    starter()
    edit("demo.v.j2", "endmodule", "reg spin = 0;\nalways @(spin or clk) spin <= !spin;\nendmodule")
    built = build_bench(load_core("demo"), "icarus")
    monkeypatch.setattr(bench, "HUNG_AFTER_S", 1)
    with pytest.raises(ToolError, match=r"^The simulation hung: no progress for 1 s\.$"):
        built.replay(SAMPLES)


def test_recordings_that_share_a_process_each_get_a_new_core():
    starter()
    # What this register powers up with shows in the cycles, so the seed must start again too.
    countdown = "reg [15:0] wait_q;\nalways @(posedge clk) wait_q <= wait_q - (wait_q != 0);\n"
    edit("demo.v.j2", "  assign sample_ready_o", f"{countdown}assign sample_ready_o")
    edit("demo.v.j2", "!(shifted_q || measured_q || event_q)", "!(shifted_q || measured_q || event_q || wait_q != 0)")
    built = build_bench(load_core("demo"), "verilator")
    streams = [SAMPLES, SAMPLES[700:3000], SAMPLES]
    alone = [built.replay(samples) for samples in streams]
    assert built.replay_each(streams) == alone
    assert alone[0] != alone[1]


@pytest.mark.skipif(not CCACHE.try_find(), reason="needs ccache")
def test_a_changed_core_reuses_verilators_compiled_library(tmp_path, monkeypatch):
    monkeypatch.setenv("CCACHE_DIR", str(tmp_path / "ccache"))
    monkeypatch.setenv("CARDIOFLOW_CACHE", str(tmp_path / "cache"))
    build_bench(starter(), "verilator", optimised=False)
    edit("demo.v.j2", "endmodule", "wire unused = clk;\nendmodule")
    build_bench(load_core("demo"), "verilator", optimised=False)
    lines = subprocess.check_output([*CCACHE.find().command, "--print-stats"], text=True).splitlines()
    counts = dict(line.split() for line in lines)
    assert int(counts["direct_cache_hit"]) + int(counts["preprocessed_cache_hit"]) >= 2
