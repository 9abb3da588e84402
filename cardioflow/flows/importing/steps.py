"""The steps of `import`."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cardioflow.config.names import name_problem
from cardioflow.config.project import CONFIG_NAME, built_in_names, load_project
from cardioflow.config.schema import PortsSection
from cardioflow.errors import CardioflowError, InputError, UsageError
from cardioflow.flows.importing.design import Design, converted_for_trials, find_design, has_stream_ports, refusal
from cardioflow.flows.importing.trials import CREDIBLE, GOOD, Outcome, Scale, Trials, data_bits_for
from cardioflow.flows.sim import usable_simulators
from cardioflow.result import Result
from cardioflow.rtl.core import Core
from cardioflow.rtl.hdl.conversion import Conversion
from cardioflow.rtl.hdl.reading import read
from cardioflow.rtl.importing.entry import drafted, yaml_text
from cardioflow.rtl.importing.roles import bits_of, find_clock, port_maps, words_of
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
from cardioflow.simulation.bench import build_bench
from cardioflow.simulation.targets import Simulator
from cardioflow.storage.cache import cache_root, work_root
from cardioflow.storage.digest import digest
from cardioflow.storage.files import locked
from cardioflow.tools.process import Supervision

_RATE_HZ = 250.0
# The first is that of the MIT-BIH recordings, for which most designs are made.
_FULL_SCALES_MV = (5.12, 10.24, 2.56, 20.48, 163.84)
_TRIAL_S, _LEAST_BEATS = 90, 8


@dataclass(frozen=True)
class Request:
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
    latency_ms: float

    @property
    def text(self) -> str:
        assumed = {"sample_rate_hz", "full_scale_mv"} - set(self.design.numbers)
        event_bits = 0 if self.ports else read(self.design.hdl).signals["event_data_o"].bits
        context = {**vars(self), "design": self.design.keys, "assumed": assumed, "event_bits": event_bits}
        return render_shipped("import/entry.yml.j2", yaml=yaml_text, **context)


def run_steps(request: Request, path: Path | None, reading: ReadOptions, supervision: Supervision) -> Result:
    config = _config_path(request.config)
    supervision.progress.step("Reading the design")
    design = find_design(request.paths, request.top, request.settings, request.defines, config.parent)
    result = Result("import", _name(request.name, design.hdl.top, config), "default", notes=dict(design.notes))
    recording = _trial_recording(path, reading, result)
    simulator: Simulator = "verilator" if "verilator" in usable_simulators(None) else "icarus"
    log = cache_root() / "import.log"
    log.write_text("")
    if has_stream_ports(design.hdl):
        bits = read(design.hdl).signals["sample_data_i"].bits
        entry = _Entry(result.detector, design, dataclasses.replace(_scales(design)[0], data_bits=bits), None, 0)
    else:
        entry = _by_trials(result, design, recording, simulator, log, supervision)
    with locked(work_root() / f"config-{digest(str(config))}.lock"):
        entry = _with_every_reset(result, entry, config)
        entry = _scored(result, entry, config, recording, simulator, log, supervision)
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


def _beats(recording: Recording) -> NDArray[np.float64]:
    return mark_times(recording, BEAT_SYMBOLS)


def _scales(design: Design) -> list[Scale]:
    given = design.numbers
    scales = [given["full_scale_mv"]] if "full_scale_mv" in given else _FULL_SCALES_MV
    return [
        Scale(float(given.get("sample_rate_hz", _RATE_HZ)), float(mv), int(given.get("data_bits", 0))) for mv in scales
    ]


def _by_trials(
    result: Result, design: Design, recording: Recording, simulator: Simulator, log: Path, supervision: Supervision
) -> _Entry:
    conversion, outputs, faults = converted_for_trials(design)
    clock, maps = find_clock(conversion, design.ports), port_maps(conversion, design.ports)
    if not maps:
        raise UsageError("No input is left for the samples.", "Name it with --set sample=PORT.")
    trials = Trials(conversion, outputs, clock, design.ports, recording, _beats(recording), simulator, log, supervision)
    supervision.progress.step("Trying port maps")
    first, *others = _scales(design)
    best = trials.search(maps, first, others)
    if best.score < CREDIBLE and not {"sample", "beat"} <= set(design.ports):
        raise refusal(faults) if faults else _question(design, conversion, trials.count)
    if best.score < GOOD:
        how = "hardly finds the" if best.score < CREDIBLE else "errs on some"
        result.notes["warning"] = (
            f"Even under the best of {trials.count} port maps, the design {how} beats. "
            "Check the entry, above all its rate, scale and ties."
        )
    _note_guesses(result, design, best)
    bits = data_bits_for(best.scale, conversion.ports[best.ports.sample].bits)
    latency_ms = best.latency_ms if best.score >= CREDIBLE else 0
    return _Entry(result.detector, design, dataclasses.replace(best.scale, data_bits=bits), best.ports, latency_ms)


def _question(design: Design, conversion: Conversion, count: int) -> CardioflowError:
    ports, given = conversion.ports, design.ports
    words = [name for name in words_of(ports) if name not in given.get("ties", ())]
    asks = [f"--set {key}=..." for key in ("sample_rate_hz", "full_scale_mv") if key not in design.numbers]
    asks.append(f"--set sample={'|'.join(words)}")
    asks.append(f"--set beat={'|'.join(bits_of(ports, 'output'))}")
    asks += [
        f"--set {name}=VALUE, unless it is the sample"
        for name in words
        if len(words) > 1 and name != given.get("sample")
    ]
    return UsageError(
        f"{design.hdl.top} found the beats under none of {count} port maps, so nothing was written.",
        "Say what you know, or try another --input. With both `sample` and `beat`, the entry is written anyway.\n"
        + "\n".join(asks),
    )


def _note_guesses(result: Result, design: Design, best: Outcome) -> None:
    ports = best.ports
    guesses = {
        "clock": ports.clock,
        "reset": f"{ports.reset}, active {ports.reset_active}"
        if ports.reset
        else "none, so the adapter resets every register",
        "enable": f"{ports.enable}, then {ports.idle_cycles} idle cycles"
        if ports.enable
        else "none, so one sample a clock",
        "sample": f"{ports.sample}, {'signed' if ports.sample_format == 'signed' else 'offset binary'}",
        "beat": f"{ports.beat}, active {ports.beat_active}"
        + f"; {', '.join(best.rivals)} did as well" * bool(best.rivals),
        "ties": ", ".join(f"{name} = {value}" for name, value in ports.ties.items()),
    }
    for role, guess in guesses.items():
        if guess:
            is_given = role in design.ports and (role != "ties" or design.ports[role] == ports.ties)
            result.notes[role] = f"{guess} ({'as set' if is_given else 'guessed'})."


def _with_every_reset(result: Result, entry: _Entry, config: Path) -> _Entry:
    """The trials reset every register. The entry does so only if the design's own reset misses one that matters."""
    with drafted(config, entry.text) as draft:
        unreset = lint_core(_load(entry, draft, config)).unreset
    if not (unreset and entry.ports) or entry.ports.clears or "reset_all" in entry.design.ports:
        return entry
    names = list(dict.fromkeys(name.partition("[")[0] for name in unreset))
    missed = ", ".join(names[:6]) + " and more" * (len(names) > 6)
    result.notes["reset_all"] = f"Its reset misses {missed}, so the adapter resets every register."
    return dataclasses.replace(entry, ports=entry.ports.model_copy(update={"reset_all": True}))


def _scored(
    result: Result,
    entry: _Entry,
    config: Path,
    recording: Recording,
    simulator: Simulator,
    log: Path,
    supervision: Supervision,
) -> _Entry:
    """Lint and replay the entry itself, as every flow will have it."""
    with drafted(config, entry.text) as draft:
        core = _load(entry, draft, config)
    report = lint_core(core)
    if report.faults:
        raise refusal(report.faults)
    report.record(result, most=6)
    stimulus = condition(recording, core.sample_rate_hz, core.data_bits, core.full_scale)
    bench = build_bench(core, simulator, log=log, supervision=supervision)
    events = bench.replay(stimulus.samples, log=log, supervision=supervision).events
    latency_ms = entry.latency_ms
    if not entry.ports:
        latency_ms = Offsets.of("beats", locate(events, core.events, stimulus, recording), recording).notable_ms()
    latency_ms = float(entry.design.numbers.get("latency_ms", latency_ms))
    layout = dataclasses.replace(core.events, latency_s=latency_ms / 1000)
    scored = score("beats", locate(events, layout, stimulus, recording), recording)
    result.parameters = dict(core.parameters)
    result.metrics.update(latency_ms=latency_ms, **(scored.metrics() if scored else {}))
    return dataclasses.replace(entry, latency_ms=latency_ms)


def _load(entry: _Entry, draft: Path, config: Path) -> Core:
    try:
        return load_core(entry.name, draft)
    except UsageError as error:
        message = re.sub(rf"{re.escape(str(draft))}(:\d+)?", f"The entry for {config.name}", error.message)
        raise UsageError(message, error.hint or "Nothing was written.") from None


def _describe(result: Result, entry: _Entry, config: Path) -> None:
    assumed = [
        f"{key} = {getattr(entry.scale, key):g}"
        for key in ("sample_rate_hz", "full_scale_mv")
        if key not in entry.design.numbers
    ]
    if assumed:
        result.notes["warning_assumed"] = f"Assumed {' and '.join(assumed)}. Correct the entry if that is wrong."
    result.notes["next"] = f"cardioflow sim {entry.name}"
    result.details["entry"] = entry.text
    result.artifacts["config"] = config
