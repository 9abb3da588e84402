"""`render`: write a core as a FuseSoC library that plain `fusesoc run` can use."""

import dataclasses

from cardioflow.asic.embedded.target import asic_target, synth_target
from cardioflow.asic.librelane.launch import ENGINES
from cardioflow.flows.asic.librelane import engine_target
from cardioflow.flows.runner import DEFAULT_OPTIONS, Run, RunOptions, run_flow
from cardioflow.fpga.targets import fpga_target
from cardioflow.result import Result
from cardioflow.rtl.core import Core
from cardioflow.rtl.library import Target, library_files, shared_core_files
from cardioflow.simulation.targets import SIMULATOR_TOOLS, bench_target, lint_target

_STIMULUS = "sim/samples.bin"


def render_library(core: Core, options: RunOptions = DEFAULT_OPTIONS) -> Result:
    """The library has lint, simulation, FPGA and ASIC targets, and the generator."""
    targets = _targets(core)
    files = {**library_files(core, targets), **shared_core_files("generator")}

    def work(run: Run) -> None:
        from cardioflow.flows.render.steps import run_steps

        run_steps(run, targets, files, _STIMULUS)

    return run_flow("render", core, work, options, inputs={"library": files})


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
