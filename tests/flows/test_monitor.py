"""`fpga --adc` and `stream --live`, against the simulated shell and converter."""

import dataclasses
import re
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

from cardioflow.config.project import built_in_names
from cardioflow.errors import UsageError
from cardioflow.flows.fpga import adc as adc_check
from cardioflow.flows.fpga import build_fpga
from cardioflow.flows.gate_level import samples_of
from cardioflow.flows.importing import import_design
from cardioflow.flows.new_project import new_project
from cardioflow.flows.runner import RunOptions, run_flow
from cardioflow.flows.sim import simulate
from cardioflow.flows.stream import stream
from cardioflow.fpga.converters import built_in_converters
from cardioflow.fpga.monitor_bench import TimingViolation
from cardioflow.fpga.protocol import MonitorConversation, Overrun
from cardioflow.rtl.render import load_core
from cardioflow.signals.options import AS_STATED
from cardioflow.simulation.targets import GATE_LEVEL_TOOLS
from cardioflow.tools.tool import require
from tests.support.cli import COMMAND, cardioflow, cardioflow_json
from tests.support.data import packaged_ecg
from tests.support.fpga import monitor_bench, monitor_plan, shell_bench, simulated_board, simulated_monitor
from tests.support.own_cores import SETTINGS, echo_core, example
from tests.support.projects import edit, starter


@pytest.fixture(scope="module")
def core(tmp_path_factory):
    return load_core("demo", new_project(tmp_path_factory.mktemp("project") / "demo")[0])


@pytest.fixture(scope="module")
def bench(core, tmp_path_factory):
    return monitor_bench(core, tmp_path_factory.mktemp("bench"))


def ecg_codes(seconds, rate_hz=250):
    """A real ECG, as a 12-bit converter at 3.3 V gets it from an AD8232."""
    values = packaged_ecg()[0]
    millivolts = np.interp(np.arange(seconds * rate_hz) / rate_hz, np.arange(len(values)) / 360, values)
    return np.rint((1650 + 1100 * millivolts) / 3300 * 4096).clip(0, 4095).astype(np.int64)


def test_with_no_host_a_monitor_sends_samples_and_events_and_flashes(core, bench):
    codes, conversation = ecg_codes(5), MonitorConversation(core)
    wire, flashes = bench.play(codes, Path("log"))
    conversation.hear(wire)
    samples = monitor_plan(core).shell.monitor.scale.samples_of(codes)[1:]
    assert len(samples) - 3 <= len(conversation.samples)
    assert list(conversation.samples) == list(samples[: len(conversation.samples)])
    assert conversation.events == core.behaviour.model(np.array(conversation.samples), core.design)
    assert flashes == len(conversation.events) >= 5


@pytest.mark.parametrize(
    "limit",
    [
        *(f"{name}_ns=600" for name in ("clock_high", "clock_low", "cs_setup", "din_setup", "din_hold")),
        *("cs_high_ns=1e6", "min_period_ns=1200", "max_period_ns=1100", "clocks=18", "command=1111"),
    ],
)
def test_the_converters_model_enforces_each_limit(bench, limit):
    stricter = dataclasses.replace(bench, command=(bench.command[0], f"+{limit}", *bench.command[1:]))
    with pytest.raises(TimingViolation):
        stricter.play(ecg_codes(1), Path("log"))


def test_a_bit_that_is_read_before_it_settles_is_wrong(core, bench):
    def heard(delay_ns):
        slower = dataclasses.replace(
            bench, command=(bench.command[0], f"+dout_delay_ns={delay_ns}", *bench.command[1:])
        )
        conversation = MonitorConversation(core)
        conversation.hear(slower.play(np.full(5, 3000), Path("log"))[0])
        return conversation.samples[0]

    assert heard(1200) < 0 < heard(1000) == heard(0)


def test_live_shows_the_rate_and_saves_what_sim_gets_the_same_events_from(core, bench):
    config = core.detector.config_path
    with simulated_monitor(bench, ecg_codes(60)) as port:
        done = cardioflow("stream", "demo", "-c", config, "--port", port, "--live", "--duration", "10 s", "--out", "o")
    simulated = cardioflow_json("sim", "demo", "-c", config, "--input", "o/recording.csv")
    assert Path("o/events.csv").read_text() == Path(simulated["artifacts"]["events"]).read_text()
    assert simulated["details"]["input"]["duration_s"] == 10
    shown = re.findall(r"^ +([\d.]+) s +(\d+|--) bpm  qrs", done.stderr, re.M)
    assert len(shown) == simulated["metrics"]["events"] >= 10
    assert int(shown[-1][1]) == pytest.approx(60 * 8 / (float(shown[-1][0]) - float(shown[-9][0])), abs=1)


@pytest.mark.slow
def test_a_board_that_falls_silent_fails_the_link_but_its_recording_is_kept(core, bench):
    with simulated_monitor(bench, ecg_codes(12)) as port:
        result = stream(core, port, live=True, options=RunOptions(timeout_s=2))
    assert (result.checks["link"], result.checks["model_match"]) == ("failed", "passed")
    assert len(result.artifacts["recording"].read_text().splitlines()) > 5 * 250


def test_each_kind_of_board_refuses_the_other_kind_of_stream(core, bench):
    with simulated_monitor(bench, ecg_codes(60)) as port, pytest.raises(UsageError):
        stream(core, port)
    with simulated_board(shell_bench(core, "plain")) as port, pytest.raises(UsageError):
        stream(core, port, live=True)


@pytest.mark.parametrize(
    "options", [{"duration_s": 5}, {"live": True, "real_time": True}, {"live": True, "duration_s": 0}], ids=str
)
def test_options_that_conflict_are_refused_before_anything_runs(core, options):
    with pytest.raises(UsageError):
        stream(core, "absent", **options)
    assert not Path("build").exists()


@pytest.mark.slow
def test_ctrl_c_ends_a_recording_and_saves_it(core, bench):
    config = core.detector.config_path
    with simulated_monitor(bench, ecg_codes(300)) as port:
        command = [*COMMAND, "stream", "demo", "-c", config, "--port", port, "--live"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
            beats = (line for line in process.stderr if "bpm" in line)
            assert all(next(beats) for _ in range(10))
            process.send_signal(signal.SIGINT)
            process.stderr.read()
    assert process.returncode == 0
    (saved,) = Path("build/demo").glob("stream-live-*/recording.csv")
    assert len(saved.read_text().splitlines()) > 3 * 250


@pytest.mark.slow
def test_a_queued_sample_keeps_its_value_and_an_overrun_is_reported():
    core = echo_core()  # each sample takes two frames, which this line cannot carry
    codes, conversation = np.random.default_rng(1).integers(0, 4096, 600), MonitorConversation(core)
    with pytest.raises(Overrun):
        conversation.hear(monitor_bench(core, "bench", baud=23_000).play(codes, Path("log"))[0])
    samples = list(conversation.samples)
    assert samples == list(monitor_plan(core).shell.monitor.scale.samples_of(codes)[1 : 1 + len(samples)])
    assert samples == [event.fields["value"] for event in conversation.events_of(len(samples))]
    assert len(samples) > 64


def any_core(name):
    if name == "imported":
        import_design([example("slope_v")], name=name, **SETTINGS["slope_v"])
    if name == "meter":
        import_design([example("meter_vhdl")], name=name, settings={"sample_rate_hz": 250, "full_scale_mv": 5.12})
    if name == "notch":
        Path("cardioflow.yml").write_text("detectors: {notch: {front_end: {gain: 10, zero_v: 1}}}")
    return load_core(name)


def checks_of(core, adc="mcp3202", alter=lambda shell: shell):
    """The check `adc` alone, with no bitstream."""

    def work(run):
        adc_check.check_adc(run, alter(monitor_plan(core, adc).shell), samples_of(core, None, AS_STATED))

    return run_flow("fpga", core, work, RunOptions(force=True), tools=require(GATE_LEVEL_TOOLS)).checks


@pytest.mark.slow
@pytest.mark.parametrize("name", [*built_in_names(), "imported"])
def test_any_core_passes_the_adc_check(name):
    checks = checks_of(any_core(name))
    assert (checks["adc"], checks["shell"]) == ("passed", "passed")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["clt", "notch", "vq", "imported", "meter"])
def test_sim_gets_the_live_events_of_any_core(name):
    core = any_core(name)
    scale = monitor_plan(core).shell.monitor.scale
    codes = np.rint(scale.zero + samples_of(core, None, AS_STATED).samples / scale.ratio).clip(0, 4095)
    with simulated_monitor(monitor_bench(core, "bench"), codes.astype(np.int64)) as port:
        live = stream(core, port, live=True, duration_s=15)
    assert live.status == "passed"
    assert 40 < live.metrics["heart_rate_bpm"] < 120
    assert (
        live.artifacts["events"].read_text()
        == simulate(core, live.artifacts["recording"]).artifacts["events"].read_text()
    )


@pytest.mark.slow
def test_loose_electrodes_give_a_warning_and_no_rate(core, bench):
    with simulated_monitor(bench, np.full(10_000, 4095)) as port:
        result = stream(core, port, live=True, duration_s=6)
    assert (result.checks["link"], result.metrics["heart_rate_bpm"]) == ("passed", None)
    assert "warning_signal" in result.notes


@pytest.mark.slow
def test_a_users_converter_may_be_wider_and_signed():
    Path("mine.yml").write_text(
        "bits: 16\ncoding: twos\nclocks: 24\nfirst_data_clock: 7\n"
        "timing: {max_clock_mhz: 2, cs_setup_ns: 20, cs_high_ns: 3 us, dout_delay_ns: 900}\n"
        "pmod: {cs: {pin: 1}, dout: {pin: 3}, sclk: {pin: 4}}\n"
    )
    assert checks_of(starter(), "mine.yml")["adc"] == "passed"


@pytest.mark.slow
def test_the_adc_check_fails_on_a_fast_clock_and_on_a_wrong_event():
    def hurried(shell):
        return dataclasses.replace(shell, monitor=dataclasses.replace(shell.monitor, half_cycles=6))

    assert checks_of(starter(), alter=hurried)["adc"] == "failed"
    edit("demo.v.j2", "{slope_q, 1'b0}", "{slope_q, 1'b1}")
    assert checks_of(load_core("demo"))["adc"] == "failed"


@pytest.mark.slow
@pytest.mark.parametrize("board", ["icebreaker", "zedboard"])
@pytest.mark.parametrize("adc", built_in_converters())
def test_clt_reaches_a_bitstream(adc, board):
    result = build_fpga(load_core("clt"), board=board, toolchain="nextpnr", adc=adc)
    assert set(result.checks.values()) == {"passed"}
    assert "adc" in result.checks
    assert result.artifacts["bitstream"].stat().st_size > 100_000
    wired = {row["fpga_pin"] for row in result.details["wiring"]} - {None}
    assert wired == {pin for port, pin in result.details["pins"].items() if port.startswith("adc_")}
