"""The FuseSoC generator, through which anyone's core can depend on a detector."""

import dataclasses
import re
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from cardioflow.config.document import read_document
from cardioflow.config.names import name_problem
from cardioflow.config.project import Project, load_project
from cardioflow.config.schema import Name, Section, Text
from cardioflow.config.validation import validate
from cardioflow.errors import ConfigError
from cardioflow.rtl.core import SourceFile
from cardioflow.rtl.library import core_file, self_contained_sources, write_files
from cardioflow.rtl.lint import refuse_faults
from cardioflow.rtl.render import render_core


class _Request(Section):
    detector: Name
    preset: Text = "default"
    parameters: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies defaults)
    top: Name | None = None
    config: Text | None = None


class _GeneratorInput(BaseModel):
    files_root: str
    vlnv: str
    parameters: _Request


def generate(request_file: Path, folder: Path) -> None:
    """Answer FuseSoC's generator input with a core in `folder`."""
    document = read_document(request_file)
    given = validate(document, _GeneratorInput)
    document.raise_problems()
    request = given.parameters
    if request.top and (problem := name_problem(request.top)):
        raise ConfigError(f"'{request.top}' cannot name a module.", problem)
    project = load_project(Path(given.files_root, request.config)) if request.config else Project()
    core = render_core(project.detector(request.detector), request.preset, request.parameters, request.top)
    refuse_faults(core)

    # FuseSoC resolves no dependencies of a generated core. Each gets its own copy of the shared
    # modules, renamed so that two generated cores can meet in one design.
    def renamed(text: str) -> str:
        return re.sub(r"\bcardioflow_", f"{core.top}_lib_", text)

    sources = tuple(SourceFile(renamed(file.name), renamed(file.text)) for file in self_contained_sources(core))
    text = core_file(dataclasses.replace(core, sources=sources, depends=()), [], given.vlnv)
    write_files(folder, {f"{core.top}.core": text, **{f"rtl/{file.name}": file.text for file in sources}})
