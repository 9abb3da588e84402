"""A core as plain data, from which a worker on any machine rebuilds it."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cardioflow.config.detector import Detector, TextFile
from cardioflow.rtl.behaviour import Behaviour
from cardioflow.rtl.core import Core
from cardioflow.storage.cache import build_once, work_root
from cardioflow.storage.digest import digest

# What a worker makes for itself, and the design as written, which only lint needs.
_LEFT_BEHIND = ("behaviour", "design", "parts", "hdl")


@dataclass(frozen=True)
class PortableCore:
    """A picklable core. It carries the rendered Verilog, so a worker needs none of the user's HDL or memory files."""

    fields: Mapping[str, Any]
    parts: tuple["PortableCore", ...]
    # The sample rate, the width and the full scale of its input.
    converter: tuple[float, int, float]
    # For another machine: every file that the model reads, and the folder that it runs in.
    model_files: Mapping[Path, bytes]
    folder: Path

    @classmethod
    def of(cls, core: Core, *, local: bool) -> "PortableCore":
        """Pack a core. Unless the worker is `local`, the files that its model reads are packed too."""
        fields = {
            part.name: getattr(core, part.name) for part in dataclasses.fields(core) if part.name not in _LEFT_BEHIND
        }
        files = {} if local else {path: path.read_bytes() for path in core.behaviour.files if path.is_file()}
        parts = tuple(cls.of(part, local=local) for part in core.parts)
        return cls(fields, parts, (core.sample_rate_hz, core.data_bits, core.full_scale), files, Path.cwd())

    @property
    def detector(self) -> Detector:
        detector: Detector = self.fields["detector"]
        return detector

    def render(self) -> Core:
        """Rebuild the `Core`, loading its model on this machine."""
        behaviour = self._behaviour()
        designs = {role: part.render().design for role, part in zip(self.detector.parts, self.parts, strict=True)}
        return Core(**self.fields, behaviour=behaviour, design=behaviour.derive(self.fields["parameters"], designs))

    def _behaviour(self) -> Behaviour:
        model = self.detector.model
        if not (isinstance(model, TextFile) and self.model_files):
            return Behaviour(model)

        def unpack(root: Path) -> None:
            _within(root, self.folder).mkdir(parents=True, exist_ok=True)
            for path, content in self.model_files.items():
                _within(root, path).parent.mkdir(parents=True, exist_ok=True)
                _within(root, path).write_bytes(content)

        key = digest(str(self.folder), [(str(path), content.hex()) for path, content in self.model_files.items()])
        root = build_once(work_root() / f"model-{key}", unpack)
        return Behaviour(TextFile(_within(root, model.path), model.text), _within(root, self.folder))


def _within(root: Path, path: Path) -> Path:
    return root / path.relative_to(path.anchor)
