"""A core's own checks fail its run, and a run that shows nothing does not pass for one that does."""

from pathlib import Path

import numpy as np
import pytest

from cardioflow import build_fpga, evaluate, load_core, simulate
from cardioflow.errors import ToolError
from cardioflow.flows.portable_core import PortableCore
from tests.support.annotated import synthetic_database
from tests.support.own_cores import BODY_LINE, HIT, stream_core, write
from tests.support.projects import edit, starter

ERROR = f'{HIT} always @(posedge clk) if (!rst && rest == 7) $error("rest is %0d", rest);'


@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
def test_an_error_fails_the_run_with_its_text(simulator):
    with pytest.raises(ToolError) as raised:
        simulate(stream_core(ERROR), simulator=simulator)
    assert raised.value.message.startswith(f"The core reported an error: mine.v:{BODY_LINE}: rest is 7")


@pytest.mark.parametrize(
    ("check", "text"),
    [
        ('always @(posedge clk) if (rest == 7) $fatal(1, "gave up");', "gave up"),
        ("always @(posedge clk) assert (rest != 7);", "assertion failed: rest != 7"),
        ("assert property (@(posedge clk) disable iff (rst) hit |=> !hit);", "assertion failed: hit |=> !hit"),
    ],
)
def test_other_kinds_of_check_fail_too(check, text):
    with pytest.raises(ToolError) as raised:
        simulate(stream_core(f"{HIT} {check}", file="mine.sv"), simulator="icarus")
    assert raised.value.message == f"The core reported an error: mine.sv:{BODY_LINE}: {text}"


def test_checks_that_hold_pass():
    checks = (
        "always @(posedge clk) assert (rest <= 60); assert property (@(posedge clk) $rose(event_valid_o) |-> rest);"
    )
    assert simulate(stream_core(f"{HIT} {checks}", file="mine.sv")).status == "passed"


@pytest.mark.slow
def test_an_error_fails_a_bitstream():
    with pytest.raises(ToolError, match="rest is 7"):
        build_fpga(stream_core(ERROR), "hx8k")


def test_an_asynchronous_reset_gets_an_edge_under_both_simulators():
    body = f"""{HIT} reg [15:0] set; wire never = 1'b0;
  always @(posedge never or posedge rst) if (rst) set <= 16'h1234; else set <= set + 1'b1;
  always @(posedge clk) if (!rst && set !== 16'h1234) $error("no edge");"""
    for simulator in ("icarus", "verilator"):
        assert simulate(stream_core(body), simulator=simulator).status == "passed"


def test_agreement_on_no_events_is_skipped():
    starter()
    core = load_core("demo", overrides={"threshold": 5})
    assert simulate(core).checks["model_match"] == "skipped"
    result = evaluate(core, synthetic_database(), jobs=1, check_model=True)
    assert result.checks["model_match"] == "skipped"
    assert result.notes["warning"].startswith("No detections at all")


def test_a_steady_offset_comes_with_the_setting_that_fixes_it():
    core = stream_core(keys="latency_ms: -300")
    for result in (simulate(core), evaluate(core, synthetic_database(), jobs=1)):
        assert result.metrics["sensitivity"] == 0
        fixed = int(result.notes["warning_latency"].partition("latency_ms: ")[2].partition("`")[0])
        assert abs(fixed) <= 20
    result = simulate(load_core("mine", overrides={"latency_ms": fixed}))
    assert result.metrics["sensitivity"] == 1
    assert "warning_latency" not in result.notes


def model_with_files():
    starter()
    write({"lib/tuning.py": "EARLY = 0\n", "data/late.txt": "0\n"})
    edit("model.py", "import numpy as np", "import numpy as np\nfrom lib.tuning import EARLY")
    edit("model.py", "index + span,", 'index + span - EARLY + int(open("data/late.txt").read()),')
    return load_core("demo")


@pytest.mark.parametrize("file", ["lib/tuning.py", "data/late.txt"])
def test_an_edit_of_what_a_model_reads_ends_the_cache(file):
    assert simulate(model_with_files()).status == "passed"
    assert simulate(load_core("demo")).cached
    edit(file, "0", "1")
    assert simulate(load_core("demo")).checks["model_match"] == "failed"


def test_a_worker_on_another_machine_gets_the_models_files(monkeypatch, tmp_path_factory):
    core, samples = model_with_files(), np.array([0] * 9 + [900] * 9, np.int32)
    expected = core.behaviour.model(samples, core.design)
    sent = PortableCore.of(core, local=False)
    for file in ("lib/tuning.py", "data/late.txt", "model.py"):
        Path(file).unlink()
    monkeypatch.chdir(tmp_path_factory.mktemp("worker"))
    there = sent.render()
    assert there.behaviour.model(samples, there.design) == expected != []
