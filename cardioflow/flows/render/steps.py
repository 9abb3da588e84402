"""The steps of `render`."""

from cardioflow.flows.replay_steps import prepare_input
from cardioflow.flows.runner import Run
from cardioflow.rtl.library import Target, core_name, write_files
from cardioflow.signals.options import AS_STATED
from cardioflow.simulation.bench import write_samples


def run_steps(run: Run, targets: list[Target], files: dict[str, str], stimulus_file: str) -> None:
    core, library = run.core, run.work / "library"
    write_files(library, files)
    stimulus = library / core.top / stimulus_file
    stimulus.parent.mkdir(exist_ok=True)
    write_samples(stimulus, prepare_input(run, None, AS_STATED)[1].samples)
    run.keep("library", library, ".")
    run.keep("core", library / core.top / f"{core.top}.core", f"{core.top}/{core.top}.core")
    run.keep_rtl()
    names = [target.name for target in targets]
    run.result.details.update(vlnv=core_name(core), targets=names)
    run.result.notes["use"] = f"fusesoc --cores-root LIBRARY run --target {'|'.join(names)} {core_name(core)}"
