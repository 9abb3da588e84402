"""The design to import: its top, its files, and what the user has said of it."""

import dataclasses
import functools
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from cardioflow.config.assembly import HDL_SUFFIXES, standard_parameters
from cardioflow.config.parameters import Value
from cardioflow.config.schema import RESULT_ROLES, PortsSection
from cardioflow.errors import CardioflowError, MissingToolError, TimeLimitError, UsageError, suggest
from cardioflow.progress import Progress
from cardioflow.rtl.adapter import INPUT_ROLES, OUTPUT_ROLES, no_such_net
from cardioflow.rtl.hdl.design import Finding, Hdl, Signal, errors_in, select
from cardioflow.rtl.hdl.elaboration import Elaboration, elaborate
from cardioflow.rtl.hdl.includes import as_written, with_includes
from cardioflow.rtl.hdl.reading import read
from cardioflow.rtl.hdl.text import find_named_file, named_files
from cardioflow.rtl.importing.dataflow import Dataflow
from cardioflow.rtl.importing.entry import source_patterns
from cardioflow.rtl.importing.inlets import find_inlets, weight_of
from cardioflow.rtl.importing.survey import Survey, Unit
from cardioflow.rtl.render import LATENCY, hdl_value
from cardioflow.rtl.sources import safely_named

_NUMBER = re.compile(r"-?\d+(\.\d+)?|\d*'s?[bodh]\w+|true|false")
# To find the top, at most this many of the largest uninstantiated modules are read.
_MOST_TOPS = 4


@dataclass(frozen=True)
class Design:
    """A design to import: its HDL, and the user's settings for it."""

    hdl: Hdl
    # The keys of its entry that say where it is and how it is built.
    keys: dict[str, Any]
    # What the user set: numbers such as the rate, keys of the port map, and the task.
    numbers: dict[str, Value]
    ports: dict[str, Any]
    task: str | None
    notes: dict[str, str]
    # Files that the project's HDL reads, those of the design before those of its testbenches.
    data_files: Sequence[Path]
    # Other modules that might be the top.
    other_tops: Sequence[str]

    @functools.cached_property
    def flow(self) -> Dataflow:
        return Dataflow(_elaborated(self.hdl))

    @property
    def has_stream_ports(self) -> bool:
        return _has_stream_ports(self.hdl)


def find_design(
    paths: Sequence[Path],
    top: str | None,
    settings: Mapping[str, str],
    defines: Mapping[str, str],
    home: Path,
    progress: Progress,
) -> Design:
    """Choose the top among the files under `paths`, and sort the user's `settings` by what they set."""
    survey, notes = Survey(paths), dict[str, str]()
    unit = survey.module(top) if top else _find_top(survey, defines, home, notes, progress)
    hdl, files = _hdl(survey, unit, defines, home), survey.files(unit)
    if left := [os.path.relpath(p, home) for p in survey.texts if p not in (*files, *survey.included(files))]:
        notes["left_out"] = f"Testbenches, and files that {unit.name} does not use: {listed(left)}."
    bench, beside = survey.wired_beside(unit)
    if beside and not top:
        notes["warning_fragment"] = (
            f"Only the testbench {bench} wires {unit.name} to {listed(beside)}, which this entry leaves out. If they "
            "are stages of the same chain, this is a part of it: add a module that wires them all, and import that."
        )

    known = {name.lower(): name for name in read(hdl).parameters}
    own = {name: value for name, value in settings.items() if name.lower() in known and not _is_ours(name, value)}
    parameters = {known[name.lower()]: _expression(value) for name, value in own.items()}
    hdl = dataclasses.replace(
        hdl, parameters={name: hdl_value(str(value), {}, name) for name, value in parameters.items()}
    )
    numbers, ports = _sorted_settings({k: v for k, v in settings.items() if k not in own}, hdl, list(known.values()))
    keys = {
        "top": unit.name,
        "sources": source_patterns(files, home),
        "include_dirs": [os.path.relpath(folder, home) for folder in _other_folders(hdl, survey, files)],
        "defines": dict(defines),
        "top_parameters": parameters,
    }
    others = [other.name for other in next(survey.levels(), []) if other != unit]
    task = ports.pop("task", None)
    return Design(hdl, keys, numbers, ports, task, notes, list(_data_files(survey, files)), others)


def listed(names: Sequence[str], most: int = 6) -> str:
    """Join up to `most` names with commas, and count the rest."""
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def refusal(errors: Sequence[Finding], hint: str = "") -> CardioflowError:
    """Return the error that rejects an import because of these lint errors."""
    sentences = list(dict.fromkeys(error.sentence for error in errors))
    return CardioflowError("\n".join(sentences[:8]), f"Nothing was written. {hint}".strip())


def _signals(hdl: Hdl) -> Mapping[str, Signal]:
    """Return the design's signals. Raises if not even its ports can be read."""
    return read(hdl).signals or _elaborated(hdl).signals


def _elaborated(hdl: Hdl) -> Elaboration:
    """Elaborate the design. Raises if that gives no netlist."""
    design = elaborate(hdl, map_memories=True)
    if not design.module:
        raise refusal([*errors_in(design.findings), *filter(None, [design.refusal])])
    return design


def _has_stream_ports(hdl: Hdl) -> bool:
    ports = {name for name, signal in _signals(hdl).items() if signal.direction}
    return {"sample_valid_i", "sample_data_i", "event_data_o"} <= ports


def _hdl(survey: Survey, top: Unit, defines: Mapping[str, str], home: Path) -> Hdl:
    paths = survey.files(top)
    folders = (*dict.fromkeys(path.parent for path in paths), *survey.folders)
    listed = {path: as_written(path, survey.texts[path], home) for path in paths}
    return Hdl(top.name, tuple(safely_named(with_includes(listed, home, folders).values())), defines, {}, home, folders)


def _find_top(
    survey: Survey, defines: Mapping[str, str], home: Path, notes: dict[str, str], progress: Progress
) -> Unit:
    """The largest module that nothing but a testbench uses, and in which some word could be an ECG."""
    level = sorted(next(survey.levels(), []), key=lambda unit: (-len(survey.closure(unit)), -len(unit.body)))
    if not level:
        raise UsageError("Every module here is a testbench.", "Name the design's top with --top MODULE.")
    ranks: dict[Unit, tuple[bool, int, bool, int]] = {}
    for unit in level[:_MOST_TOPS]:
        size = len(survey.closure(unit))
        if any(rank[0] and rank[1] > size for rank in ranks.values()):
            break
        progress.step(f"Reading {unit.name}")
        try:
            weight = _weight(_hdl(survey, unit, defines, home))
        except CardioflowError as error:
            if isinstance(error, UsageError | MissingToolError | TimeLimitError):
                raise
            # A smaller module must not be taken for the top just because the real top cannot be read.
            has_equal = any(size == len(survey.closure(other)) for other in level[: level.index(unit)])
            if not has_equal and not any(rank[0] for rank in ranks.values()) and (size > 1 or len(level) == 1):
                hint = f"{error.hint} If {unit.name} is not the top, give --top."
                raise CardioflowError(error.message, hint) from None
            continue
        ranks[unit] = weight > 0, size, survey.is_tested(unit), weight
    best, *others = sorted(ranks, key=ranks.__getitem__, reverse=True) or level
    if others and ranks and ranks[best] == ranks[others[0]] and ranks[best][0]:
        raise UsageError(
            f"Cannot tell the top among {listed([unit.name for unit in ranks])}.", "Name it with --top MODULE."
        )
    rivals = [unit.name for unit in level if unit != best]
    notes["top"] = (
        f"{best.name}, rather than {listed(rivals)}; --top chooses."
        if rivals
        else f"{best.name}, the outermost module."
    )
    return best


def _weight(hdl: Hdl) -> int:
    """How much the module calculates with its likeliest sample. One with the stream ports outweighs any other."""
    if _has_stream_ports(hdl):
        return 1 << 30
    flow = Dataflow(_elaborated(hdl))
    return max((weight_of(flow, inlet.sample) for inlet in find_inlets(flow, None, None)), default=0)


def _data_files(survey: Survey, own: Sequence[Path]) -> Iterator[Path]:
    for path in sorted(survey.texts, key=lambda path: path not in own):
        for name in named_files(survey.texts[path]):
            found = find_named_file(name, [path.parent, *survey.folders])
            if found and found.suffix.lower() not in HDL_SUFFIXES:
                yield found


def _other_folders(hdl: Hdl, survey: Survey, files: Sequence[Path]) -> list[Path]:
    """Return the folders of includes and memory files that would not be found from the sources' own folders."""
    own = list(dict.fromkeys(path.parent for path in files))
    reading = read(hdl)
    names = [name for path in (*files, *survey.included(files)) for name in named_files(survey.texts[path])]
    views = filter(None, (reading.hardware, reading.simulated))
    names += [file.written for view in views for file in view.memory_files.values()]
    found = (find_named_file(name, survey.folders) for name in names if not find_named_file(name, [*own, hdl.home]))
    return list(dict.fromkeys(path.parent for path in found if path))


def _is_ours(name: str, value: str) -> bool:
    """Whether a setting is cardioflow's.

    A design's parameter may be named like a role, but a role's value is no number.
    """
    if name in (*OUTPUT_ROLES, "task"):
        return not _NUMBER.fullmatch(value)
    return name in (*standard_parameters("ecg"), LATENCY.name, *PortsSection.model_fields)


def _expression(text: str) -> int | str:
    """Convert a setting to a config expression, quoting anything that is not a number."""
    if not _NUMBER.fullmatch(text):
        return repr(text.strip("\"'"))
    return int(text) if text.isdecimal() else text


def _sorted_settings(
    settings: Mapping[str, str], hdl: Hdl, parameters: list[str]
) -> tuple[dict[str, Value], dict[str, Any]]:
    declared, signals = {**standard_parameters("ecg"), LATENCY.name: LATENCY}, _signals(hdl)
    inputs = [name for name, signal in signals.items() if signal.direction == "input"]
    numbers: dict[str, Value] = {}
    ports: dict[str, Any] = {}
    for key, value in settings.items():
        is_tie = bool(re.fullmatch(r"\d\w*|count", value))
        try:
            if key in declared:
                numbers[key] = declared[key].parse(value)
            elif key in (*INPUT_ROLES, *OUTPUT_ROLES) and not (key in inputs and is_tie):
                ports[key] = _net(key, value, signals)
            elif key == "task" and key not in inputs:
                if value not in RESULT_ROLES.values():
                    raise UsageError(f"`import` finds no task '{value}'.", suggest(value, RESULT_ROLES.values()))
                ports[key] = value
            elif key in inputs or (select(key, signals) and key not in PortsSection.model_fields):
                ports.setdefault("ties", {})[key] = value if value == "count" else int(value, 0)
            elif key in PortsSection.model_fields and key != "ties":
                ports[key] = getattr(PortsSection.model_validate({"clock": "", "sample": "", key: value}), key)
            else:
                choices = [*declared, *PortsSection.model_fields, "task", *inputs, *parameters]
                raise UsageError(f"'{key}' is no setting, net or parameter of {hdl.top}.", suggest(key, choices))
        except ValidationError as error:
            raise UsageError(f"{key} cannot be '{value}'.", f"{error.errors()[0]['msg']}.") from None
        except ValueError as error:
            raise UsageError(str(error) if key in declared else f"{key} must be a whole number, or `count`.") from None
    tasks = {task for role, task in RESULT_ROLES.items() if role in ports}
    if len(tasks | {ports.get("task")} - {None}) > 1:
        raise UsageError("An entry has one result: `beat`, `rate` or `output`.", "Import the design once for each.")
    return numbers, {**ports, "task": next(iter(tasks), ports.get("task"))}


def _net(role: str, typed: str, signals: Mapping[str, Signal]) -> str | None:
    """The net that the user means, in the design's own spelling."""
    if typed.lower() == "none" and role in ("reset", "enable"):
        return None
    root, bracket, rest = typed.rpartition("[") if typed not in signals and typed.endswith("]") else (typed, "", "")
    for name in sorted((name for name in signals if name.lower() == root.lower()), key=lambda name: name != root):
        if part := select(name + bracket + rest, signals):
            if (part.bits == 1) == (role in ("sample", "rate", "output")):
                needed = "is one bit" if part.bits == 1 else f"has {part.bits} bits"
                fix = "Name a word." if part.bits == 1 else f"Name one bit, as in {role}={name}[0]."
                raise UsageError(f"{typed} {needed}, so it cannot be the {role}.", fix)
            return name + bracket + rest
    cause, hint = no_such_net(typed, role, signals)
    raise UsageError(cause[:1].upper() + cause[1:], hint)
