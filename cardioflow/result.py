"""What a run found. This is the object in `result.json` and behind `--json`."""

import dataclasses
import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

SCHEMA = 1
Verdict = Literal["passed", "failed", "skipped"]


@dataclass
class Result:
    """What one run of a flow found: its checks, metrics, notes and files. docs/commands.md describes the fields."""

    flow: str
    detector: str
    preset: str
    cached: bool = False
    parameters: dict[str, Any] = field(default_factory=dict)
    tools: dict[str, str] = field(default_factory=dict)
    artifacts: dict[str, Path] = field(default_factory=dict)
    checks: dict[str, Verdict] = field(default_factory=dict)
    # Keyed by the check or the subject that each note explains.
    notes: dict[str, str] = field(default_factory=dict)
    metrics: dict[str, float | None] = field(default_factory=dict)
    # Whatever else the flow knows, such as the part, or one row per record.
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def status(self) -> Literal["passed", "failed"]:
        """ "failed" if any check failed. A skipped check does not fail a run."""
        return "failed" if "failed" in self.checks.values() else "passed"

    def check(self, name: str, passed: bool, note: str = "") -> None:
        """Record the outcome of a check that ran."""
        self.checks[name] = "passed" if passed else "failed"
        if note:
            self.notes[name] = note

    def skip(self, name: str, reason: str) -> None:
        """Record that a check did not run, and why."""
        self.checks[name] = "skipped"
        self.notes[name] = reason

    def to_json(self) -> str:
        """The text of `result.json`."""
        content = {"schema": SCHEMA, "status": self.status, **dataclasses.asdict(self)}
        return json.dumps(_plain(content), indent=2) + "\n"

    @classmethod
    def from_json(cls, text: str) -> "Result":
        """Read the `text` of a `result.json`, from any release. Raises `ValueError` if it is not JSON."""
        content = json.loads(text)
        known = {part.name for part in dataclasses.fields(cls)}
        result = cls(**{name: value for name, value in content.items() if name in known})
        result.artifacts = {name: Path(path) for name, path in result.artifacts.items()}
        return result


def _plain(value: Any) -> Any:
    """Replace paths, NumPy scalars and non-finite numbers, which JSON lacks."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    if hasattr(value, "item"):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
