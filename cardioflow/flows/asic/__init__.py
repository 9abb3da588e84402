"""`asic`: choose the engine that takes a core to a GDS."""

from pathlib import Path

from cardioflow.asic.librelane.launch import ENGINES
from cardioflow.asic.pdk_search import PDK_VARIANTS
from cardioflow.asic.tiny_tapeout.tiles import tile_size
from cardioflow.config.schema import ASIC_CLOCK_RANGE_MHZ
from cardioflow.errors import MissingToolError, UsageError, suggest
from cardioflow.flows.asic.embedded import run_embedded
from cardioflow.flows.asic.librelane import run_engine, unusable_reason
from cardioflow.flows.runner import DEFAULT_OPTIONS, RunOptions
from cardioflow.result import Result
from cardioflow.rtl.core import Core
from cardioflow.signals.options import AS_STATED, ReadOptions


def build_asic(
    core: Core,
    pdk: str = "sky130",
    pdk_root: str | Path | None = None,
    engine: str = "auto",
    *,
    clock_mhz: float | None = None,
    recording: str | Path | None = None,
    reading: ReadOptions = AS_STATED,
    setup_only: bool = False,
    options: RunOptions = DEFAULT_OPTIONS,
    target: str = "block",
    tiles: str | None = None,
) -> Result:
    """Lay a core out as a GDS, check the layout, and replay a recording on its netlist.

    Args:
        core: From `load_core`.
        pdk: "sky130", or "gf180mcu" with LibreLane or OpenLane 2.
        pdk_root: A full PDK, or a folder of Liberty files. By default the usual places are searched.
        engine: "embedded", "librelane", "openlane2", or "auto" for the best one that is installed.
        clock_mhz: The clock that timing must meet; by default the config's, or 10 MHz.
        recording: Replayed on the final netlist, and the source of the power figure; by default a synthetic one.
        reading: What the file leaves open, such as its channel, rate or unit.
        setup_only: Write LibreLane's or OpenLane 2's files, and do not run it.
        options: The run folder, the cache, the time limit and the required checks.
        target: "block", or "tiny-tapeout" for a tile and its submission.
        tiles: A tile's size, such as "1x2"; by default the smallest that closes.

    Returns:
        Area, timing and power, the layout's checks, and its files. A violation fails its check, and raises nothing.

    Raises:
        UsageError: The arguments are unknown or do not go together, or the core does not fit the tile.
        MissingToolError: A needed tool is not installed.
        ToolError: A tool failed or ran out of time.
    """
    pdk, engine, target = pdk.lower(), engine.lower(), target.lower()
    for kind, name, known in (
        ("PDK", pdk, [*PDK_VARIANTS]),
        ("engine", engine, ["auto", "embedded", *ENGINES]),
        ("target", target, ["block", "tiny-tapeout"]),
    ):
        if name not in known:
            raise UsageError(f"Unknown {kind} '{name}'.", suggest(name, known))
    slowest, fastest = ASIC_CLOCK_RANGE_MHZ
    if clock_mhz is not None and not slowest <= clock_mhz <= fastest:
        raise UsageError(f"A clock of {clock_mhz:g} MHz is out of range.", f"Give {slowest} to {fastest} MHz.")
    pdk_root, recording = (Path(path) if path else None for path in (pdk_root, recording))
    if target == "tiny-tapeout":
        if pdk != "sky130" or engine in ENGINES or setup_only:
            raise UsageError(
                "Tiles are made only for sky130, by the embedded engine.",
                "Leave out --pdk, --engine and --setup-only. Tiny Tapeout can also lay the submission's Verilog out.",
            )
        why = "Embedded, which alone makes tiles."
        return run_embedded(core, pdk_root, clock_mhz, recording, reading, tile_size(tiles), why, options)
    if tiles is not None:
        raise UsageError("--tiles is the size of a Tiny Tapeout project.", "Add --target tiny-tapeout.")
    engine, why = _choose_engine(engine, pdk, pdk_root, setup_only)
    if engine == "embedded":
        return run_embedded(core, pdk_root, clock_mhz, recording, reading, "", why, options)
    return run_engine(
        core,
        engine,
        pdk=pdk,
        pdk_root=pdk_root,
        clock_mhz=clock_mhz,
        recording=recording,
        reading=reading,
        setup_only=setup_only,
        why=why,
        options=options,
    )


def _choose_engine(engine: str, pdk: str, pdk_root: Path | None, setup_only: bool) -> tuple[str, str]:
    """The engine, and a sentence that says why."""
    others = f"Use --engine {' or '.join(ENGINES)}."
    if engine == "embedded":
        if pdk != "sky130":
            raise UsageError(f"The embedded engine has no {pdk} cells.", others)
        if setup_only:
            raise UsageError("The embedded engine has no --setup-only.", others)
        return engine, "Embedded, as asked."
    if engine != "auto":
        return engine, f"{ENGINES[engine].title}, as asked."
    if setup_only:
        return "librelane", "LibreLane, the default for --setup-only."
    reasons = []
    for name, candidate in ENGINES.items():
        if not (reason := unusable_reason(name, pdk, pdk_root)):
            return name, f"{candidate.title}, as it is installed with its PDK."
        reasons.append(f"{candidate.title} cannot run ({reason})")
    if pdk != "sky130":
        raise MissingToolError(
            f"{pdk} needs LibreLane or OpenLane 2, but {' and '.join(reasons)}.",
            "Install one with its PDK, or use --setup-only to write a folder for another machine.",
        )
    return "embedded", f"Embedded, as {' and '.join(reasons)}."
