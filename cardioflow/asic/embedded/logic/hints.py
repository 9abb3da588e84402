"""What synthesis tells the proof. None of it is trusted: a wrong hint can only make the proof fail."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path


@dataclass
class Hints:
    """The register mapping and clock-gating structure that synthesis passes to the equivalence check."""

    # For each of the RTL's names for a register: the flip-flop that holds it now, or the constant "0" or "1".
    registers: dict[str, str]
    # Flip-flops: those behind the gate that stops the core, those of them that only follow others, and its timer.
    sleepers: list[str] = field(default_factory=list)
    followers: list[str] = field(default_factory=list)
    timer: list[str] = field(default_factory=list)

    def save(self, path: Path) -> None:
        """Write the hints as JSON."""
        path.write_text(json.dumps(asdict(self)))

    @classmethod
    def load(cls, path: Path) -> "Hints":
        """Read hints that `save` wrote."""
        return cls(**json.loads(path.read_text()))
