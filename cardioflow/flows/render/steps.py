"""The steps of `render`."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from cardioflow.errors import ToolError
from cardioflow.flows.replay_steps import prepare_input
from cardioflow.flows.runner import Run
from cardioflow.rtl.ip.bus import bus_files
from cardioflow.rtl.ip.description import Cycles, Description
from cardioflow.rtl.ip.package import as_fusesoc_core, ip_core_name, ip_files, with_header
from cardioflow.rtl.library import Target, core_name, library_files, shared_core_files, write_files
from cardioflow.signals.options import AS_STATED
from cardioflow.simulation.bench import build_bench, write_samples
from cardioflow.simulation.choice import choose_simulator
from cardioflow.simulation.targets import Simulator


def run_steps(
    run: Run, name: str, has_bus: bool, targets: list[Target], simulators: Collection[Simulator], stimulus_file: str
) -> None:
    """Write the FuseSoC library, its stimulus file and the IP, and count the cycles per sample."""
    core, library = run.core, run.work / "library"
    samples = prepare_input(run, None, AS_STATED)[1].samples
    ip = Description(core, name, _count_cycles(run, simulators, samples))
    write_files(library, {**library_files(with_header(ip), targets), **shared_core_files("generator")})
    stimulus = library / core.top / stimulus_file
    stimulus.parent.mkdir(exist_ok=True)
    write_samples(stimulus, samples)
    run.keep("library", library, ".")
    run.keep("core", library / core.top / f"{core.top}.core", f"{core.top}/{core.top}.core")
    run.keep_rtl()
    _keep_ip(run, ip, has_bus)
    names = [target.name for target in targets]
    run.result.details.update(vlnv=core_name(core), targets=names)
    run.result.notes["use"] = f"fusesoc --cores-root LIBRARY run --target {'|'.join(names)} {core_name(core)}"


def _count_cycles(run: Run, simulators: Collection[Simulator], samples: NDArray[np.int32]) -> Cycles | None:
    """Count the cycles per sample. Returns None if the core cannot be simulated; it is still rendered."""
    core, result, supervision = run.core, run.result, run.options.supervision
    if not simulators:
        result.notes["cycles"] = "Not counted, as there is no simulator. Run `cardioflow tools install`."
        return None
    try:
        simulator, optimised = choose_simulator(core, simulators, samples, False, run.log, supervision)
        bench = build_bench(core, simulator, optimised=optimised, log=run.log, supervision=supervision)
        run.step("Counting the cycles that a sample takes")
        replay = bench.replay(samples, log=run.log, supervision=supervision)
    except ToolError as error:
        result.notes["warning_cycles"] = f"Not counted, as the simulation failed: {error.message}"
        return None
    cycles = Cycles(replay.cycles / len(samples), replay.slowest_cycles)
    result.metrics.update(cycles_per_sample=cycles.mean, max_cycles_per_sample=cycles.most)
    return cycles


def _keep_ip(run: Run, ip: Description, has_bus: bool) -> None:
    """Publish the IP. If it is renamed, it gets its own folder, and `rtl/` keeps the core under the original name."""
    files = dict(zip(("rtl", "constants"), ip_files(ip), strict=True))
    if has_bus:
        files.update(zip(("bus_wrapper", "c_header"), bus_files(ip), strict=True))
    home, folder = run.work / "ip", "." if ip.name == run.core.top else ip.name
    write_files(home, as_fusesoc_core(ip, list(files.values()), ip_core_name(ip)))
    run.keep("ip_core", home / f"{ip.name}.core", f"{folder}/{ip.name}.core")
    for artifact, file in files.items():
        run.keep(artifact, home / "rtl" / file.name, f"{folder}/rtl/{file.name}")
    run.result.details.update(top=ip.name, ip_vlnv=ip_core_name(ip))
    run.result.notes["ip"] = f"The module {ip.name}, in {run.result.artifacts['rtl']}; for FuseSoC, {ip_core_name(ip)}."
