"""Verilog to a checked sky130 GDS: Yosys, then the embedded engine's steps."""

from typing import Any

from edalize.flows.edaflow import Edaflow, FlowGraph

from cardioflow.rtl.templating import render_shipped

_SYNTHESIS, _LAYOUT = "cardioflow_yosys", "cardioflow_sky130"


class Cardioflow_sky130(Edaflow):
    """Synthesise, place, route and check a design on the sky130_fd_sc_hd cells"""

    argtypes = ("vlogdefine", "vlogparam")

    @classmethod
    def get_tool_options(cls, flow_options: dict[str, Any]) -> Any:
        return cls.get_filtered_tool_options([_LAYOUT], {})

    def configure_flow(self, flow_options: dict[str, Any]) -> Any:
        script = render_shipped("asic/synthesis.ys.j2", top=self.edam["toplevel"])
        synthesis = {"yosys_commands": script.splitlines(), "yosys_depends": ["library.done"]}
        return FlowGraph.fromdict({_SYNTHESIS: {"fdto": synthesis}, _LAYOUT: {"deps": [_SYNTHESIS]}})

    def configure_tools(self, graph: Any) -> None:
        super().configure_tools(graph)
        self.commands.set_default_target(graph.get_node(_LAYOUT).inst.commands.default_target)
