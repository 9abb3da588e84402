"""From a detector and parameter values to a `Core`."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cardioflow.config.detector import Detector, TextFile
from cardioflow.config.parameters import Value
from cardioflow.config.project import load_project
from cardioflow.errors import ConfigError
from cardioflow.events import EventField, EventLayout
from cardioflow.rtl.behaviour import Behaviour
from cardioflow.rtl.core import Core, SourceFile
from cardioflow.rtl.templating import Templates

MAX_EVENT_BITS = 1024
_MODULE = re.compile(r"^\s*module\s+([A-Za-z_]\w*)", re.M | re.ASCII)
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/|\(\*[^)].*?\*\)", re.S)


def load_core(
    detector: str,
    config: str | Path | None = None,
    preset: str = "default",
    overrides: Mapping[str, object] | None = None,
) -> Core:
    """Render the detector of that name, from `config` or the built-in ones."""
    return render_core(load_project(Path(config) if config else None).detector(detector), preset, overrides)


def render_core(
    detector: Detector,
    preset: str = "default",
    overrides: Mapping[str, object] | None = None,
    top: str | None = None,
) -> Core:
    """`top` renames the top module, so that one design can hold a detector twice."""
    parameters = detector.resolve(preset, overrides)
    top = detector.top or top or detector.name
    templates = Templates(detector.sources)
    parts = {role: _render_part(detector, role, parameters, top, templates) for role in detector.parts}
    behaviour = Behaviour(detector.model)
    design = behaviour.derive(parameters, {role: part.design for role, part in parts.items()})

    context: dict[str, Any] = {name: _one_line(value) for name, value in parameters.items()}
    context.update(top=top, detector=detector.name, design=design)
    context["parts"] = {
        role: {"top": part.top, "design": part.design, "event": part.events} for role, part in parts.items()
    }
    context["event"] = events = _event_layout(detector, context, templates)

    sources = [file for part in parts.values() for file in part.sources]
    sources += filter(None, (_render_source(file, context, templates) for file in detector.sources))
    _check_sources(detector, top, sources)
    depends = {*detector.depends, *(name for part in parts.values() for name in part.depends)}
    return Core(detector, preset, parameters, top, design, events, tuple(sources), tuple(sorted(depends)), behaviour)


def _render_part(
    detector: Detector, role: str, parameters: Mapping[str, Value], top: str, templates: Templates
) -> Core:
    part = detector.parts[role]
    place = f"{detector.config_path}: parts.{role}"
    overrides = {
        name: templates.evaluate(value, parameters, place) if isinstance(value, str) else value
        for name, value in part.settings.parameters.items()
    }
    return render_core(part.detector, part.settings.preset, overrides, f"{top}_{role}")


def _one_line(value: Value) -> Value:
    """Text must not be able to leave the Verilog comment or string in which a template puts it."""
    if not isinstance(value, str):
        return value
    return " ".join(value.split()).replace("*/", "* /").replace("\\", "\\\\").replace('"', '\\"')


def _event_layout(detector: Detector, context: Mapping[str, Any], templates: Templates) -> EventLayout:
    declared = detector.events

    def width(expression: str, key: str) -> int:
        place = f"{detector.config_path}: events.{key}"
        bits = templates.evaluate(expression, context, place)
        if type(bits) is not int or not 1 <= bits <= MAX_EVENT_BITS:
            raise ConfigError(f"{place} is {bits!r}.", f"A width is a whole number from 1 to {MAX_EVENT_BITS}.")
        return bits

    fields = []
    for name, field in declared.fields.items():
        labels = field.labels
        if isinstance(labels, str):
            labels = templates.evaluate(labels, context, f"{detector.config_path}: events.fields.{name}.labels")
        bits = width(field.bits, f"fields.{name}.bits")
        fields.append(EventField(name, bits, field.signed, field.unit, tuple(map(str, labels))))
    age_bits = width(declared.age_bits, "age_bits")
    layout = EventLayout(tuple(declared.kinds), age_bits, tuple(fields), tuple(declared.data_kinds))
    if layout.bits > MAX_EVENT_BITS:
        raise ConfigError(
            f"{detector.name}'s event word has {layout.bits} bits.", f"Keep it within {MAX_EVENT_BITS} bits."
        )
    return layout


def _modules(verilog: str) -> list[str]:
    return _MODULE.findall(_COMMENT.sub("", verilog))


def _render_source(file: TextFile, context: Mapping[str, Any], templates: Templates) -> SourceFile | None:
    name = Path(file.path.name.removesuffix(".j2"))
    if name.suffix not in (".v", ".sv", ".vh", ".svh"):
        return None  # macros for other templates
    text = templates.render(file.path.name, context) if file.path.suffix == ".j2" else file.text
    if not text.strip():
        return None  # a stage that these parameters leave out
    # Naming a file after its module keeps lint quiet, and keeps odd file names away from make.
    modules = _modules(text) if name.suffix in (".v", ".sv") else []
    stem = modules[0] if modules else re.sub(r"[^\w.-]|^-", "_", name.stem, flags=re.ASCII)
    return SourceFile(stem + name.suffix, text)


def _check_sources(detector: Detector, top: str, sources: list[SourceFile]) -> None:
    modules = [module for file in sources for module in _modules(file.text)]
    if top not in modules:
        raise ConfigError(
            f"{detector.config_path}: no source of {detector.name} defines the module '{top}'.",
            f"Set `top:` to the top module's name; the sources define {', '.join(modules) or 'none'}.",
        )
    names = [file.name for file in sources]
    if repeated := next((name for name in names if names.count(name) > 1), None):
        raise ConfigError(
            f"{detector.config_path}: two sources of {detector.name} both give {repeated}.",
            "List each file once, and give each module a name of its own.",
        )
