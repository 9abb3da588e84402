import csv
from pathlib import Path

import pytest

from cardioflow.errors import ConfigError, UsageError
from cardioflow.fpga.boards import built_in_boards, find_board
from cardioflow.fpga.families import XC7
from cardioflow.fpga.parts import all_parts, find_part, sizing_pins
from cardioflow.fpga.plan import make_plan
from cardioflow.rtl.render import load_core
from cardioflow.tools.catalog.fpga import XRAY_DATABASE
from tests.support.fpga import BOARD_FILE


@pytest.fixture(scope="module")
def clt():
    return load_core("clt").detector


def refusal(kind, function, *arguments, **options):
    with pytest.raises(kind) as caught:
        function(*arguments, **options)
    return caught.value.message, caught.value.hint


def package_pins(part):
    with Path(XRAY_DATABASE.find().command[0], part.series, part.name, "package_pins.csv").open() as file:
        return {row["pin"]: row for row in csv.DictReader(file)}


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("XC7Z020", "xc7z020clg484-1"),
        ("xc7z020-CLG400", "xc7z020clg400-1"),
        ("xc7a100tcsg324-2l", "xc7a100tcsg324-2L"),
        ("UP5K", "ice40up5k-sg48"),
        ("iCE40HX8K-CB132", "ice40hx8k-cb132"),
        ("LFE5U-45F-8BG256C", "lfe5u-45f-8bg256"),
        ("ecp5-25f", "lfe5u-25f-6bg381"),
    ],
)
def test_a_part_is_found_as_people_write_it(given, meant):
    assert find_part(given).name == meant


def test_unknown_names_get_the_nearest():
    assert refusal(UsageError, find_part, "xc7z02") == ("Unknown part 'xc7z02'.", "Did you mean 'xc7z020'?")
    assert refusal(UsageError, find_part, "stratix")[1].startswith("Choose from: xc7z010, xc7z020, xc7a35t, ")
    assert refusal(UsageError, find_board, "icebraker") == (
        "Unknown board 'icebraker'.",
        "Did you mean 'icebreaker'? For your own, give its .yml file.",
    )


def test_every_7_series_part_and_board_has_real_pins_and_a_clock_input():
    pinned = [(part, sizing_pins(part)) for part in all_parts()]
    pinned += [(board.part, [pin for _, pin in board.file.pins]) for board in built_in_boards().values()]
    pinned += [(board.part, [board.file.pins.clock, *board.file.pmod.pins]) for board in built_in_boards().values()]
    for part, pins in pinned:
        if part.family is XC7:
            known = package_pins(part)
            assert all("IOB33" in known[pin]["tile"] for pin in pins), part
            assert "MRCC" in known[pins[0]]["pin_function"], part


def test_only_the_zedboards_part_implies_a_board(clt):
    assert make_plan(clt, "xc7z020").pins == {"clk_i": "Y9", "rx_i": "Y10", "tx_o": "AA11", "led_o": "T22"}
    assert [make_plan(clt, part).board for part in ("xc7z020clg400-1", "xc7a35t", "up5k")] == [None] * 3
    assert make_plan(clt, board="ULX3S_12F").part.name == "lfe5u-12f-6bg381"


@pytest.mark.parametrize(
    ("board", "asked", "wanted", "running"),
    [
        ("zedboard", None, 100, 100),
        ("zedboard", 150, 150, 100),
        ("zedboard", 60, 60, 50),
        ("pynq-z2", None, 62.5, 62.5),
        ("pynq-z2", 125, 125, 125),
        ("icebreaker", 4, 4, 4),
    ],
)
def test_the_core_never_runs_faster_than_timing_was_checked(clt, board, asked, wanted, running):
    plan = make_plan(clt, board=board, clock_mhz=asked)
    assert (plan.clock_mhz, plan.running_mhz) == (wanted, running)
    assert running * 1e6 / plan.shell.bit_cycles == pytest.approx(115_200, rel=0.02)


def test_impossible_requests_are_refused(clt):
    assert refusal(UsageError, make_plan, clt, board="icebreaker", clock_mhz=0.5) == (
        "A 0.5 MHz clock cannot time a serial line at 115200 baud.",
        "Try --baud 38400.",
    )
    assert refusal(UsageError, make_plan, clt, "up5k", clock_mhz=0)[0] == "A clock of 0 MHz is out of range."
    assert refusal(UsageError, make_plan, clt, "up5k", "icebreaker")[0] == "Both a part and a board were given."
    assert refusal(UsageError, make_plan, clt)[0] == "No FPGA was named."


def test_a_config_gives_defaults_and_a_board_beside_it():
    Path("lab").mkdir()
    Path("lab/mine.yml").write_text(BOARD_FILE)
    Path("lab/config.yml").write_text("detectors:\n  clt:\n    fpga: {board: mine.yml, clock_mhz: 25 MHz}\n")
    detector = load_core("clt", Path("lab/config.yml")).detector
    plan = make_plan(detector)
    assert (plan.name, plan.part.name, plan.shell.divider) == ("mine", "xc7a35tcpg236-1", 4)
    assert make_plan(detector, "hx8k").clock_mhz == 25
    assert make_plan(detector, "hx8k", clock_mhz=40).clock_mhz == 40


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("led: U16", "led: b18", "mine.yml:8: pin B18 is already the rx pin."),
        ("W5", "W5]", "mine.yml:5: clock: 'W5]' is not a pin; write it as the package does, such as Y9 or 35."),
        ("  tx: A18\n", "", "mine.yml:4: pins needs the key 'tx'."),
        ("description", "descripton", "mine.yml:1: unknown key 'descripton'. Did you mean 'description'?"),
        (
            "xc7a35tcpg236-1",
            "xc7a35tcpg263-1",
            "mine.yml:2: unknown part 'xc7a35tcpg263-1'. Did you mean 'xc7a35tcpg236-1'? "
            "For a part that only Vivado knows, add `vivado_only: true`.",
        ),
    ],
)
def test_a_broken_board_file_names_its_line(old, new, problem):
    Path("mine.yml").write_text(BOARD_FILE.replace(old, new))
    assert refusal(ConfigError, find_board, "mine.yml")[0] == problem
