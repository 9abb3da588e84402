"""Yosys driven by a plain script, since its wheels lack the Tcl that edalize's own tool needs."""

from pathlib import PurePosixPath
from typing import Any, ClassVar

from edalize.tools.edatool import Edatool
from edalize.utils import EdaCommands

from cardioflow.tools import recipes
from cardioflow.tools.yosys import yosys_command

_READERS = {"verilogSource": "read_verilog", "systemVerilogSource": "read_verilog -sv"}


class Cardioflow_yosys(Edatool):
    """Reads the design, runs `yosys_commands`, and leaves the stamp `yosys.done`."""

    description = "Yosys with a plain script"

    TOOL_OPTIONS: ClassVar[dict[str, Any]] = {
        "yosys_commands": {"type": "str", "list": True, "desc": "Commands to run once the design is read"},
        "yosys_depends": {"type": "str", "list": True, "desc": "Make targets that the commands need"},
    }

    def setup(self, edam: dict[str, Any]) -> None:
        super().setup(edam)
        readers = {file["name"]: _READERS.get(file.get("file_type", "").split("-")[0]) for file in self.files}
        verilog = [file for file in self.files if readers[file["name"]]]
        folders = {PurePosixPath(file["name"]).parent for file in verilog if file.get("is_include_file")}
        flags = [f"-I{folder}" for folder in sorted(folders)]
        flags += [f"-D{name}={self._param_value_str(value)}" for name, value in self.vlogdefine.items()]
        self.script = [
            " ".join([str(readers[file["name"]]), *flags, file["name"]])
            for file in verilog
            if not file.get("is_include_file")
        ]
        for name, value in self.vlogparam.items():
            literal = self._param_value_str(value, '"')
            self.script.append(f"chparam -set {name} {literal} {self.toplevel}")
        self.script += self._require_tool_option("yosys_commands")

        self.edam = {**edam, "files": [file for file in self.files if file not in verilog]}
        self.commands = EdaCommands()
        self.commands.add(
            [
                recipes.announce("Synthesising"),
                recipes.quoted(*yosys_command("yosys.ys")),
                recipes.stamp("yosys.done"),
            ],
            ["yosys.done"],
            ["yosys.ys", *(file["name"] for file in verilog), *self.tool_options.get("yosys_depends", [])],
        )
        self.commands.set_default_target("yosys.done")

    def write_config_files(self) -> None:
        self.update_config_file("yosys.ys", "\n".join(self.script) + "\n")
