"""`asic` through LibreLane or OpenLane 2, the route to a tape-out."""

from pathlib import Path

from cardioflow.asic.embedded.pdk.install import require_pdk
from cardioflow.asic.librelane.launch import ENGINES, find_launch, find_pdk
from cardioflow.asic.librelane.settings import configured_clock_mhz, outside_files, settings_files
from cardioflow.asic.pdk_search import PDK_VARIANTS
from cardioflow.errors import MissingToolError
from cardioflow.flows.runner import DEFAULT_OPTIONS, Run, RunOptions, default_folder, run_flow
from cardioflow.result import Result
from cardioflow.rtl.core import Core, SourceFile
from cardioflow.rtl.hdl.conversion import convert
from cardioflow.rtl.library import Target
from cardioflow.signals.options import AS_STATED, ReadOptions
from cardioflow.signals.sources import recording_inputs
from cardioflow.simulation.targets import GATE_LEVEL_TOOLS
from cardioflow.tools.catalog.base import MAKE
from cardioflow.tools.tool import Found, require

_DEFAULT_CLOCK_MHZ = 10.0
_FAILED_RUN = ".cardioflow/failed-run"


def unusable_reason(engine: str, pdk: str, pdk_root: Path | None) -> str:
    """Return why the engine cannot run with what is installed, or "" if it can."""
    try:
        find_launch(ENGINES[engine], may_fetch=False)
        find_pdk(pdk, pdk_root, ENGINES[engine])
    except MissingToolError as error:
        return error.message.removeprefix(f"{ENGINES[engine].title} cannot run: ").rstrip(".")
    return ""


def engine_target(core: Core, engine: str, pdk: str, clock_mhz: float | None = None, **launching: object) -> Target:
    """Return the FuseSoC target that runs LibreLane or OpenLane 2 on the core. `launching` adds tool options."""
    files = settings_files(core.detector)
    options: dict[str, object] = {
        "engine": engine,
        "pdk": pdk,
        "clock_mhz": str(clock_mhz or configured_clock_mhz(core.detector) or _DEFAULT_CLOCK_MHZ),
    }
    if core.is_users:
        options["users_design"] = True
        # The engines read all Verilog as strict SystemVerilog, which refuses much that our other tools take.
        if not core.is_converted and (verilog := convert(core.hdl, core.use).verilog):
            options["only_source"] = name = f"{core.top}.elaborated.v"
            files += (SourceFile(name, verilog),)
    return Target(engine, ENGINES[engine].title, "cardioflow_librelane", {**options, **launching}, core.top, files)


def run_engine(
    core: Core,
    engine: str,
    *,
    pdk: str,
    pdk_root: Path | None = None,
    clock_mhz: float | None = None,
    recording: Path | None = None,
    reading: ReadOptions = AS_STATED,
    setup_only: bool = False,
    why: str = "",
    options: RunOptions = DEFAULT_OPTIONS,
) -> Result:
    """Run the `asic` flow on LibreLane or OpenLane 2, or only write its files. `why` says how the engine was chosen."""
    if setup_only:
        portable = engine_target(core, engine, pdk, clock_mhz)

        def write_folder(run: Run) -> None:
            from cardioflow.flows.asic.librelane.steps import set_up

            set_up(run, portable, why)

        return run_flow(
            "asic",
            core,
            write_folder,
            options,
            inputs={"settings": _settings(core, portable), "setup_only": True},
            variant=f"{pdk}-{engine}-setup",
        )
    launch = find_launch(ENGINES[engine], may_fetch=True)
    root = find_pdk(pdk, pdk_root, ENGINES[engine])
    target = engine_target(core, engine, pdk, clock_mhz, pdk_root=str(root), launch=list(launch.command))
    simulators, no_replay = _replay_tools(pdk)
    variant = f"{pdk}-{engine}"
    failed_run = Path(options.out or default_folder(core, "asic", variant)).resolve() / _FAILED_RUN

    def work(run: Run) -> None:
        from cardioflow.flows.asic.librelane.steps import run_steps

        run_steps(run, target, launch, recording, reading, no_replay, why, failed_run)

    return run_flow(
        "asic",
        core,
        work,
        options,
        tools=list(dict.fromkeys([MAKE.find(), *launch.tools, *simulators])),
        inputs={
            "settings": _settings(core, target),
            "pdk": _pdk_identity(root / PDK_VARIANTS[pdk]),
            "recording": recording_inputs(recording, reading),
        },
        variant=variant,
    )


def _settings(core: Core, target: Target) -> object:
    """Return the settings for the cache key: those passed to the engine, and those that the notes report as ignored."""
    asic = core.detector.asic
    files = [(file.name, file.text) for file in target.files]
    ignored = [asic.clock_gating, asic.utilisation_percent]
    return [dict(target.options), files, list(outside_files(asic.engine_settings)), ignored]


def _replay_tools(pdk: str) -> tuple[list[Found], str]:
    """The tools of the gate-level check, or why it cannot run. The engine itself needs none of them."""
    if pdk != "sky130":
        return [], f"cardioflow has no simulation models of the {pdk} cells."
    try:
        require_pdk()
        return require(GATE_LEVEL_TOOLS), ""
    except MissingToolError as error:
        return [], f"{error.message} {error.hint}"


def _pdk_identity(variant: Path) -> object:
    """Identify a full PDK, which is too large to hash, by its real path (with ciel's version) and its set-up files."""
    patterns = ("SOURCES", ".config/nodeinfo.json", "libs.tech/*lane/config.tcl", "libs.tech/*lane/*/config.tcl")
    return [str(variant.resolve()), sorted(path for pattern in patterns for path in variant.glob(pattern))]
