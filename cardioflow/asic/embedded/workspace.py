"""The files through which the steps, and then the flow, pass on their work. Light to import."""

import json
import re
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from cardioflow import errors
from cardioflow.storage.files import write_atomically

# In edalize's work root.
LIBRARY = "sky130"
GENERIC = "generic.json"
REFERENCE = "reference.json"
HINTS = "hints.json"
SYNTHESISED = "synthesis.json"
NETLIST = "netlist.v"
POWERED_NETLIST = "powered.v"
LEF = "layout.lef"
GDS = "layout.gds"
DEF = "layout.def"
PICTURE = "layout.png"
SPEF = "layout.spef"
SDC = "constraints.sdc"
DRC_REPORT = "drc.lyrdb"
DESIGN = "design.pickle"
WIRE_LOADS = "wire_loads.json"
TIMING_REPORT = "timing.rpt"

_SUFFIX = ".findings.json"
_ERROR = "error.json"
_MOST_SHOWN = 3


def liberty_file(corner: str) -> str:
    """Return the name of a corner's Liberty file in the work root."""
    return re.sub(r"\W", "_", corner) + ".lib"


@dataclass
class Findings:
    """What a step measured, and whether each of its checks passed."""

    metrics: dict[str, float | None] = field(default_factory=dict)
    checks: dict[str, bool] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)

    def judged(self, check: str, problems: list[str]) -> "Findings":
        """Record a check that passes if there are no `problems`, and lists them otherwise. Returns `self`."""
        self.checks[check] = not problems
        if problems:
            self.notes[check] = some_of(problems)
        return self

    def save(self, root: Path, order: int) -> None:
        """Write the findings to the work root, under the step's `order`."""
        # A step that runs beside this one may be reading.
        write_atomically(root / f"{order:02}{_SUFFIX}", json.dumps(asdict(self)))


def collect_findings(root: Path) -> Findings:
    """Merge the findings of all finished steps. A later step's figure replaces an earlier one's."""
    merged = Findings()
    for path in sorted(root.glob(f"*{_SUFFIX}")):
        for part, values in json.loads(path.read_text()).items():
            getattr(merged, part).update(values)
    return merged


def save_error(root: Path, error: errors.CardioflowError) -> None:
    """Write a step's error to the work root, as make passes on only an exit code."""
    (root / _ERROR).write_text(json.dumps([type(error).__name__, error.message, error.hint]))


def take_error(root: Path) -> errors.CardioflowError | None:
    """Return the error that a step saved, and delete its file; None if there is none."""
    if not (root / _ERROR).exists():
        return None
    kind, message, hint = json.loads((root / _ERROR).read_text())
    (root / _ERROR).unlink()
    error: errors.CardioflowError = getattr(errors, kind)(message, hint)
    return error


def some_of(problems: list[str]) -> str:
    """A list of problems as a note."""
    rest = f"; and {len(problems) - _MOST_SHOWN} more" if len(problems) > _MOST_SHOWN else ""
    return f"{'; '.join(problems[:_MOST_SHOWN])}{rest}."
