"""The design to import: its top, its files, and what the user has said of it."""

import dataclasses
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from cardioflow.config.assembly import standard_parameters
from cardioflow.config.parameters import Value
from cardioflow.config.schema import PortsSection
from cardioflow.errors import CardioflowError, UsageError, suggest
from cardioflow.rtl.hdl.conversion import Conversion, convert
from cardioflow.rtl.hdl.design import Finding, Hdl, Use, faults_of
from cardioflow.rtl.hdl.includes import as_written, with_includes
from cardioflow.rtl.hdl.reading import read
from cardioflow.rtl.hdl.text import find_named_file, named_files
from cardioflow.rtl.importing.entry import source_patterns
from cardioflow.rtl.importing.roles import bits_of, words_of
from cardioflow.rtl.importing.survey import Survey, Unit
from cardioflow.rtl.render import LATENCY, hdl_value
from cardioflow.rtl.sources import safely_named

TRIED_MODULE = "cardioflow_tried"
_ROLES = ("clock", "reset", "enable", "sample", "beat")
_NUMBER = re.compile(r"-?\d+(\.\d+)?|\d*'s?[bodh]\w+|true|false")


@dataclass(frozen=True)
class Design:
    hdl: Hdl
    # The keys of its entry that say where it is and how it is built.
    keys: dict[str, Any]
    # What the user set: numbers such as the rate, and keys of the port map.
    numbers: dict[str, Value]
    ports: dict[str, Any]
    notes: dict[str, str]


def find_design(
    paths: Sequence[Path], top: str | None, settings: Mapping[str, str], defines: Mapping[str, str], home: Path
) -> Design:
    survey, notes = Survey(paths), {}
    if top:
        unit = survey.module(top)
    else:
        unit, notes["top"] = _find_top(survey, defines, home)
    hdl, files = _hdl(survey, unit, defines, home), survey.files(unit)
    if left := [os.path.relpath(p, home) for p in survey.texts if p not in (*files, *survey.included(files))]:
        more = f" and {len(left) - 6} more" if len(left) > 6 else ""
        notes["left_out"] = f"Test benches, and files that {unit.name} does not use: {', '.join(left[:6])}{more}."

    known = {name.lower(): name for name in read(hdl).parameters}
    own = {name: value for name, value in settings.items() if name.lower() in known and not _is_ours(name)}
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
    return Design(hdl, keys, numbers, ports, notes)


def converted_for_trials(design: Design) -> tuple[Conversion, list[str], list[Finding]]:
    """The design with a pause and a reset for every register; its sound one-bit outputs; and the others' faults."""
    ports = _examined(design.hdl).ports
    outputs = [design.ports["beat"]] if "beat" in design.ports else bits_of(ports, "output")
    ties = {name: value for name, value in design.ports.get("ties", {}).items() if isinstance(value, int)}

    def with_outputs(names: Sequence[str]) -> Conversion:
        return convert(design.hdl, Use(TRIED_MODULE, tuple(names), ties, can_pause=True, can_clear=True))

    if not (outputs and words_of(ports)):
        lacking = "input of 4 or more bits for the sample" if outputs else "one-bit output for the beat"
        raise UsageError(f"{design.hdl.top} has no {lacking}.", "Choose the module that has both with --top.")
    conversion = with_outputs(outputs)
    if faults := faults_of(conversion.findings):
        outputs = [name for name in outputs if with_outputs([name]).verilog]
        conversion = with_outputs(outputs) if outputs else conversion
    if not conversion.verilog:
        raise refusal([*faults, *filter(None, [conversion.refusal])])
    return conversion, outputs, faults


def has_stream_ports(hdl: Hdl) -> bool:
    return {"sample_valid_i", "sample_data_i", "event_data_o"} <= set(_examined(hdl).ports)


def refusal(faults: Sequence[Finding]) -> CardioflowError:
    return CardioflowError("\n".join(fault.sentence for fault in faults[:8]), "Nothing was written.")


def _examined(hdl: Hdl) -> Conversion:
    """Raises if not even the ports can be told."""
    if signals := read(hdl).signals:
        return Conversion((), signals)
    if not (conversion := convert(hdl, Use(TRIED_MODULE))).signals:
        raise refusal(faults_of(conversion.findings))
    return conversion


def _hdl(survey: Survey, top: Unit, defines: Mapping[str, str], home: Path) -> Hdl:
    paths = survey.files(top)
    folders = (*dict.fromkeys(path.parent for path in paths), *survey.folders)
    listed = {path: as_written(path, survey.texts[path], home) for path in paths}
    return Hdl(top.name, tuple(safely_named(with_includes(listed, home, folders).values())), defines, {}, home, folders)


def _find_top(survey: Survey, defines: Mapping[str, str], home: Path) -> tuple[Unit, str]:
    """The outermost module that has a sample's input and a beat's output. A board's top often has only pins."""
    for level in survey.levels():
        fitting, unreadable = [], []
        for unit in sorted(level, key=lambda unit: -len(survey.closure(unit))):
            try:
                ports = _examined(_hdl(survey, unit, defines, home)).ports
            except CardioflowError as error:
                if error.exit_code != 1:
                    raise
                unreadable.append((unit, error))
            else:
                fitting += [unit] if words_of(ports) and bits_of(ports, "output") else []
        # A part of a design that cannot be read must not pass for the design.
        for unit, failure in unreadable:
            if not fitting or len(survey.closure(unit)) > len(survey.closure(fitting[0])):
                raise CardioflowError(
                    failure.message, f"Nothing was written. If {unit.name} is not the top, give --top."
                )
        if len(fitting) > 1:
            rank = {unit: (len(survey.closure(unit)), survey.is_tested(unit)) for unit in fitting}
            best, *others = sorted(fitting, key=rank.__getitem__, reverse=True)
            if rank[best] == rank[others[0]]:
                names = ", ".join(unit.name for unit in fitting)
                raise UsageError(f"Cannot tell the top among {names}.", "Name it with --top MODULE.")
            return best, f"{best.name}, rather than {', '.join(unit.name for unit in others)}; --top chooses."
        if fitting:
            return fitting[0], f"{fitting[0].name}, the outermost module with a sample input and a one-bit output."
    raise UsageError("No module has both an input for samples and a one-bit output.", "Name the top with --top MODULE.")


def _other_folders(hdl: Hdl, survey: Survey, files: Sequence[Path]) -> list[Path]:
    """Those with includes and memory files that would not be found from the sources' own folders."""
    own = list(dict.fromkeys(path.parent for path in files))
    reading = read(hdl)
    names = [name for path in (*files, *survey.included(files)) for name in named_files(survey.texts[path])]
    names += [
        name for view in filter(None, (reading.hardware, reading.simulated)) for name, _ in view.memory_files.values()
    ]
    found = (find_named_file(name, survey.folders) for name in names if not find_named_file(name, [*own, hdl.home]))
    return list(dict.fromkeys(path.parent for path in found if path))


def _is_ours(name: str) -> bool:
    return name in (*standard_parameters("ecg"), LATENCY.name, *PortsSection.model_fields)


def _expression(text: str) -> int | str:
    """Anything but a number is a string, which an expression quotes."""
    if not _NUMBER.fullmatch(text):
        return repr(text.strip("\"'"))
    return int(text) if text.isdecimal() else text


def _sorted_settings(
    settings: Mapping[str, str], hdl: Hdl, parameters: list[str]
) -> tuple[dict[str, Value], dict[str, Any]]:
    declared = {**standard_parameters("ecg"), LATENCY.name: LATENCY}
    actual = _examined(hdl).ports
    inputs = [name for name, port in actual.items() if port.direction == "input"]
    numbers: dict[str, Value] = {}
    ports: dict[str, Any] = {}
    for key, value in settings.items():
        try:
            if key in declared:
                numbers[key] = declared[key].parse(value)
            elif key in _ROLES and not (key in inputs and (value.isdecimal() or value == "count")):
                ports[key] = _port(key, value, [n for n in actual if (n in inputs) != (key == "beat")])
            elif key in inputs:
                ports.setdefault("ties", {})[key] = value if value == "count" else int(value, 0)
            elif key in PortsSection.model_fields and key != "ties":
                ports[key] = getattr(
                    PortsSection.model_validate({"clock": "", "sample": "", "beat": "", key: value}), key
                )
            else:
                choices = [*declared, *PortsSection.model_fields, *inputs, *parameters]
                raise UsageError(f"'{key}' is no setting, input or parameter of {hdl.top}.", suggest(key, choices))
        except ValidationError as error:
            raise UsageError(f"{key} cannot be '{value}'.", f"{error.errors()[0]['msg']}.") from None
        except ValueError as error:
            raise UsageError(str(error) if key in declared else f"{key} must be a whole number, or `count`.") from None
    return numbers, ports


def _port(role: str, name: str, known: list[str]) -> str | None:
    if name.lower() == "none" and role in ("reset", "enable"):
        return None
    for port in sorted(known, key=lambda port: port != name):
        if port.lower() == name.lower():
            return port
    raise UsageError(f"The design has no {'output' if role == 'beat' else 'input'} '{name}'.", suggest(name, known))
