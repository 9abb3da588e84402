"""Build the lane simulator for a core, once."""

import re
from contextlib import suppress
from pathlib import Path

from cardioflow.errors import ToolError
from cardioflow.rtl.build import build_target
from cardioflow.rtl.core import Core
from cardioflow.rtl.hdl.text import without_comments
from cardioflow.rtl.library import Target, library_files
from cardioflow.simulation.bench import Bench
from cardioflow.simulation.lanes import PROGRAM_FILE, REFUSAL_FILE, Unsupported
from cardioflow.storage.cache import build_once, work_root
from cardioflow.storage.digest import digest, product_digest
from cardioflow.tools.catalog.base import CXX, MAKE, YOSYS
from cardioflow.tools.process import UNSUPERVISED, Supervision
from cardioflow.tools.tool import require

LANE_TOOLS = (MAKE, YOSYS, CXX)

# Constructs that Yosys silently reads differently from a simulator.
_PRAGMA = re.compile(r"(?:synopsys|synthesis|\(\*)[^\n]*?\b(translate_off|full_case|parallel_case)\b")
_CONSTRUCT = re.compile(r"`(?:ifn?def|elsif)\s+(?:VERILATOR|verilator|YOSYS)\b|\b(?:unique0?|priority)\s+(?:case|if)")


def has_avx2() -> bool:
    """Whether this CPU has AVX2, according to `/proc/cpuinfo`."""
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        return "avx2" in next((line.split() for line in lines if line.startswith("flags")), ())
    return False


def lanes_target(core: Core) -> Target:
    """Return the FuseSoC target that builds the lane simulator for this CPU."""
    options = {"tool": "cardioflow_lanes", "avx2": has_avx2()}
    return Target("sim_lanes", "Building the lane simulator", "sim", options, core.top, (), ("bench_lanes",))


def lanes_folder(core: Core) -> Path:
    """Where the build is cached. The target names the CPU's vectors, so unlike machines can share a cache."""
    tools = [(tool.command, tool.version) for tool in require(LANE_TOOLS)]
    return work_root() / f"lanes-{digest(library_files(core, [lanes_target(core)]), tools, product_digest())}"


def build_lanes(core: Core, *, log: Path | None = None, supervision: Supervision = UNSUPERVISED) -> Bench:
    """Compile the lane simulator, or reuse the one built before. It replays batches only.

    Raises `Unsupported` for a core that it cannot run, and `ToolError` if a tool fails.
    """
    for file in core.sources:
        # Yosys puts `parallel_case` on the multiplexers that it writes. The compiler checks those as Verilator does.
        if not core.is_converted and (found := _PRAGMA.search(file.text)):
            raise Unsupported(f"the pragma {found[1]}")
        if found := _CONSTRUCT.search(without_comments(file.text)):
            raise Unsupported(" ".join(found[0].split()))

    def build(folder: Path) -> None:
        supervision.progress.step("Compiling the lane simulator")
        try:
            build_target(core, lanes_target(core), folder, log=log or folder / "build.log", supervision=supervision)
        except ToolError:
            # A refusal is cached like a simulator. Any other failure may not happen again.
            if not (folder / "run" / REFUSAL_FILE).exists():
                raise

    root = build_once(lanes_folder(core), build, supervision.progress) / "run"
    if (root / REFUSAL_FILE).exists():
        raise Unsupported((root / REFUSAL_FILE).read_text())
    return Bench((str(root / PROGRAM_FILE),), core.events)
