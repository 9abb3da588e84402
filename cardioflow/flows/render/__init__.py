"""`render`: write a core as IP for another design, and as a FuseSoC library that plain `fusesoc run` can use."""

import dataclasses

from cardioflow.asic.embedded.target import asic_target, synth_target
from cardioflow.asic.librelane.launch import ENGINES
from cardioflow.errors import MissingToolError
from cardioflow.flows.asic.librelane import engine_target
from cardioflow.flows.runner import DEFAULT_OPTIONS, Run, RunOptions, run_flow
from cardioflow.flows.sim import usable_simulators
from cardioflow.fpga.targets import fpga_target
from cardioflow.result import Result
from cardioflow.rtl.core import Core
from cardioflow.rtl.ip.bus import bus_files, bus_target, check_bus
from cardioflow.rtl.ip.description import Description
from cardioflow.rtl.ip.package import ip_files, ip_name
from cardioflow.rtl.library import Target, library_files
from cardioflow.simulation.targets import SIMULATOR_TOOLS, bench_target, lint_target

_STIMULUS = "sim/samples.bin"


def render_library(
    core: Core, options: RunOptions = DEFAULT_OPTIONS, *, top: str | None = None, bus: str | None = None
) -> Result:
    """Write a core as IP, and as a FuseSoC library with lint, simulation, FPGA and ASIC targets.

    Args:
        core: From `load_core`.
        options: The run folder, the cache, the time limit and the required checks.
        top: The IP's top module; by default the detector's name, followed by the preset's.
        bus: "axi-lite", to add a bus wrapper and its C header.

    Returns:
        The files as artifacts, and the cycles that a sample takes.

    Raises:
        UsageError: The bus is unknown, or `top` cannot name a module.
    """
    ip, targets = Description(core, ip_name(core, top)), _targets(core)
    if bus:
        check_bus(bus)
        targets.append(bus_target(ip))
    try:
        simulators = usable_simulators(None)
    except MissingToolError:
        simulators = {}  # they only count the cycles for the header

    def work(run: Run) -> None:
        from cardioflow.flows.render.steps import run_steps

        run_steps(run, ip.name, bool(bus), targets, simulators, _STIMULUS)

    return run_flow(
        "render",
        core,
        work,
        options,
        tools=list(dict.fromkeys(tool for tools in simulators.values() for tool in tools)),
        inputs={
            "library": library_files(core, targets),
            "ip": [file.text for file in (*ip_files(ip), *(bus_files(ip) if bus else ()))],
        },
        variant=top or "",
    )


def _targets(core: Core) -> list[Target]:
    benches = (bench_target(core, simulator) for simulator in SIMULATOR_TOOLS)
    return [
        lint_target(core),
        *(dataclasses.replace(bench, copied=(_STIMULUS,)) for bench in benches),
        fpga_target(core),
        synth_target(core),
        asic_target(core),
        *(engine_target(core, engine, "sky130") for engine in ENGINES),
    ]
