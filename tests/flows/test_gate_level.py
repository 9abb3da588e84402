import dataclasses
from pathlib import Path

import pytest

from cardioflow.flows.gate_level import check_gate_level, choose_excerpt
from cardioflow.flows.runner import DEFAULT_OPTIONS, Run
from cardioflow.result import Result
from cardioflow.rtl.core import SourceFile
from tests.support.projects import starter


@pytest.fixture
def run():
    return Run(starter(), Path().absolute(), Result("asic", "demo", "default"), (), DEFAULT_OPTIONS)


def check(run, old="", new="", excerpt=None):
    """The RTL stands for a netlist here; tests/flows/test_asic.py has real ones."""
    (source,) = run.core.sources
    assert old in source.text
    check_gate_level(run, [SourceFile(source.name, source.text.replace(old, new))], excerpt or choose_excerpt(run))
    return run.result.checks["gate_level"], run.result.notes["gate_level"]


def test_a_missing_reset_that_a_random_state_hides_shows_from_an_unknown_one(run):
    # 0 whichever way the register powers up, but not when it is X.
    hidden = "reg odd_q; always @(posedge clk) odd_q <= !odd_q; assign event_valid_o = event_q ^ odd_q ^ odd_q;"
    assert check(run, "assign event_valid_o = event_q;", hidden) == (
        "failed",
        "From an unknown power-up state: After 0 samples, the core drove an unknown (X) value on an output. "
        "Reset every register that an output depends on.",
    )


def test_a_recording_with_no_detection_proves_nothing(run):
    excerpt = choose_excerpt(run)
    flat = dataclasses.replace(excerpt, description="a flat line", samples=0 * excerpt.samples[:1000])
    assert check(run, excerpt=flat) == (
        "skipped",
        "No detection in 4 s of a flat line, so nothing is proved. Give another with --input.",
    )


@pytest.mark.parametrize(("quiet_s", "replayed_s"), [(0, 180), (300, 310)])
def test_a_long_recording_is_cut_but_not_before_its_first_detections(run, quiet_s, replayed_s):
    rows = [f"{n / 250},{int(n >= 250 * quiet_s and n % 250 == 100)}" for n in range(250 * 400)]
    Path("long.csv").write_text("\n".join(["time_s,ecg_mv", *rows]))
    excerpt = choose_excerpt(run, Path("long.csv"))
    assert len(excerpt.samples) == 250 * replayed_s
    assert len(excerpt.expected(excerpt.samples)) >= 10
