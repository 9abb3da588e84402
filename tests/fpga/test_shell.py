import dataclasses
import subprocess
from pathlib import Path

import numpy as np
import pytest

from cardioflow import resources
from cardioflow.errors import ToolError
from cardioflow.fpga.protocol import (
    QUERY,
    QUEUE_DEPTH,
    RESET,
    Conversation,
    FrameReader,
    FrameType,
    encode_samples,
    signature,
)
from cardioflow.fpga.shell import Shell, top_file
from cardioflow.fpga.shell_bench import ShellBench, heard, replay_through_shell, sending
from tests.support.fpga import shell_bench
from tests.support.own_cores import echo_core


@pytest.fixture(scope="module")
def core(tmp_path_factory):
    return echo_core(tmp_path_factory.mktemp("echo"))


@pytest.fixture(scope="module")
def bench(core, tmp_path_factory):
    return shell_bench(core, tmp_path_factory.mktemp("bench"))


def play(bench, *script):
    return bench.play([bench.idle(), *script, bench.idle(2000)], bench.folder / "log")


def frames(core, record):
    return list(FrameReader(core.events.bits).feed(heard(record)))


def led_levels(record):
    return "".join(value for word, value in record if word == "led")


def samples_of(*samples):
    return sending(encode_samples(samples, 12))


@pytest.mark.parametrize(("data_bits", "divider"), [(8, 1), (13, 2), (14, 1), (24, 1)])
def test_every_sample_comes_back_at_its_place(data_bits, divider):
    core = echo_core(".", data_bits)
    highest = 2 ** (data_bits - 1) - 1
    samples = [highest, -highest, 0, -1, *np.random.default_rng(1).integers(-highest, highest, 70).tolist()]
    events = replay_through_shell(shell_bench(core, "bench", divider), core, samples, Path("log"))
    assert [(event.sample, event.fields["value"]) for event in events] == list(enumerate(samples))


@pytest.mark.parametrize(("data_bits", "divider"), [(8, 1), (16, 3)])
def test_the_shell_is_clean_under_lint(data_bits, divider):
    core = echo_core(".", data_bits)
    files = [*core.sources, top_file(core, Shell(divider, 868, 23))]
    for file in files:
        Path(file.name).write_text(file.text)
    shell = sorted((resources.CORES / "uart_shell").glob("*.v"))
    lint = ["verilator", "--lint-only", "-Wall", "--top-module", "cardioflow_top", *shell, *(f.name for f in files)]
    done = subprocess.run(lint, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_the_bytes_are_those_that_the_docs_give(core, bench):
    assert encode_samples([100, -3], 12).hex(" ") == "01 a4 7f bd"
    wire = heard(play(bench, *bench.request(encode_samples([100], 12) + QUERY)))
    mark = bytes(signature(core) >> shift & 0x7F for shift in (0, 7, 14, 21))
    assert wire == b"\xc0\0\0\0" + mark + b"\x81\x01\0\0\x10\x03" + b"\xa2\x01\0\0" + mark


def test_the_led_flashes_for_detections_but_not_for_bulk_data(bench):
    assert led_levels(play(bench, *samples_of(2, 3, 5, 4))) == "01010"


def test_the_queue_holds_its_stated_depth_and_reports_the_first_loss(core, bench):
    stuck = [*samples_of(-2048), *samples_of(*[1] * (QUEUE_DEPTH + 1))]  # one more waits at the core's input
    assert [frame.type for frame in frames(core, play(bench, *stuck))] == [FrameType.READY, FrameType.EVENT]
    record = play(bench, *stuck, *samples_of(1, 1, 1))
    *_, last = heard_frames = frames(core, record)
    assert (len(heard_frames), last.type, last.overrun, last.garbled) == (3, FrameType.ERROR, True, False)
    assert led_levels(record).endswith("1")
    with pytest.raises(ToolError, match=r"^The board's queue of samples overflowed after 1 samples\.$"):
        Conversation(core).hear(heard(record))


@pytest.mark.parametrize(
    "damage",
    [["send 81"], ["send 01", "send 01", "send 81"], ["send c7"], ["send 01", "send c1"], ["cut 01", "idle 40"]],
    ids=["short sample", "long sample", "unknown command", "query inside a sample", "no stop bit"],
)
def test_damaged_input_is_reported_and_the_next_sample_is_read_whole(core, bench, damage):
    _, error, event = frames(core, play(bench, *damage, *samples_of(77)))
    assert (error.type, error.garbled, error.count) == (FrameType.ERROR, True, 0)
    assert (event.garbled, core.events.decode(event.payload, event.count).fields) == (True, {"value": 77})


def test_a_reset_recovers_from_any_state(core, bench):
    # The core is stuck, an error is flagged, and both a frame and a sample are half sent.
    mess = [*samples_of(-2048, 9, 9), "send c7", "send 01"]
    record = play(bench, *mess, *bench.request(RESET), *bench.request(encode_samples([7], 12) + QUERY))
    conversation = Conversation(core)
    conversation.hear(heard(record)[3:])  # the host comes in during the greeting at power-up
    assert [(event.sample, event.fields["value"]) for event in conversation.events] == [(0, 7)]
    assert conversation.answers == [1]
    assert led_levels(record).endswith("0")


def test_the_host_notices_any_lost_byte_or_frame(core, bench):
    wire = heard(play(bench, *bench.request(encode_samples([1, 2], 12) + QUERY)))
    for start, length in [*((place, 1) for place in range(8, 20)), (8, 6), (14, 6)]:
        with pytest.raises(ToolError, match=r"^Bytes from the board were lost after \d samples\.$"):
            Conversation(core).hear(wire[:start] + wire[start + length :])
    with pytest.raises(ToolError, match=r"^The board was reset after 2 samples\.$"):
        Conversation(core).hear(wire + wire)
    with pytest.raises(ToolError, match=r"^The board does not hold echo with these parameters\.$"):
        Conversation(dataclasses.replace(core, sources=())).hear(wire)


def test_the_host_follows_the_count_past_its_wrap(core, bench):
    greeting = heard(play(bench))
    conversation = Conversation(core)
    conversation.hear(greeting + b"\xa1\x7f\x7f\x7f" + greeting[4:] + b"\xa2\x05\0\0" + greeting[4:])
    assert conversation.answers == [2**21 - 1, 2**21 + 5]


@pytest.mark.parametrize("error_percent", [-3, 3])
def test_a_real_bit_length_bears_a_host_whose_clock_is_off(core, error_percent):
    files = [*core.sources, top_file(core, Shell(1, 104, 6))]
    for file in files:
        Path(file.name).write_text(file.text)
    shared = [*(resources.CORES / "uart_shell").glob("*.v"), *(resources.CORES / "uart_shell_bench").glob("*.v")]
    host_bit = f"-DBIT_CYCLES={104 + error_percent}"
    subprocess.run(["iverilog", host_bit, "-o", "bench", *shared, *(file.name for file in files)], check=True)
    bench = ShellBench(("vvp", "-n", "bench"), Shell(1, 104, 6), Path.cwd())
    script = [bench.idle(10_000), *bench.request(encode_samples([-1366, 1365], 12) + QUERY)]
    conversation = Conversation(core)
    conversation.hear(heard(bench.play(script, Path("log"))))
    assert [event.fields["value"] for event in conversation.events] == [-1366, 1365]
