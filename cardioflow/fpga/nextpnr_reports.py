"""Read what Yosys and nextpnr say about a design."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cardioflow.errors import ConfigError, ToolError
from cardioflow.fpga.families import Family
from cardioflow.fpga.shell import TOP

_USE = re.compile(r"Info:\s+(\w+):\s+(\d+)/\s*(\d+)\s+\d+%")
_NO_SUCH_PIN = re.compile(r"does not have a pin named '(\w+)'|pin '(\w+)', which does not exist for package")
_RESOURCES = {
    "SLICE_LUTX|TRELLIS_COMB": "LUTs",
    "ICESTORM_LC": "logic cells",
    "SLICE_FFX|TRELLIS_FF": "flip-flops",
    "RAMB.*|ICESTORM_RAM|DP16KD": "block RAMs",
    "DSP48E1.*|ICESTORM_DSP|MULT18X18D": "DSP blocks",
    "CARRY4": "carry blocks",
    "TRELLIS_RAMW": "LUT RAMs",
}


class DoesNotFit(ToolError):
    """The design does not fit the part. The message names the resource that ran out."""


@dataclass(frozen=True)
class Clock:
    """One clock's achieved and required frequency."""

    achieved_mhz: float
    wanted_mhz: float
    # Its slowest path, in words.
    slowest: str


def cell_types(statistics: Path, module: str) -> Counter[str]:
    """Count a module's primitives by type, with those of its submodules, from Yosys's JSON statistics."""
    modules = {
        name.removeprefix("\\"): module for name, module in json.loads(statistics.read_text())["modules"].items()
    }

    def inside(name: str) -> Counter[str]:
        cells: Counter[str] = Counter()
        for cell, count in modules[name]["num_cells_by_type"].items():
            for primitive, each in (inside(cell) if cell in modules else {cell: 1}).items():
                cells[primitive] += count * each
        return cells

    return inside(module)


def resource_counts(statistics: Path, family: Family, core_module: str) -> dict[str, float]:
    """Return `luts`, `ffs`, `dsps` and `brams` of the whole design, and each as `core_...` for the core alone."""
    counts: dict[str, float] = {}
    for prefix, module in (("", TOP), ("core_", core_module)):
        cells = cell_types(statistics, module)
        for resource, costs in family.costs.items():
            total = sum(
                cost * cells[cell] for kind, cost in costs.items() for cell in cells if re.fullmatch(kind, cell)
            )
            counts[prefix + resource] = int(total) if total == int(total) else total
    return counts


def watch_nextpnr(line: str) -> None:
    """Check a line of nextpnr's output. Raises `ConfigError` for a wrong pin, and `DoesNotFit` if a resource overflows.

    This stops the run early, since the placer can take minutes to give up.
    """
    if pin := _NO_SUCH_PIN.search(line):
        raise ConfigError(f"The part has no user pin {pin[1] or pin[2]}.", "Check the board file's `pins` and `part`.")
    if (use := _USE.search(line)) and int(use[2]) > int(use[3]):
        name = next((words for kind, words in _RESOURCES.items() if re.fullmatch(kind, use[1])), "cells")
        raise DoesNotFit(
            f"Out of {name} ({use[1]}): the design needs {int(use[2]):,} and the part has {int(use[3]):,}."
        )


def read_report(path: Path) -> tuple[list[Clock], dict[str, dict[str, int]]]:
    """Read nextpnr's JSON report. Returns each clock's timing, and the use of each resource after packing."""
    report = json.loads(path.read_text())
    paths = {
        path["to"].partition(" ")[2]: path["path"] for path in report["critical_paths"] if path["from"] == path["to"]
    }
    clocks = [
        Clock(clock["achieved"], clock["constraint"], _describe(paths.get(name, [])))
        for name, clock in report["fmax"].items()
    ]
    used = {name: use for name, use in report["utilization"].items() if use["used"] and "PSEUDO" not in name}
    return clocks, used


def describe_path(delay_ns: float, nets: Iterable[str]) -> str:
    """Describe a timing path by its delay and the source signals that it passes through."""
    # The names that Yosys makes up start with $, or grow from a real name with a cell's type.
    names = (re.sub(r"(\[\d+\])?(\$.*|_(SB|LUT4|TRELLIS|CCU2C|PFUMX)_.*)?$", "", net) for net in nets)
    return f"{delay_ns:.1f} ns, through {', '.join(dict.fromkeys(filter(None, names))) or 'unnamed signals'}"


def _describe(steps: list[Mapping[str, Any]]) -> str:
    return describe_path(sum(step["delay"] for step in steps), (step["net"] for step in steps if "net" in step))
