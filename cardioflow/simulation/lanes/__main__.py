"""The step of the build that writes C++: python -m cardioflow.simulation.lanes NETLIST.json"""

import json
import sys
from pathlib import Path

from cardioflow.rtl.hdl.netlist import Netlist
from cardioflow.simulation.lanes import REFUSAL_FILE, Unsupported
from cardioflow.simulation.lanes.compiler import compile_core


def main(path: str) -> int:
    """Compile a Yosys JSON netlist to C++ in the current folder.

    Returns 1, and writes the reason, if it is unsupported.
    """
    [module] = json.loads(Path(path).read_text())["modules"].values()
    try:
        core = compile_core(Netlist(module))
    except Unsupported as reason:
        Path(REFUSAL_FILE).write_text(str(reason))
        print(f"The lane simulator cannot run this core, which has {reason}.")
        return 1
    Path("core_declarations.inc").write_text(core.declarations)
    Path("core_cycle.inc").write_text(core.cycle)
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
