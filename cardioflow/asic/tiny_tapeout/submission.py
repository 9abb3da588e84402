"""The text files of a project's repository."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

import yaml

from cardioflow.asic.tiny_tapeout.wrapper import Wrapper
from cardioflow.events import Event

# The newest that we know of. Each shuttle takes projects for a few months only.
DEFAULT_SHUTTLE = "ttsky26d"
DEFAULT_AUTHOR = "A cardioflow user"
_CONTROL_PINS = {0: "STROBE (in)", 1: "ACK (out)", 2: "EVENT (out)", 3: "BEFORE (out)", 7: "BEAT (out, for an LED)"}
_TEMPLATES = {
    "README.md": "README.md",
    ".gitignore": "gitignore",
    ".github/workflows/gds.yaml": "gds.yaml",
    ".github/workflows/docs.yaml": "docs.yaml",
    ".github/workflows/test.yaml": "test.yaml",
    "docs/info.md": "info.md",
    "demo_board/host.py": "demo_board/host.py",
    "src/config.json": "config.json",
    **{f"test/{name}": f"test/{name}" for name in ("Makefile", "tb.v", "test.py", "test_host.py", "requirements.txt")},
}


@dataclass(frozen=True)
class Submission:
    """What the text files of a Tiny Tapeout repository are rendered from."""

    wrapper: Wrapper
    tiles: str
    clock_mhz: float
    # The Verilog's names within src/.
    sources: Sequence[str]
    # Each check's verdict and note.
    checks: dict[str, tuple[str, str]]
    # What the cocotb test replays, and must get.
    recording: str
    samples: Sequence[int]
    events: Sequence[Event]

    def files(self) -> dict[str, str]:
        """Render the text files, and return them by their path in the repository."""
        shuttle = self.wrapper.core.detector.asic.shuttle or DEFAULT_SHUTTLE
        files = {path: self.wrapper.render(name, it=self, shuttle=shuttle) for path, name in _TEMPLATES.items()}
        return {**files, "info.yaml": self._info(), "test/replay.json": self._replay()}

    @property
    def skipped(self) -> list[str]:
        """The checks that did not pass."""
        return [name for name, (verdict, _) in self.checks.items() if verdict != "passed"]

    @property
    def word_parts(self) -> list[tuple[str, int, int, bool]]:
        """The fields of an event word: each one's name, lowest bit and width, and whether it is signed."""
        layout, parts, lowest = self.wrapper.core.events, [], 0
        fields = ((field.name, field.bits, field.signed) for field in layout.fields)
        for name, bits, signed in (("kind", layout.kind_bits, False), ("age", layout.age_bits, False), *fields):
            parts.append((name, lowest, bits, signed))
            lowest += bits
        return parts

    def _info(self) -> str:
        core = self.wrapper.core
        project = {
            "title": f"{core.name} cardiac detector",
            "author": core.detector.asic.author or DEFAULT_AUTHOR,
            "discord": "",
            "description": core.detector.description or f"The detector {core.name}, made with cardioflow",
            "language": "SystemVerilog" if any(name.endswith(".sv") for name in self.sources) else "Verilog",
            "clock_hz": round(self.clock_mhz * 1e6),
            "tiles": self.tiles,
            "top_module": self.wrapper.top,
            "source_files": list(self.sources),
        }
        pinout = {f"ui[{bit}]": f"SAMPLE[{bit}]" for bit in range(8)}
        pinout |= {f"uo[{bit}]": f"WORD[{bit}]" for bit in range(8)}
        pinout |= {f"uio[{bit}]": _CONTROL_PINS.get(bit, "") for bit in range(8)}
        content = {"project": project, "pinout": pinout, "yaml_version": 6}
        return yaml.safe_dump(content, sort_keys=False, allow_unicode=True, width=120)

    def _replay(self) -> str:
        events = [{"sample": event.sample, "kind": event.kind, **event.fields} for event in self.events]
        return json.dumps({"recording": self.recording, "samples": self.samples, "events": events}, default=int) + "\n"
