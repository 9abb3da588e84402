"""The steps of `import`."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cardioflow.config.names import name_problem
from cardioflow.config.project import CONFIG_NAME, built_in_names, load_project
from cardioflow.config.schema import RESULT_ROLES, PortsSection
from cardioflow.errors import CardioflowError, InputError, UsageError
from cardioflow.flows.importing.design import Design, find_design, listed, refusal
from cardioflow.flows.importing.finding import Finder
from cardioflow.flows.importing.scales import RATE_HZ, USUAL_MV, Scale
from cardioflow.flows.own_checks import check_conversion, check_handshake
from cardioflow.flows.sim import usable_simulators
from cardioflow.flows.sim.steps import bench_for
from cardioflow.result import Result
from cardioflow.rtl.core import Core
from cardioflow.rtl.hdl.reading import read
from cardioflow.rtl.importing.entry import drafted, yaml_text
from cardioflow.rtl.lint import lint_core
from cardioflow.rtl.render import load_core
from cardioflow.rtl.templating import render_shipped
from cardioflow.scoring.offset import Offsets
from cardioflow.scoring.reference import BEAT_SYMBOLS, mark_times
from cardioflow.scoring.score import score
from cardioflow.signals.conditioning import condition
from cardioflow.signals.detections import locate
from cardioflow.signals.options import ReadOptions
from cardioflow.signals.reading import read_recording
from cardioflow.signals.recording import Annotations, Recording
from cardioflow.signals.synthetic import synthesise
from cardioflow.simulation.targets import Simulator
from cardioflow.storage.cache import cache_root, work_root
from cardioflow.storage.digest import digest
from cardioflow.storage.files import locked
from cardioflow.tools.process import Supervision

_TRIAL_S, _LEAST_BEATS = 90, 8


@dataclass(frozen=True)
class Request:
    """The arguments of one `import` run."""

    paths: Sequence[Path]
    top: str | None
    name: str | None
    settings: Mapping[str, str]
    defines: Mapping[str, str]
    config: Path | None


@dataclass(frozen=True)
class _Entry:
    name: str
    design: Design
    scale: Scale
    # None for a core that has the stream ports.
    ports: PortsSection | None
    latency_ms: float = 0
    # The project's own file of samples, if the scale is taken from it.
    stimulus: str = ""

    @property
    def assumed(self) -> list[str]:
        known = {*self.design.numbers, *["full_scale_mv"] * bool(self.stimulus)}
        return [key for key in ("sample_rate_hz", "full_scale_mv") if key not in known]

    @property
    def text(self) -> str:
        task = RESULT_ROLES[self.ports.result_role] if self.ports else "beats"
        event_bits = 0 if self.ports else read(self.design.hdl).signals["event_data_o"].bits
        context = {
            **vars(self),
            "design": self.design.keys,
            "assumed": self.assumed,
            "task": task,
            "event_bits": event_bits,
        }
        return render_shipped("import/entry.yml.j2", yaml=yaml_text, **context)


def run_steps(request: Request, path: Path | None, reading: ReadOptions, supervision: Supervision) -> Result:
    """Find the design's port map, lint and score the resulting entry, and add it to the config."""
    config = _config_path(request.config)
    progress = supervision.progress
    design = find_design(request.paths, request.top, request.settings, request.defines, config.parent, progress)
    result = Result("import", _name(request.name, design.hdl.top, config), "default", notes=dict(design.notes))
    recording = _trial_recording(path, reading, result)
    simulator: Simulator = "verilator" if "verilator" in usable_simulators(None) else "icarus"
    log = cache_root() / "import.log"
    log.write_text("")
    if design.has_stream_ports:
        numbers, bits = design.numbers, read(design.hdl).signals["sample_data_i"].bits
        scale = Scale(
            float(numbers.get("sample_rate_hz", RATE_HZ)), float(numbers.get("full_scale_mv", USUAL_MV)), bits
        )
        entry = _Entry(result.detector, design, scale, None)
    else:
        finder = Finder(design, recording, simulator, log, supervision)
        best = finder.find()
        result.notes.update(finder.notes)
        latency_ms = best.latency_ms if best.works else 0
        entry = _Entry(result.detector, design, best.scale, best.ports, latency_ms, finder.stimulus_name)
    with locked(work_root() / f"config-{digest(str(config))}.lock"):
        progress.step("Linting the entry")
        entry = _with_every_reset(result, entry, config, log, supervision)
        entry = _scored(result, entry, config, recording, log, supervision)
        with drafted(config, entry.text) as draft:
            draft.replace(config)
    _describe(result, entry, config)
    return result


def _config_path(config: Path | None) -> Path:
    path = config or load_project().path or Path(CONFIG_NAME)
    if not path.absolute().parent.is_dir():
        raise UsageError(f"The folder of {path} does not exist.", "Make it, or choose another config with -c.")
    return (path / CONFIG_NAME if path.is_dir() else path).resolve()


def _name(wanted: str | None, top: str, config: Path) -> str:
    name = wanted or re.sub(r"[\W_]+", "_", top).strip("_")[:60]
    if not wanted and (name_problem(name) or name in built_in_names()):
        name = f"my_{name}"
    if problem := name_problem(name):
        raise UsageError(f"'{name}' cannot name a detector.", problem)
    if name in built_in_names():
        raise UsageError(f"'{name}' is a built-in detector.", f"Choose another --name, such as my_{name}.")
    if config.exists() and name in load_project(config).own:
        raise UsageError(
            f"{config.name} already has a detector named '{name}', which is left as it is.",
            "Choose another --name, or remove that entry.",
        )
    return name


def _trial_recording(path: Path | None, reading: ReadOptions, result: Result) -> Recording:
    """The start of the recording, with its beats."""
    whole = read_recording(path, "ecg", reading) if path else synthesise("beats")
    values = whole.values[: round(_TRIAL_S * whole.fs)]
    samples = np.rint(mark_times(whole, BEAT_SYMBOLS) * whole.fs) if whole.annotations else np.empty(0)
    source = "its annotated beats"
    if not len(samples):
        from wfdb.processing import xqrs_detect  # slow to import, and seldom needed

        samples = (
            xqrs_detect(np.nan_to_num(values).astype(float), whole.fs, verbose=False)
            if len(values) > 3 * whole.fs
            else samples
        )
        source = "the beats that wfdb's XQRS finds"
    samples = samples[samples < len(values)].astype(np.int64)
    if len(samples) < _LEAST_BEATS:
        raise InputError(
            f"The start of {whole.name} has only {len(samples)} beats.", "Give a longer recording, or none."
        )
    result.notes["input"] = f"The trials used {len(values) / whole.fs:.0f} s of {whole.name}, and {source}."
    marks = Annotations(samples, ("N",) * len(samples), ("",) * len(samples))
    return dataclasses.replace(whole, values=values, annotations=marks, waves=None)


def _with_every_reset(result: Result, entry: _Entry, config: Path, log: Path, supervision: Supervision) -> _Entry:
    """Set `reset_all` where it is needed.

    The trials reset every register. The entry does so only if the design's own reset misses one that matters.
    """
    if not entry.ports or entry.ports.clears or "reset_all" in entry.design.ports:
        return entry
    core = _load(entry, config)
    report, tried = lint_core(core), Result("import", core.name, core.preset)
    if not (report.unreset or report.errors):
        check_handshake(core, tried, log, supervision)
    if not report.unreset and tried.status == "passed":
        return entry
    missed = listed(list(dict.fromkeys(name.partition("[")[0] for name in report.unreset))) or "some of its state"
    result.notes["reset_all"] = f"Its reset misses {missed}, so the adapter resets every register."
    return dataclasses.replace(entry, ports=entry.ports.model_copy(update={"reset_all": True}))


def _scored(
    result: Result, entry: _Entry, config: Path, recording: Recording, log: Path, supervision: Supervision
) -> _Entry:
    """Check and replay the entry itself, as the other flows will load it."""
    core = _load(entry, config)
    report, task = lint_core(core), core.detector.task
    if report.errors:
        raise refusal(report.errors)
    report.record(result, most=6)
    check_conversion(core, result, supervision)
    if result.checks.get("translation") == "failed":
        raise CardioflowError(
            f"The design's translation is wrong. {result.notes['translation']}", "Nothing was written."
        )
    check_handshake(core, result, log, supervision)
    if recording.synthetic:
        recording = synthesise(task)
    stimulus = condition(recording, core.sample_rate_hz, core.data_bits, core.full_scale)
    bench = bench_for(core, usable_simulators(None), stimulus.samples, False, log, supervision)[1]
    result.parameters = dict(core.parameters)
    latency_ms = entry.latency_ms
    if task == "filter":
        from cardioflow.flows.filter_steps import response_of

        response_of(core, bench, result, supervision)
        return entry
    events = bench.replay(stimulus.samples, log=log, supervision=supervision).events
    if not entry.ports:
        latency_ms = Offsets.of("beats", locate(events, core.events, stimulus, recording), recording).notable_ms()
    latency_ms = float(entry.design.numbers.get("latency_ms", latency_ms))
    layout = dataclasses.replace(core.events, latency_s=latency_ms / 1000)
    scored = score(task, locate(events, layout, stimulus, recording), recording)
    result.metrics.update({"latency_ms": latency_ms} if task == "beats" else {}, **(scored.metrics() if scored else {}))
    return dataclasses.replace(entry, latency_ms=latency_ms)


def _load(entry: _Entry, config: Path) -> Core:
    with drafted(config, entry.text) as draft:
        try:
            return load_core(entry.name, draft)
        except UsageError as error:
            message = re.sub(rf"{re.escape(str(draft))}(:\d+)?", f"The entry for {config.name}", error.message)
            raise UsageError(message, error.hint or "Nothing was written.") from None


def _describe(result: Result, entry: _Entry, config: Path) -> None:
    assumed = [f"{key} = {getattr(entry.scale, key):g}" for key in entry.assumed]
    if entry.stimulus:
        result.notes["scale"] = (
            f"{entry.scale.counts_per_mv:,.0f} counts a millivolt, so full_scale_mv = {entry.scale.full_scale_mv:g}, "
            f"judging by the beats in {entry.stimulus}."
        )
    if assumed:
        result.notes["warning_assumed"] = f"Assumed {' and '.join(assumed)}. Correct the entry if that is wrong."
    result.notes["next"] = f"cardioflow sim {entry.name}"
    result.details["entry"] = entry.text
    result.artifacts["config"] = config
