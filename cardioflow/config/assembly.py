"""Merge a config's detector section into the detector that it extends, checking what the schema cannot."""

import dataclasses
import glob
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cardioflow import resources
from cardioflow.checks import CHECKS
from cardioflow.config.detector import FULL_SCALE, Detector, SubCore, TextFile
from cardioflow.config.document import MAX_SOURCE_BYTES, Document, Location, read_hdl, read_text
from cardioflow.config.names import name_problem
from cardioflow.config.parameters import Parameter, Value, infer_type, parse_setting
from cardioflow.config.quantities import parse_quantity
from cardioflow.config.schema import (
    RESULT_ROLES,
    DetectorSection,
    EventsSection,
    ParameterSection,
    PortsSection,
    Signal,
)
from cardioflow.errors import ConfigError, suggest

HDL_SUFFIXES = (".v", ".sv", ".vh", ".svh", ".vhd", ".vhdl")
MEMORY_SUFFIXES = (".hex", ".mem", ".bin", ".dat", ".data", ".txt", ".mif", ".list", ".rom", ".vmem", ".memh", ".memb")
_SOURCE_SUFFIXES = (*HDL_SUFFIXES, ".j2")
_DESIGN_KEYS = ("defines", "top_parameters", "ports", "latency_ms", "probes")
_TEMPLATE_NAMES = ("top", "design", "event", "parts", "detector")

# The flows need these three to feed any core, so every detector has them, within these ranges.
_STREAM_PARAMETERS = (
    Parameter("sample_rate_hz", "float", 250, 10, 20_000, description="Rate of the sample stream."),
    Parameter("data_bits", "int", 12, 4, 24, description="Width of a signed sample."),
)
_FULL_SCALE_PARAMETERS = {
    "ecg": Parameter(FULL_SCALE["ecg"], "float", 10.24, 0.1, 1000, description="Input that gives the largest code."),
    "pressure": Parameter(
        FULL_SCALE["pressure"], "float", 256, 1, 10_000, description="Input that gives the largest code."
    ),
}


def standard_parameters(signal: Signal) -> dict[str, Parameter]:
    """Return the parameters that every detector of this signal has: sample rate, sample width and full scale."""
    return {p.name: p for p in (*_STREAM_PARAMETERS, _FULL_SCALE_PARAMETERS[signal])}


class Assembly:
    """Builds one detector. Errors go to the document, so that all are reported together."""

    def __init__(self, document: Document, name: str, find: Callable[[str, Location], Detector | None]) -> None:
        self.document = document
        self.name = name
        self.find = find
        self.place: Location = ("detectors", name)

    def complain(self, text: str, *keys: str | int) -> None:
        """Record an error at `keys` within this detector's section."""
        self.document.complain((*self.place, *keys), text)

    def build(self, section: DetectorSection, base: Detector | None) -> Detector:
        """Return the detector that results from applying `section` to `base`, or to an empty detector."""
        # An adapter takes the detector's name, and the design behind it may have any.
        module = self.name if section.ports else section.top or self.name
        if problem := name_problem(module):
            self.complain(f"'{module}' cannot name a module. {problem}", "top")
        if base is None:
            base = self.blank(section)
        changes: dict[str, Any] = {"name": self.name, "config_path": self.document.path}
        for key in ("description", "signal", "task", "top", "events", *_DESIGN_KEYS):
            if (value := getattr(section, key)) is not None:
                changes[key] = value
        for key in ("limits", "fpga", "front_end", "asic"):
            if (value := getattr(section, key)) is not None:
                changes[key] = getattr(base, key).model_copy(update=value.model_dump(exclude_unset=True))
        if section.sources is not None:
            changes["sources"], changes["folders"] = self.sources(section.sources)
            changes["built_in"] = self.document.path.parent == resources.CONFIGS
            changes.setdefault("probes", ())
        if section.include_dirs is not None:
            changes["folders"] = (*self.folders(section.include_dirs), *changes.get("folders", base.folders))
        if section.ports:
            changes |= self.adapted(section, section.ports)
        if "model" in section.model_fields_set:
            changes["model"] = self.model(section.model)
        if section.depends is not None:
            changes["depends"] = self.depends(section.depends)
        if section.require is not None:
            changes["require"] = self.required(section.require)
        if section.parts is not None:
            changes["parts"] = self.parts(section)
        parameters = self.parameters(section, base, changes.get("signal", base.signal))
        presets = self.presets(section, base, parameters)
        return dataclasses.replace(base, **changes, parameters=parameters, presets=presets)

    def adapted(self, section: DetectorSection, ports: PortsSection) -> dict[str, Any]:
        """Check a port map, and return the task and the events that it implies."""
        if section.events and (len(section.events.kinds) > 1 or section.events.fields):
            self.complain("a design with `ports` gives one kind of event, with no fields.", "events")
        if sum(bool(getattr(ports, role)) for role in RESULT_ROLES) != 1:
            self.complain("`ports` needs exactly one of `beat`, `rate` and `output`.", "ports")
        elif ports.beat:
            if section.task in ("rate", "filter"):
                self.complain(
                    f"task {section.task} needs `{'rate' if section.task == 'rate' else 'output'}` in place of `beat`.",
                    "ports",
                )
            if ports.valid:
                self.complain("`valid` goes with `rate` or `output`, not with `beat`.", "ports", "valid")
        elif section.task not in (None, task := RESULT_ROLES[ports.result_role]):
            self.complain(f"a design with `{ports.result_role}` has the task {task}.", "task")
        else:
            return {"task": task, "events": EventsSection(kinds=["rate" if ports.rate else "sample"], age_bits="1")}
        return {}

    def blank(self, section: DetectorSection) -> Detector:
        """Return an empty base for a detector that extends nothing, and check that `section` has the keys it needs."""
        # A key that validation removed has been reported already.
        if not self.document.problems:
            for key in ("sources",) if section.ports else ("sources", "events"):
                if not getattr(section, key):
                    self.complain(f"{self.name} needs '{key}', or 'extends' with a detector to start from.")
        return Detector(self.name, self.document.path, EventsSection(kinds=["qrs"], age_bits="1"))

    def path(self, written: str) -> Path:
        """Resolve a path as written in the config, relative to the config's folder."""
        return self.document.path.parent / Path(written.replace("\\", "/").replace("\0", "")).expanduser()

    def file(self, path: Path, *keys: str | int) -> TextFile | None:
        """Read a source or model file. If it is unreadable, record an error at `keys` and return None."""
        try:
            is_hdl = path.suffix.lower() in HDL_SUFFIXES
            return TextFile(path.resolve(), read_hdl(path) if is_hdl else read_text(path, MAX_SOURCE_BYTES))
        except ConfigError as error:
            self.complain(f"{error.message} {'' if path.exists() else 'Paths are relative to the config.'}", *keys)
            return None

    def sources(self, listed: list[str]) -> tuple[tuple[TextFile, ...], tuple[Path, ...]]:
        """Read the listed HDL files and templates. Returns them, and the folders of the listed memory files."""
        files: dict[Path, TextFile] = {}
        folders = []
        for index, written in enumerate(listed):
            for path in self.matches(written, index):
                if path.suffix.lower() in _SOURCE_SUFFIXES:
                    if file := self.file(path, "sources", index):
                        files.setdefault(file.path, file)
                elif path.suffix.lower() not in MEMORY_SUFFIXES:
                    endings = f"one of {', '.join(_SOURCE_SUFFIXES)}, or be a memory file such as .hex or .mem"
                    self.complain(f"{written!r} must end in {endings}.", "sources", index)
                elif self.file_exists(path, index):
                    folders.append(path.resolve().parent)
        return tuple(files.values()), tuple(folders)

    def matches(self, written: str, index: int) -> list[Path]:
        """Expand entry `index` of `sources`, a path or a glob. A glob that matches nothing is an error."""
        path, home = self.path(written), self.document.path.parent
        if not glob.has_magic(written) or path.exists():
            return [path]
        pattern = str(Path(written.replace("\\", "/")).expanduser())
        found = [home / name for name in sorted(glob.glob(pattern, root_dir=home, recursive=True))]  # noqa: PTH207
        # A run folder holds a copy of the core, which `**` must not bring back in.
        found = [path for path in found if not any((folder / ".cardioflow").is_dir() for folder in path.parents[:4])]
        found = [path for path in found if path.suffix.lower() in (*_SOURCE_SUFFIXES, *MEMORY_SUFFIXES)]
        if not found:
            self.complain(f"no file matches {written!r}. Paths are relative to the config.", "sources", index)
        return found

    def file_exists(self, path: Path, index: int) -> bool:
        """Return whether the memory file of entry `index` exists, and record an error if not."""
        if not path.is_file():
            self.complain(f"the memory file {path} is missing. Paths are relative to the config.", "sources", index)
        return path.is_file()

    def folders(self, listed: list[str]) -> list[Path]:
        """Resolve `include_dirs`, and record an error for each that is not a folder."""
        for index, written in enumerate(listed):
            if not self.path(written).is_dir():
                self.complain(f"{written!r} is no folder. Paths are relative to the config.", "include_dirs", index)
        return [self.path(written).resolve() for written in listed]

    def model(self, written: str | None) -> str | TextFile | None:
        """Read the model if it is a `.py` file. A module name is returned as it is."""
        return self.file(self.path(written), "model") if written and written.endswith(".py") else written

    def depends(self, names: list[str]) -> tuple[str, ...]:
        """Check that each name is a shared core, and return the names."""
        known = sorted(path.parent.name for path in resources.CORES.glob("*/*.core"))
        for index, name in enumerate(names):
            if name not in known:
                self.complain(f"unknown shared core '{name}'. {suggest(name, known)}", "depends", index)
        return tuple(names)

    def required(self, names: list[str]) -> tuple[str, ...]:
        """Check that each name is a known check, and return the names."""
        for index, name in enumerate(names):
            if name not in CHECKS:
                self.complain(f"there is no check '{name}'. {suggest(name, sorted(CHECKS))}", "require", index)
        return tuple(names)

    def parts(self, section: DetectorSection) -> dict[str, SubCore]:
        """Look up the section's sub-cores, by role."""
        parts = {}
        for role, settings in (section.parts or {}).items():
            if detector := self.find(settings.detector, (*self.place, "parts", role, "detector")):
                parts[role] = SubCore(detector, settings)
        return parts

    def parameters(self, section: DetectorSection, base: Detector, signal: Signal) -> dict[str, Parameter]:
        """Merge the standard, inherited and declared parameters."""
        standard = standard_parameters(signal)
        parameters = {**standard, **base.parameters}
        for name, declared in section.parameters.items():
            if name in _TEMPLATE_NAMES:
                self.complain(f"templates already use the name '{name}'; choose another.", "parameters", name)
            elif name not in parameters and base.sources and section.sources is None:
                self.complain(f"unknown parameter '{name}'. {suggest(name, parameters)}", "parameters", name)
            else:
                # Inherited sources were written for their parameter ranges, so those may only narrow.
                fixed = parameters.get(name) if section.sources is None else standard.get(name)
                try:
                    parameters[name] = _declare(name, declared, parameters.get(name), fixed)
                except ValueError as error:
                    self.complain(str(error), "parameters", name, "default")
        return parameters

    def presets(
        self, section: DetectorSection, base: Detector, parameters: dict[str, Parameter]
    ) -> dict[str, dict[str, Value]]:
        """Merge the section's presets into those of `base`, and parse their values."""
        presets = {name: dict(values) for name, values in base.presets.items()}
        for name in section.parameters:
            presets["default"].pop(name, None)
        for preset, settings in section.presets.items():
            values = presets.setdefault(preset, {})
            for name, value in settings.items():
                try:
                    values[name] = parse_setting(parameters, name, value)
                except ValueError as error:
                    if name in parameters or name not in section.parameters:
                        self.complain(str(error), "presets", preset, name)
        return presets


def _declare(name: str, declared: ParameterSection, inherited: Parameter | None, fixed: Parameter | None) -> Parameter:
    stated = declared.model_fields_set
    if inherited is None:
        if declared.default is None:
            raise ValueError(f"{name} needs a default value.")
        inherited = Parameter(name, "choice" if declared.choices else infer_type(name, declared.default), 0)
    changes: dict[str, Any] = declared.model_dump(include={"type", "description"}, exclude_none=True)
    if declared.choices:
        changes["choices"] = tuple(declared.choices)
    for bound in stated & {"min", "max"}:
        try:
            changes[bound] = parse_quantity(getattr(declared, bound), name)
        except ValueError as error:
            raise ValueError(f"{name}'s {bound}: {error}.") from None
    parameter = dataclasses.replace(inherited, **changes)
    if fixed:
        if parameter.type != fixed.type and (fixed.type, parameter.type) != ("float", "int"):
            raise ValueError(f"{name} must keep its type, {fixed.type}.")
        for extreme in (parameter.min, parameter.max, *parameter.choices):
            if extreme is not None:
                fixed.parse(extreme)
    default = declared.default if "default" in stated else inherited.default
    return dataclasses.replace(parameter, default=parameter.parse(default))
