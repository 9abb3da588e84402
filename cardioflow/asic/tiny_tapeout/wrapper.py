"""The `tt_um_` module, which puts a core's two streams on the tile's pins."""

import math
from dataclasses import dataclass

from cardioflow.rtl.core import Core, SourceFile
from cardioflow.rtl.templating import render_shipped

_FLASH_S = 0.1


@dataclass(frozen=True)
class Wrapper:
    """The Tiny Tapeout wrapper of one core: its module name, byte counts and Verilog."""

    core: Core

    @property
    def top(self) -> str:
        return self.core.detector.asic.tile_module or f"tt_um_cardioflow_{self.core.top}"

    @property
    def sample_bytes(self) -> int:
        return math.ceil(self.core.data_bits / 8)

    @property
    def event_bytes(self) -> int:
        return math.ceil(self.core.events.bits / 8)

    @property
    def flash_bits(self) -> int:
        """The width of the sample counter that keeps the LED on for about 0.1 s."""
        return max(1, round(math.log2(_FLASH_S * self.core.sample_rate_hz)))

    def render(self, template: str, **more: object) -> str:
        """Render a template of `templates/tiny_tapeout` for this core."""
        return render_shipped(f"tiny_tapeout/{template}.j2", wrapper=self, core=self.core, **more)

    def source(self) -> SourceFile:
        """Render the wrapper's Verilog."""
        return SourceFile(f"{self.top}.v", self.render("wrapper.v"))
