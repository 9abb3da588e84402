"""The FuseSoC generator, through which anyone's core can depend on a detector."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel

from cardioflow.config.document import read_document
from cardioflow.config.names import name_problem
from cardioflow.config.project import Project, load_project
from cardioflow.config.schema import Name, Section, Text
from cardioflow.config.validation import validate
from cardioflow.errors import ConfigError
from cardioflow.rtl.ip.description import Description
from cardioflow.rtl.ip.package import as_fusesoc_core, ip_files
from cardioflow.rtl.library import write_files
from cardioflow.rtl.lint import refuse_lint_errors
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
    refuse_lint_errors(core)
    # FuseSoC resolves no dependencies of a generated core, so it must stand alone.
    ip = Description(core, request.top or core.top)
    write_files(folder, as_fusesoc_core(ip, ip_files(ip), given.vlnv))
