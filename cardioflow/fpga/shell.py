"""The top level that puts a core in the UART shell."""

from dataclasses import dataclass

from cardioflow.fpga.protocol import signature
from cardioflow.rtl.core import Core, SourceFile
from cardioflow.rtl.templating import render_shipped

TOP = "cardioflow_top"


@dataclass(frozen=True)
class Shell:
    # Oscillator cycles in one cycle of the core.
    divider: int
    # Cycles of the core in one bit on the serial line.
    bit_cycles: int
    # The LED flashes for 2**flash_bits cycles.
    flash_bits: int
    led_active_low: bool = False


def top_file(core: Core, shell: Shell, processor: bool = False) -> SourceFile:
    text = render_shipped("fpga/top.v.j2", core=core, shell=shell, signature=signature(core), processor=processor)
    return SourceFile(f"{TOP}.v", text)
