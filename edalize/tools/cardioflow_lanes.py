"""The lane simulator as make rules: Yosys flattens the core, cardioflow writes it as C++, and g++ compiles that."""

from pathlib import PurePosixPath
from typing import Any, ClassVar

from edalize.tools.edatool import Edatool
from edalize.utils import EdaCommands

from cardioflow.simulation import lanes
from cardioflow.tools import recipes
from cardioflow.tools.catalog.base import CXX
from cardioflow.tools.yosys import yosys_command

_READERS = {"verilogSource": "read_verilog", "systemVerilogSource": "read_verilog -sv"}
# Nothing here may assume a register's first value, or a missing reset would be optimised away: hence -keepdc and -noff.
_FLATTEN = (
    "proc -noopt",
    "setattr -unset keep_hierarchy",
    "setattr -mod -unset keep_hierarchy",
    "flatten -noscopeinfo",
    "setattr -unset keep",
    "opt_expr -keepdc",
    "opt_clean",
    "memory_collect",
    "opt -keepdc -noff",
    "wreduce -keepdc",
    "opt_clean",
    "async2sync -nolower",
    "dffunmap",
    "opt_clean",
)


class Cardioflow_lanes(Edatool):
    """Builds a simulator from a core with the stream interface and the testbench `cardioflow:lib:bench_lanes`."""

    description = "A simulator that replays many recordings at once, one in each lane of a vector"

    TOOL_OPTIONS: ClassVar[dict[str, Any]] = {
        "avx2": {"type": "bool", "desc": "Use AVX2, for 16 lanes in place of 8"},
    }

    def setup(self, edam: dict[str, Any]) -> None:
        super().setup(edam)
        headers = [file for file in self.files if file.get("is_include_file")]
        includes = [f"-I{folder}" for folder in sorted({PurePosixPath(file["name"]).parent for file in headers})]
        types = {file["name"]: file.get("file_type", "").split("-")[0] for file in self.files if file not in headers}
        verilog = [name for name, kind in types.items() if kind in _READERS]
        testbench = [name for name, kind in types.items() if kind == "cppSource"]
        # Without SYNTHESIS defined, Yosys reads what a simulator would.
        self.script = [
            " ".join([_READERS[types[name]], "-nosynthesis -noblackbox", *includes, name]) for name in verilog
        ]
        self.script += [f"hierarchy -check -top {self.toplevel}", *_FLATTEN, "write_json core.json"]
        # -O2 takes longer, and the simulator is no faster for it.
        flags = ["-O1", "-I.", *(["-mavx2"] if self.tool_options.get("avx2") else [])]

        self.commands = EdaCommands()
        self.commands.add([recipes.quoted(*yosys_command("flatten.ys"))], ["core.json"], ["flatten.ys", *verilog])
        self.commands.add([recipes.python_module(lanes.__name__, "core.json")], ["core_cycle.inc"], ["core.json"])
        self.commands.add(
            [recipes.launch(CXX, *flags, *testbench, "-o", lanes.PROGRAM_FILE)],
            [lanes.PROGRAM_FILE],
            ["core_cycle.inc", *testbench],
        )
        self.commands.set_default_target(lanes.PROGRAM_FILE)

    def write_config_files(self) -> None:
        self.update_config_file("flatten.ys", "\n".join(self.script) + "\n")
