"""`yosys -y SCRIPT -- ARGS` and `yosys -p COMMANDS`, as LibreLane and OpenLane 2 call them, on the `pyosys` wheel."""

import runpy
import sys
from pathlib import Path

from pyosys import libyosys

mode, operand, *rest = sys.argv[1:]
if mode == "-p":
    design = libyosys.Design()
    for command in filter(str.strip, operand.split(";")):
        libyosys.run_pass(command.strip(), design)
else:
    # OpenLane 2 knows the call by its name in older bindings.
    libyosys.Pass.call__YOSYS_NAMESPACE_RTLIL_Design__std_vector_string_ = libyosys.Pass.call
    sys.path.insert(0, str(Path(operand).parent))
    sys.argv = [operand, *rest[rest.index("--") + 1 :]]
    runpy.run_path(operand, run_name="__main__")
