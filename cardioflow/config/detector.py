"""A detector as its config describes it. It holds the text of its files, so it can be sent elsewhere."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cardioflow.config.parameters import Parameter, Value, parse_setting
from cardioflow.config.schema import (
    AsicSection,
    EventsSection,
    FpgaSection,
    FrontEndSection,
    LimitsSection,
    PartSection,
    PortsSection,
    Signal,
    Task,
)
from cardioflow.errors import ConfigError, suggest

FULL_SCALE: dict[Signal, str] = {"ecg": "full_scale_mv", "pressure": "full_scale_mmhg"}


@dataclass(frozen=True)
class TextFile:
    """A file's path and its decoded text."""

    path: Path
    text: str


@dataclass(frozen=True)
class SubCore:
    """A sub-core: another detector, with the settings under which it is instantiated."""

    detector: "Detector"
    settings: PartSection


@dataclass(frozen=True)
class Detector:
    """A detector's validated config, with everything that it inherits filled in."""

    name: str
    config_path: Path
    events: EventsSection
    description: str = ""
    signal: Signal = "ecg"
    task: Task = "beats"
    # Set only where plain Verilog fixes the module's name.
    top: str | None = None
    sources: tuple[TextFile, ...] = ()
    # A module's import name, or a Python file.
    model: str | TextFile | None = None
    depends: tuple[str, ...] = ()
    parts: Mapping[str, SubCore] = field(default_factory=dict)
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    presets: Mapping[str, Mapping[str, Value]] = field(default_factory=lambda: {"default": {}})
    limits: LimitsSection = field(default_factory=LimitsSection)
    fpga: FpgaSection = field(default_factory=FpgaSection)
    asic: AsicSection = field(default_factory=AsicSection)
    # Whether every source ships with cardioflow.
    built_in: bool = False
    # Where includes and memory files may lie, beside the sources' own folders.
    folders: tuple[Path, ...] = ()
    defines: Mapping[str, str | None] = field(default_factory=dict)
    top_parameters: Mapping[str, str | bool] = field(default_factory=dict)
    # Set for a design that needs an adapter; `top` is then the design's own.
    ports: PortsSection | None = None
    latency_ms: float = 0.0
    probes: Sequence[str] = ()
    # Checks that must be `passed` in every flow that has them.
    require: Sequence[str] = ()
    front_end: FrontEndSection = field(default_factory=FrontEndSection)

    def resolve(self, preset: str = "default", overrides: Mapping[str, object] | None = None) -> dict[str, Value]:
        """Return every parameter's value: its default, then the preset's, then the override.

        Raises `ConfigError` for an unknown preset or a bad override.
        """
        if preset not in self.presets:
            raise ConfigError(f"{self.name} has no preset '{preset}'.", suggest(preset, self.presets))
        values = {name: parameter.default for name, parameter in self.parameters.items()}
        values.update(self.presets[preset])
        problems = []
        for name, value in (overrides or {}).items():
            try:
                values[name] = parse_setting(self.parameters, name, value)
            except ValueError as error:
                problems.append(f"{self.name}: {error}")
        if problems:
            raise ConfigError("\n".join(problems), f"`cardioflow list {self.name}` shows its parameters.")
        return values
