"""Converter files, the front end, and the SPI engine that they size."""

import dataclasses
import subprocess
from pathlib import Path

import numpy as np
import pytest

from cardioflow import resources
from cardioflow.errors import ConfigError, UsageError
from cardioflow.fpga.boards import built_in_boards, find_board
from cardioflow.fpga.converters import built_in_converters, find_converter
from cardioflow.fpga.monitor_bench import hastened
from cardioflow.fpga.shell import top_file
from cardioflow.rtl.render import load_core
from tests.support.data import REPOSITORY
from tests.support.fpga import BOARD_FILE, monitor_plan
from tests.support.own_cores import echo_core, write
from tests.support.projects import edit

SHELL = [path for folder in ("uart_shell", "spi_adc") for path in sorted((resources.CORES / folder).glob("*.v"))]


def written(core, shell):
    files = {file.name: file.text for file in (*core.sources, top_file(core, shell))}
    write(files)
    return [*SHELL, *files]


def with_front_end(name, keys):
    Path("cardioflow.yml").write_text(f"detectors:\n  {name}:\n    front_end: {{{keys}}}\n")
    return load_core(name)


@pytest.mark.parametrize("board", ["icebreaker", "zedboard"])
@pytest.mark.parametrize("adc", built_in_converters())
def test_a_chip_gives_the_core_the_millivolts_at_the_electrodes(adc, board):
    core = echo_core()
    shell = hastened(monitor_plan(core, adc, board).shell)
    codes = np.array([1234, 0, 4095, 2048, 0xAAA, 0x555, 1, 0x800 - 9])
    Path("codes.hex").write_text("".join(f"{code:x}\n" for code in codes))
    defines = [f"-D{adc.upper()}", f"-DCYCLE_NS={shell.monitor.cycle_ns}", f"-DCONVERSIONS={len(codes)}"]
    chips = REPOSITORY / "tests/support/converter_chips.v"
    subprocess.run(["iverilog", *defines, "-s", "chips", chips, *written(core, shell)], check=True)
    printed = subprocess.run(["vvp", "-n", "a.out"], capture_output=True, text=True, timeout=60, check=True).stdout
    millivolts = (codes[1:] / 4096 * 3300 - 1650) / 1100  # the first conversion only wakes the chip
    assert list(map(int, printed.split())) == pytest.approx(millivolts / 10 * 2048, abs=0.75)


@pytest.mark.parametrize("adc", built_in_converters())
def test_the_monitor_is_clean_under_lint(adc):
    core = echo_core()
    files = written(core, monitor_plan(core, adc).shell)
    command = ["verilator", "--lint-only", "-Wall", "--top-module", "cardioflow_top", *files]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_the_front_end_sets_the_scale_and_a_sample_is_clipped():
    core = with_front_end("notch", "gain: 5, reference_v: 5000 mV, zero_v: 0.5")
    codes, top = np.arange(4096), 1 << core.data_bits - 1
    mmhg = (codes / 4096 * 5000 - 500) / 5
    assert mmhg.max() > core.full_scale
    samples = monitor_plan(core).shell.monitor.scale.samples_of(codes)
    assert samples == pytest.approx((mmhg / core.full_scale * top).clip(-top, top - 1), abs=0.75)


@pytest.mark.parametrize("board", built_in_boards())
def test_every_board_takes_every_converter_at_the_cores_rate(board):
    core = load_core("clt")
    for adc in built_in_converters():
        plan = monitor_plan(core, adc, board)
        assert len(set(plan.pins.values())) == 4 + len(plan.shell.monitor.converter.wires)
        assert plan.running_mhz * 1e6 / plan.shell.monitor.period_cycles == pytest.approx(250, rel=1e-4)


def test_a_hastened_shell_gives_the_line_and_the_core_no_more_than_the_board_does():
    shell = monitor_plan(load_core("clt")).shell
    for slack in (1, 8, 64):
        fast = hastened(shell, slack)
        assert fast.monitor.period_cycles / fast.bit_cycles <= shell.monitor.period_cycles / shell.bit_cycles
        assert dataclasses.replace(fast.monitor, period_cycles=shell.monitor.period_cycles) == shell.monitor
    assert hastened(shell).monitor.period_cycles < shell.monitor.period_cycles / 10
    assert fast == shell


@pytest.mark.parametrize(
    ("old", "new", "kind"),
    [
        ("clocks: 17", "clocks: 16", ConfigError),
        ("[1, 1, 0, 1]", "[1, 2]", ConfigError),
        ("  din: {pin: 2, name: DIN (pin 5)}\n", "", ConfigError),
        ("pin: 3,", "pin: 4,", ConfigError),
        ("cs_high_ns", "cs_hihg_ns", ConfigError),
        ("min_clock_khz: 10", "min_clock_khz: 899", UsageError),  # no whole number of cycles gives that
        ("cs_high_ns: 500", "cs_high_ns: 1 ms", UsageError),  # too slow for 1000 samples a second
    ],
)
def test_a_converter_that_cannot_work_is_refused(old, new, kind):
    core = load_core("clt", overrides={"sample_rate_hz": 1000})
    Path("mine.yml").write_text(built_in_converters()["mcp3202"].read_text())
    assert monitor_plan(core, "mine.yml").name == "icebreaker-mine"
    edit("mine.yml", old, new)
    with pytest.raises(kind) as caught:
        monitor_plan(core, "mine.yml")
    assert type(caught.value) is kind


def test_a_monitor_needs_a_known_converter_a_pmod_and_a_fast_enough_line():
    Path("bare.yml").write_text(BOARD_FILE)
    assert find_converter("MCP-3202").name == "mcp3202"
    for request in ({"adc": "mcp3002"}, {"board": "bare.yml"}, {"board": None, "part": "up5k"}, {"baud": 19_200}):
        with pytest.raises(UsageError):
            monitor_plan(load_core("clt"), **request)
    Path("bare.yml").write_text(BOARD_FILE + "pmod: {pins: [J1, L2, J2, U16]}\n")  # the last is the LED's
    with pytest.raises(ConfigError):
        find_board("bare.yml")


@pytest.mark.parametrize(
    ("name", "keys"), [("notch", ""), ("clt", "gain: 0.1"), ("clt", "gain: 1e6"), ("clt", "zero_v: 4")]
)
def test_a_front_end_that_cannot_suit_the_core_is_refused(name, keys):
    core = with_front_end(name, keys)
    with pytest.raises(ConfigError):
        monitor_plan(core)
