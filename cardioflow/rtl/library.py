"""A core and its targets as a FuseSoC library: plain data that can be hashed or written anywhere."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from cardioflow import __version__, resources
from cardioflow.rtl.core import Core, SourceFile


@dataclass(frozen=True)
class Target:
    """One thing that `fusesoc run --target NAME` can do with a core."""

    name: str
    description: str
    flow: str
    options: Mapping[str, Any]
    toplevel: str
    files: tuple[SourceFile, ...] = ()
    # Shared cores, by their folder in `cores/`.
    depends: tuple[str, ...] = ()
    # CAPI2 parameter declarations, each with its `datatype`, `paramtype` and any `default`.
    parameters: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    # Files to copy into edalize's work root, by their path from the `.core` file. The caller writes them.
    copied: tuple[str, ...] = ()
    # Another FuseSoC core, whose files take the place of the core's own.
    rtl_from: str = ""


def core_name(core: Core) -> str:
    """Return the core's FuseSoC name (VLNV)."""
    return f"cardioflow:detectors:{core.top}:{__version__}"


def library_files(core: Core, targets: Sequence[Target]) -> dict[str, str]:
    """The text of every file of the library, by relative path."""
    files = {"fusesoc.conf": "[library.cardioflow]\nlocation = .\nsync-type = local\nauto-sync = false\n"}
    for name in sorted({*core.depends, *(name for target in targets for name in target.depends)}):
        files.update(shared_core_files(name))
    for folder, sources in [("rtl", core.sources), *((target.name, target.files) for target in targets)]:
        files.update({f"{core.top}/{folder}/{file.name}": file.text for file in sources})
    files[f"{core.top}/{core.top}.core"] = core_file(core, targets)
    return files


def shared_core_files(name: str) -> dict[str, str]:
    """Return the text of each file of a shared core, by its path in a library."""
    return {f"lib.{name}/{path.name}": path.read_text() for path in _shared_files(name)}


def write_files(folder: Path, files: Mapping[str, str]) -> None:
    """Write each text to its relative path under `folder`, creating folders as needed."""
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def self_contained_sources(core: Core) -> list[SourceFile]:
    """The core's Verilog, after that of the shared cores which it needs."""
    return [*shared_sources(core.depends), *core.sources]


def shared_sources(names: Iterable[str]) -> list[SourceFile]:
    """Return the Verilog files of the named shared cores."""
    paths = (path for name in names for path in _shared_files(name) if path.suffix == ".v")
    return [SourceFile(path.name, path.read_text()) for path in paths]


def core_file(core: Core, targets: Sequence[Target], vlnv: str = "") -> str:
    """Return the text of the core's CAPI2 `.core` file. `vlnv` replaces its default name."""
    filesets = {"rtl": _fileset("rtl", core.sources, core.depends)}
    described: dict[str, Any] = {"default": {"filesets": ["rtl"]}}
    parameters = {}
    for target in targets:
        used = [f"{target.name}_rtl" if target.rtl_from else "rtl"]
        if target.rtl_from:
            filesets[used[0]] = {"depend": [target.rtl_from]}
        if target.files or target.depends:
            filesets[target.name] = _fileset(target.name, target.files, target.depends)
            used.append(target.name)
        if target.copied:
            copies = [{path: {"file_type": "user", "copyto": Path(path).name}} for path in target.copied]
            filesets[f"{target.name}_data"] = {"files": copies}
            used.append(f"{target.name}_data")
        described[target.name] = {
            "description": target.description,
            "filesets": used,
            "flow": target.flow,
            "flow_options": dict(target.options),
            "toplevel": target.toplevel,
        }
        if target.parameters:
            described[target.name]["parameters"] = list(target.parameters)
            parameters.update({name: dict(declared) for name, declared in target.parameters.items()})
    content = {
        "name": vlnv or core_name(core),
        "description": f"{core.name}, preset {core.preset}",
        "filesets": filesets,
    }
    if parameters:
        content["parameters"] = parameters
    return "CAPI=2:\n" + yaml.safe_dump({**content, "targets": described}, sort_keys=False, width=110)


def _shared_files(name: str) -> list[Path]:
    return sorted(path for path in (resources.CORES / name).iterdir() if path.is_file())


def _fileset(folder: str, files: Iterable[SourceFile], depends: Iterable[str]) -> dict[str, Any]:
    entries = [
        {
            f"{folder}/{file.name}": {
                "file_type": file.fusesoc_type,
                **({"is_include_file": True} if file.is_header else {}),
            }
        }
        for file in files
    ]
    fileset = {"files": entries, "depend": [f"cardioflow:lib:{name}" for name in depends]}
    return {key: value for key, value in fileset.items() if value}
