"""edalize's Vivado flow, extended to check slack and to rebuild the bitstream after a source changes."""

from typing import Any

from edalize.flows.vivado import Vivado

from cardioflow import resources
from cardioflow.tools import recipes


class Cardioflow_vivado(Vivado):
    """Vivado to a bitstream, then its reports; missed timing fails the build"""

    def configure_tools(self, graph: Any) -> None:
        super().configure_tools(graph)
        project, bitstream = f"{self.edam['name']}.xpr", f"{self.edam['name']}.bit"
        rules = {rule.targets[0]: rule for rule in self.commands.commands}
        rules[bitstream].depends = [*rules[bitstream].depends, *rules[project].depends]
        rules[project].commands.insert(0, recipes.announce("Creating the Vivado project"))
        rules[bitstream].commands.insert(0, recipes.announce("Synthesising and routing with Vivado"))
        report = ["vivado", "-notrace", "-mode", "batch", "-source", "reports.tcl", project]
        self.commands.add(
            [recipes.announce("Writing Vivado's reports"), report, recipes.stamp("reports.done")],
            ["reports.done"],
            [bitstream, "reports.tcl", *rules[project].depends],
        )
        self.commands.add(["test", "-f", "timing.met"], ["timing"], ["reports.done"])
        self.commands.set_default_target("timing")

    def configure(self) -> None:
        super().configure()
        script = (resources.TEMPLATES / "fpga" / "vivado_reports.tcl").read_text()
        self.flow.get_node("vivado").inst.update_config_file("reports.tcl", script)
