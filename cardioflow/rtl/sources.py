"""A detector's listed files as text that stands alone: rendered, with includes in place, under safe names."""

import dataclasses
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from cardioflow.config.assembly import HDL_SUFFIXES
from cardioflow.config.detector import Detector, TextFile
from cardioflow.errors import ConfigError
from cardioflow.rtl.hdl.design import VHDL_SUFFIXES, Hdl, SourceFile
from cardioflow.rtl.hdl.includes import as_written, with_includes
from cardioflow.rtl.hdl.text import entities_in, modules_in
from cardioflow.rtl.templating import Templates


def written_sources(
    detector: Detector, context: Mapping[str, Any], templates: Templates, others: Iterable[SourceFile]
) -> list[SourceFile]:
    """Render a detector's sources and inline a user's includes. The files get names that differ from `others`."""
    home = detector.config_path.resolve().parent
    files = {}
    for file in detector.sources:
        name = Path(file.path.name.removesuffix(".j2"))
        # Any other file holds macros for the templates. An empty one is a stage that these parameters leave out.
        if (
            name.suffix.lower() in HDL_SUFFIXES
            and (source := _rendered(file, detector, context, templates)).text.strip()
        ):
            files[file.path] = dataclasses.replace(source, name=name.stem + name.suffix.lower())
    if not detector.built_in:
        files = with_includes(files, home, detector.folders)
    return safely_named(files.values(), others)


def safely_named(files: Iterable[SourceFile], others: Iterable[SourceFile] = ()) -> list[SourceFile]:
    """Give files unique, safe names, after their first module where they have one.

    That keeps lint quiet, and keeps odd file names away from make.
    """
    taken, named = {file.name for file in others}, []
    for file in files:
        path = Path(file.name)
        modules = modules_in(file.text) if path.suffix in (".v", ".sv") else []
        stem = modules[0] if modules else re.sub(r"[^\w.-]|^-", "_", path.stem, flags=re.ASCII)
        while stem + path.suffix in taken:
            stem += "_"
        taken.add(stem + path.suffix)
        named.append(dataclasses.replace(file, name=stem + path.suffix))
    return named


def _rendered(file: TextFile, detector: Detector, context: Mapping[str, Any], templates: Templates) -> SourceFile:
    home = detector.config_path.resolve().parent
    if file.path.suffix != ".j2":
        return as_written(file.path, file.text, home)
    text = templates.render(file.path.name, context)
    return SourceFile(file.path.name, text, origins=() if detector.built_in else templates.origins(file, context, home))


def check_top(detector: Detector, hdl: Hdl) -> None:
    """Raise `ConfigError` unless a source defines the top module."""
    own = [file for file in hdl.files if not file.name.startswith("cardioflow_")]
    modules = [name for file in own if not file.name.endswith(VHDL_SUFFIXES) for name in modules_in(file.text)]
    entities = [name for file in own if file.name.endswith(VHDL_SUFFIXES) for name in entities_in(file.text)]
    if hdl.top not in modules and hdl.top.lower() not in map(str.lower, entities):
        raise ConfigError(
            f"{detector.config_path}: no source of {detector.name} defines the module '{hdl.top}'.",
            f"Set `top:` to the top module's name; the sources define {', '.join(modules + entities) or 'none'}.",
        )
