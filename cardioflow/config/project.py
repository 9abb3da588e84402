"""The available detectors: the built-in ones, and those of a user's config."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from cardioflow import resources
from cardioflow.config.assembly import Assembly
from cardioflow.config.detector import Detector
from cardioflow.config.document import Location, read_document
from cardioflow.config.schema import ConfigFile
from cardioflow.config.validation import validate
from cardioflow.errors import ConfigError, suggest

CONFIG_NAME = "cardioflow.yml"


@dataclass(frozen=True)
class Project:
    """A user's config, if any, with its detectors. These take precedence over built-in ones of the same name."""

    path: Path | None = None
    own: Mapping[str, Detector] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.own, *built_in_names()]))

    def detector(self, name: str) -> Detector:
        """Return the project's or the built-in detector of this name. Raises `ConfigError` if there is none."""
        if name in self.own:
            return self.own[name]
        if name in built_in_names():
            return _built_in(name)
        hint = suggest(name, self.names)
        if name.isidentifier() and (Path(name) / CONFIG_NAME).is_file():
            hint = f"Run `cd {name}` first, or add `-c {name}/{CONFIG_NAME}`."
        raise ConfigError(f"Unknown detector '{name}'.", hint)


def load_project(config: Path | None = None) -> Project:
    """Read `config`, which may be a project's folder; by default `./cardioflow.yml` if there is one."""
    if config is None:
        config = next((path for path in map(Path, (CONFIG_NAME, "cardioflow.yaml")) if path.exists()), None)
        if config is None:
            return Project()
    if config.is_dir():
        config = config / CONFIG_NAME
    return Project(config, _Loader(config).load())


def built_in_names() -> list[str]:
    """Return the sorted names of the built-in detectors."""
    return sorted(path.stem for path in resources.CONFIGS.glob("*.yml"))


def _built_in(name: str) -> Detector:
    return _Loader(resources.CONFIGS / f"{name}.yml").load()[name]


class _Loader:
    """Assembles a file's detectors in the order in which they refer to each other."""

    def __init__(self, path: Path) -> None:
        self.document = read_document(path)
        self.sections = validate(self.document, ConfigFile).detectors
        self.finished: dict[str, Detector | None] = {}
        self.under_way: list[str] = []

    def load(self) -> dict[str, Detector]:
        detectors = {name: self.assemble(name) for name in self.sections}
        self.document.raise_problems()
        return {name: detector for name, detector in detectors.items() if detector}

    def assemble(self, name: str) -> Detector | None:
        if name not in self.finished:
            section = self.sections[name]
            self.under_way.append(name)
            # Listing a built-in detector without sources changes its settings.
            changes_built_in = section.sources is None and name in built_in_names()
            base_name = section.extends or (name if changes_built_in else None)
            base = self.find(base_name, ("detectors", name, "extends")) if base_name else None
            lost_base = base_name and not base
            self.finished[name] = None if lost_base else Assembly(self.document, name, self.find).build(section, base)
            self.under_way.pop()
        return self.finished[name]

    def find(self, name: str, place: Location) -> Detector | None:
        if len(self.under_way) > 32:
            self.document.complain(place, "detectors build on each other deeper than the limit of 32.")
        elif name in self.sections and name not in self.under_way:
            return self.assemble(name)
        elif name in built_in_names() and self.document.path != resources.CONFIGS / f"{name}.yml":
            return _built_in(name)
        elif name in self.under_way:
            self.document.complain(place, f"a detector cannot build on itself: {' -> '.join([*self.under_way, name])}.")
        else:
            known = [*built_in_names(), *(other for other in self.sections if other not in self.under_way)]
            self.document.complain(place, f"unknown detector '{name}'. {suggest(name, known)}")
        return None
