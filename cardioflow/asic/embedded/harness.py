"""A netlist with the stream interface that the testbenches expect."""

from cardioflow.asic.embedded.analysis.activity import Counters
from cardioflow.asic.tiny_tapeout.wrapper import Wrapper
from cardioflow.rtl.core import Core
from cardioflow.rtl.templating import render_shipped


def in_harness(core: Core, verilog: str, counters: Counters | None, wrapper: Wrapper | None = None) -> str:
    """Return the netlist's Verilog, renamed, inside a harness that has the core's name and ports.

    `counters` adds toggle counting. With a `wrapper`, the netlist is driven through the tile's pins.
    """
    chip = "cardioflow_chip"
    before, _, after = verilog.partition("\nmodule ")
    renamed = f"{before}\nmodule {chip} {after.partition(' ')[2]}"
    context = {"top": core.top, "data_bits": core.data_bits, "event": core.events, "chip": chip}
    template = "tiny_tapeout/harness.v.j2" if wrapper else "asic/harness.v.j2"
    return renamed + render_shipped(template, counters=counters, wrapper=wrapper, **context)
