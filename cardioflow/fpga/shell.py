"""The top level that puts a core in the UART shell."""

from dataclasses import dataclass

from cardioflow.fpga.monitor import Monitor
from cardioflow.fpga.protocol import signature
from cardioflow.rtl.core import Core, SourceFile
from cardioflow.rtl.templating import render_shipped

TOP = "cardioflow_top"
ADC_PORTS = {"cs": "adc_cs_o", "din": "adc_din_o", "dout": "adc_dout_i", "sclk": "adc_sclk_o"}


@dataclass(frozen=True)
class Shell:
    """The parameters of the UART shell."""

    # Oscillator cycles in one cycle of the core.
    divider: int
    # Cycles of the core in one bit on the serial line.
    bit_cycles: int
    # The LED flashes for 2**flash_bits cycles.
    flash_bits: int
    led_active_low: bool = False
    # Set if the samples come from a converter, not from the host.
    monitor: Monitor | None = None

    @property
    def cores(self) -> tuple[str, ...]:
        """The shared cores that it is made of."""
        return ("uart_shell", "spi_adc") if self.monitor else ("uart_shell",)


def top_file(core: Core, shell: Shell, processor: bool = False) -> SourceFile:
    """Render the top-level Verilog. With `processor`, it also instantiates a Zynq's PS7."""
    context = {"signature": signature(core, bool(shell.monitor)), "processor": processor, "adc_ports": ADC_PORTS}
    text = render_shipped("fpga/top.v.j2", core=core, shell=shell, **context)
    return SourceFile(f"{TOP}.v", text)
