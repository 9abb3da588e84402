"""From a detector and parameter values to a `Core`."""

import dataclasses
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cardioflow.config.detector import Detector
from cardioflow.config.parameters import Parameter, Value
from cardioflow.config.project import load_project
from cardioflow.config.schema import MAX_LATENCY_MS
from cardioflow.errors import ConfigError
from cardioflow.events import EventField, EventLayout
from cardioflow.rtl import adapter
from cardioflow.rtl.behaviour import Behaviour
from cardioflow.rtl.core import Core, SourceFile
from cardioflow.rtl.hdl.conversion import Conversion, convert
from cardioflow.rtl.hdl.design import Hdl, Use
from cardioflow.rtl.hdl.elaboration import elaborate
from cardioflow.rtl.hdl.reading import read
from cardioflow.rtl.library import shared_sources
from cardioflow.rtl.sources import check_top, written_sources
from cardioflow.rtl.templating import Templates

MAX_EVENT_BITS = 1024
LATENCY = Parameter("latency_ms", "float", 0, -MAX_LATENCY_MS, MAX_LATENCY_MS)
# The fields, each with its unit, of which a core with this task needs one.
_SCORED_FIELDS = {"rate": (("bpm", "count"), ("rr", "samples"), ("rr_ms", "count")), "filter": (("value", "count"),)}


def load_core(
    detector: str,
    config: str | Path | None = None,
    preset: str = "default",
    overrides: Mapping[str, object] | None = None,
) -> Core:
    """Render a detector's Verilog with its parameters, for the flows to take.

    Args:
        detector: The name of a built-in detector, or of one in the config.
        config: A config file, or its folder; by default `./cardioflow.yml`, if it exists.
        preset: One of the detector's presets.
        overrides: Parameters to lay over the preset's, as `--set` takes them.

    Returns:
        The rendered core.

    Raises:
        UsageError: There is no such detector or preset. As `ConfigError`, a config, template or value is wrong.
    """
    found, overrides = load_project(Path(config) if config else None).detector(detector), dict(overrides or {})
    if "latency_ms" in overrides and "latency_ms" not in found.parameters:
        try:
            found = dataclasses.replace(found, latency_ms=float(LATENCY.parse(overrides.pop("latency_ms"))))
        except ValueError as error:
            raise ConfigError(f"{detector}: {error}") from None
    return render_core(found, preset, overrides)


def render_core(
    detector: Detector,
    preset: str = "default",
    overrides: Mapping[str, object] | None = None,
    top: str | None = None,
) -> Core:
    """Render a detector and its sub-cores to a `Core`. Raises `ConfigError` for a bad value, template or port map.

    `top` renames the top module, so that one design can hold a detector twice.
    """
    parameters = detector.resolve(preset, overrides)
    top = (None if detector.ports else detector.top) or top or detector.name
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

    depends = tuple(sorted({*detector.depends, *(name for part in parts.values() for name in part.depends)}))
    sources = [file for part in parts.values() for file in part.sources]
    sources += written_sources(detector, context, templates, sources)
    hdl = Hdl(
        (detector.top or detector.name) if detector.ports else top,
        (*shared_sources(depends), *sources),
        {name: "1" if value is None else value for name, value in detector.defines.items()},
        {
            name: hdl_value(value, context, f"{detector.config_path}: top_parameters.{name}")
            for name, value in detector.top_parameters.items()
        },
        detector.config_path.resolve().parent,
        (*detector.folders, *dict.fromkeys(file.path.parent for file in detector.sources)),
    )
    check_top(detector, hdl)
    core = Core(detector, preset, parameters, top, design, events, tuple(sources), depends, behaviour, hdl, Use(top))
    core = dataclasses.replace(core, parts=tuple(parts.values()))
    return core if detector.built_in else _for_every_tool(core)


def _for_every_tool(core: Core) -> Core:
    """Convert a design that is not plain Verilog with the stream ports. One that will not convert is left to lint."""
    ports, reading = core.detector.ports, read(core.hdl)
    if reading.is_plain and not ports:
        return core
    place = str(core.detector.config_path)
    if ports and (signals := reading.signals or elaborate(core.hdl, ports.clears).signals):
        adapter.check_port_map(ports, signals, core.data_bits, place)
        core = dataclasses.replace(
            core, use=adapter.use_of(ports, core.top, signals), events=adapter.event_layout(ports, signals, core.events)
        )
    conversion = convert(core.hdl, core.use)
    if not conversion.verilog:
        return dataclasses.replace(core, needs_conversion=bool(ports) or not reading.can_simulate)
    adapter.check_wiring(conversion, place)
    return _converted(core, conversion)


def with_all_logic(core: Core) -> Core:
    """The core with the logic that conversion dropped, so that probes and waves can show it."""
    if not (core.is_converted and core.detector.ports):
        return core
    conversion = convert(core.hdl, dataclasses.replace(core.use, keeps_all=True))
    return _converted(core, conversion) if conversion.verilog else core


def _converted(core: Core, conversion: Conversion) -> Core:
    sources = [SourceFile(f"{core.use.module}.v", conversion.verilog)]
    if ports := core.detector.ports:
        sources.append(adapter.adapter_file(ports, conversion, core.top, core.data_bits, core.events))
    depends = (adapter.PACER,) if ports else ()
    return dataclasses.replace(core, sources=tuple(sources), depends=depends, is_converted=True)


def hdl_value(expression: str | bool, context: Mapping[str, Any], place: str) -> str:
    """A value of `top_parameters`, as Verilog writes it. A sized constant stands as it is."""
    if isinstance(expression, str) and re.fullmatch(r"\d*'s?[bodh]\w+", expression):
        return expression
    value = Templates().evaluate(expression, context, place) if isinstance(expression, str) else expression
    if isinstance(value, str):
        return f'"{value}"'
    return str(int(value) if isinstance(value, bool | float) and value == int(value) else value)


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
    """Escape text so that it cannot end the Verilog comment or string in which a template puts it."""
    if not isinstance(value, str):
        return value
    return " ".join(value.split()).replace("*/", "* /").replace("\\", "\\\\").replace('"', '\\"')


def _event_layout(detector: Detector, context: Mapping[str, Any], templates: Templates) -> EventLayout:
    declared = detector.events

    def width(expression: str, key: str, least: int = 1) -> int:
        place = f"{detector.config_path}: events.{key}"
        bits = templates.evaluate(expression, context, place)
        if type(bits) is not int or not least <= bits <= MAX_EVENT_BITS:
            raise ConfigError(f"{place} is {bits!r}.", f"A width is a whole number from 1 to {MAX_EVENT_BITS}.")
        return bits

    fields = []
    for name, field in declared.fields.items():
        labels = field.labels
        if isinstance(labels, str):
            labels = templates.evaluate(labels, context, f"{detector.config_path}: events.fields.{name}.labels")
        # An expression may leave a field out for some parameters; a literal 0 is a mistake.
        if bits := width(field.bits, f"fields.{name}.bits", least=int(field.bits.isdigit())):
            fields.append(EventField(name, bits, field.signed, field.unit, tuple(map(str, labels))))
    age_bits = width(declared.age_bits, "age_bits")
    kinds, data_kinds = tuple(declared.kinds), tuple(declared.data_kinds)
    layout = EventLayout(kinds, age_bits, tuple(fields), data_kinds, detector.latency_ms / 1000)
    wanted = _SCORED_FIELDS.get(detector.task, ())
    if wanted and not detector.ports and not any((field.name, field.unit) in wanted for field in fields):
        listed = " or ".join(f"`{name}`" + f" with `unit: {unit}`" * (unit != "count") for name, unit in wanted)
        raise ConfigError(
            f"{detector.config_path}: task {detector.task} scores a field that {detector.name} lacks.",
            f"Add {listed} under `events: fields:`.",
        )
    if layout.bits > MAX_EVENT_BITS:
        raise ConfigError(
            f"{detector.name}'s event word has {layout.bits} bits.", f"Keep it within {MAX_EVENT_BITS} bits."
        )
    return layout
