"""A netlist with the stream interface that the benches expect."""

from cardioflow.asic.embedded.analysis.activity import Counters
from cardioflow.rtl.core import Core
from cardioflow.rtl.templating import render_shipped


def in_harness(core: Core, verilog: str, counters: Counters | None, template: str = "asic/harness.v.j2") -> str:
    """The harness takes the core's name, so the netlist gets another."""
    chip = "cardioflow_chip"
    before, _, after = verilog.partition("\nmodule ")
    renamed = f"{before}\nmodule {chip} {after.partition(' ')[2]}"
    context = {"top": core.top, "data_bits": core.data_bits, "event": core.events, "chip": chip}
    return renamed + render_shipped(template, counters=counters, **context)
