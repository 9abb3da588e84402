"""A core as plain data, from which a worker on any machine renders it again."""

import dataclasses
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from cardioflow.config.detector import Detector, Part, TextFile
from cardioflow.config.parameters import Value
from cardioflow.errors import ToolError
from cardioflow.rtl.core import Core
from cardioflow.rtl.library import self_contained_sources, write_files
from cardioflow.rtl.render import render_core
from cardioflow.storage.cache import build_once, work_root
from cardioflow.storage.digest import digest

# Loading a model changes `sys.path`, and a Dask worker has several threads.
_RENDERING = threading.Lock()


@dataclass(frozen=True)
class PortableCore:
    detector: Detector
    preset: str
    parameters: Mapping[str, Value]
    top: str
    # The sample rate, the width and the full scale of its input.
    converter: tuple[float, int, float]
    verilog_digest: str
    # For another machine: the Python files beside each model file, which it may import.
    model_folders: Mapping[Path, Mapping[str, str]]

    @classmethod
    def of(cls, core: Core, *, local: bool) -> "PortableCore":
        folders = {} if local else _model_folders(core.detector)
        converter = (core.sample_rate_hz, core.data_bits, core.full_scale)
        return cls(
            core.detector, core.preset, dict(core.parameters), core.top, converter, _verilog_digest(core), folders
        )

    def render(self) -> Core:
        with _RENDERING:
            core = render_core(self._unpacked(self.detector), self.preset, self.parameters, self.top)
        if _verilog_digest(core) != self.verilog_digest:
            raise ToolError(
                f"A worker rendered other Verilog for {core.name} than this process did.",
                "Install the same cardioflow everywhere, and do not edit the detector during a run.",
            )
        return core

    def _unpacked(self, detector: Detector) -> Detector:
        model = detector.model
        if isinstance(model, TextFile) and (files := self.model_folders.get(model.path.parent)):
            folder = build_once(work_root() / f"model-{digest(files)}", lambda folder: write_files(folder, files))
            model = TextFile(folder / model.path.name, model.text)
        parts = {role: Part(self._unpacked(part.detector), part.settings) for role, part in detector.parts.items()}
        return dataclasses.replace(detector, model=model, parts=parts)


def _verilog_digest(core: Core) -> str:
    return digest([file.text for file in self_contained_sources(core)])


def _model_folders(detector: Detector) -> dict[Path, Mapping[str, str]]:
    folders = {key: files for part in detector.parts.values() for key, files in _model_folders(part.detector).items()}
    if isinstance(detector.model, TextFile):
        folder = detector.model.path.parent
        folders[folder] = {path.name: path.read_text("utf-8", "replace") for path in folder.glob("*.py")}
    return folders
