"""Settle what to build for: the part, the pins, the clocks and the serial line's speed."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass

from cardioflow.config.detector import Detector
from cardioflow.config.schema import FPGA_CLOCK_RANGE_MHZ
from cardioflow.errors import ConfigError, UsageError
from cardioflow.fpga.boards import DEFAULT_BAUD, Board, find_board
from cardioflow.fpga.converters import find_converter
from cardioflow.fpga.monitor import make_monitor
from cardioflow.fpga.parts import Part, find_part, sizing_pins
from cardioflow.fpga.shell import ADC_PORTS, Shell
from cardioflow.rtl.core import Core

DEFAULT_PART = "xc7z020"

_PORTS = ("clk_i", "rx_i", "tx_o", "led_o")
_IMPLIED_BOARDS = {"xc7z020clg484-1": "zedboard"}
_FLASH_S = 0.08
_LEAST_BIT_CYCLES = 8
_BAUD_TOLERANCE = 0.02
_COMMON_BAUDS = (115_200, 57_600, 38_400, 19_200, 9600, 4800, 2400, 1200, 300)


@dataclass(frozen=True)
class Plan:
    """Everything that an FPGA build is for: the part or board, the clocks, the baud rate and the shell."""

    part: Part
    # Without one, the build is for sizing only.
    board: Board | None
    # What timing must meet. The core runs at this frequency or below it.
    clock_mhz: float
    oscillator_mhz: float
    baud: int
    shell: Shell

    @property
    def name(self) -> str:
        """The board's or part's name, followed by the converter's if there is one."""
        name = self.board.name if self.board else self.part.name
        return f"{name}-{self.shell.monitor.converter.name}" if self.shell.monitor else name

    @property
    def running_mhz(self) -> float:
        """The core's actual clock, after the divider."""
        return self.oscillator_mhz / self.shell.divider

    @property
    def input_mhz(self) -> float:
        """The constraint on the clock pin."""
        return self.oscillator_mhz if self.shell.divider > 1 else self.clock_mhz

    @property
    def pins(self) -> Mapping[str, str]:
        """The package pin of each top-level port; empty where the tools choose."""
        pins = [pin for _, pin in self.board.file.pins] if self.board else sizing_pins(self.part)
        ports = dict(zip(_PORTS, pins, strict=False))
        if self.shell.monitor and self.board and (pmod := self.board.file.pmod):
            ports |= {
                ADC_PORTS[use]: pmod.pins[wire.pin - 1] for use, wire in self.shell.monitor.converter.wires.items()
            }
        return ports

    @property
    def io_standard(self) -> str:
        return self.board.file.io_standard if self.board else "LVCMOS33"

    @property
    def pins_note(self) -> str:
        """A sentence that says whether the pins are a board's or arbitrary."""
        if self.board:
            return f"Pins for the board {self.board.name} ({self.part.name})."
        return f"For sizing only: {self.part.name} has arbitrary pins here, which could damage a board."


def make_plan(
    detector: Detector,
    part: str | None = None,
    board: str | None = None,
    clock_mhz: float | None = None,
    baud: int | None = None,
) -> Plan:
    """Choose the part, the clocks and the baud rate for a build.

    What is not given comes from the detector's `fpga:` section, then from the board. Raises `UsageError` if no FPGA is
    named, or if the choices are unknown or do not go together.
    """
    slowest, fastest = FPGA_CLOCK_RANGE_MHZ
    if clock_mhz is not None and not slowest <= clock_mhz <= fastest:
        raise UsageError(
            f"A clock of {clock_mhz:g} MHz is out of range.", f"Give --clock in MHz, from {slowest} to {fastest}."
        )
    clock_mhz = clock_mhz or detector.fpga.clock_mhz
    chosen_part, chosen = _choose(detector, part, board)
    if chosen:
        oscillator_mhz = chosen.file.oscillator_mhz
        clock_mhz = clock_mhz or chosen.file.clock_mhz or oscillator_mhz
    else:
        oscillator_mhz = clock_mhz = clock_mhz or chosen_part.family.sizing_mhz
    divider = max(1, math.ceil(oscillator_mhz / clock_mhz - 1e-9))
    running_hz = oscillator_mhz * 1e6 / divider
    baud = baud or (chosen.file.baud if chosen else DEFAULT_BAUD)
    if chosen and not _reaches(running_hz, baud):
        usable = next((rate for rate in _COMMON_BAUDS if _reaches(running_hz, rate)), _COMMON_BAUDS[-1])
        raise UsageError(
            f"A {running_hz / 1e6:g} MHz clock cannot time a serial line at {baud} baud.", f"Try --baud {usable}."
        )
    bit_cycles = max(_LEAST_BIT_CYCLES, round(running_hz / baud))
    flash_bits = round(math.log2(running_hz * _FLASH_S))
    shell = Shell(divider, bit_cycles, flash_bits, bool(chosen and chosen.file.led_active_low))
    return Plan(chosen_part, chosen, clock_mhz, oscillator_mhz, baud, shell)


def with_converter(plan: Plan, core: Core, adc: str) -> Plan:
    """Return the plan with the converter `adc`, a name or a file. Raises `UsageError` if it cannot be built."""
    converter = find_converter(adc)
    if not plan.board:
        raise UsageError(f"--adc needs a board's pins, and {plan.part.name} is only a part.", "Give --board.")
    if not plan.board.file.pmod:
        raise UsageError(
            f"The board {plan.board.name} has no `pmod:` for the converter.",
            "Add the package pins of a Pmod connector's pins 1 to 4 to its file, as `pmod: {name: JA, pins: [...]}`.",
        )
    monitor = make_monitor(core, converter, plan.running_mhz, plan.baud)
    return dataclasses.replace(plan, shell=dataclasses.replace(plan.shell, monitor=monitor))


def _choose(detector: Detector, part: str | None, board: str | None) -> tuple[Part, Board | None]:
    if part and board:
        raise UsageError("Both a part and a board were given.", "A board names its part, so give only one of them.")
    if board:
        chosen = find_board(board)
        return chosen.part, chosen
    if not part:
        defaults = detector.fpga
        if defaults.part and defaults.board:
            raise ConfigError(f"{detector.config_path}: `fpga:` has both a part and a board.", "Keep one of them.")
        if defaults.board:
            chosen = find_board(defaults.board, detector.config_path.parent)
            return chosen.part, chosen
        part = defaults.part
    if not part:
        raise UsageError(
            "No FPGA was named.",
            f"Give --part or --board, such as --part {DEFAULT_PART}. `cardioflow list` shows them all.",
        )
    found = find_part(part)
    return found, find_board(_IMPLIED_BOARDS[found.name]) if found.name in _IMPLIED_BOARDS else None


def _reaches(clock_hz: float, baud: int) -> bool:
    cycles = round(clock_hz / baud)
    return cycles >= _LEAST_BIT_CYCLES and abs(clock_hz / cycles / baud - 1) <= _BAUD_TOLERANCE
