"""Read the reports that templates/fpga/vivado_reports.tcl has Vivado write."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from cardioflow.fpga.nextpnr_reports import DoesNotFit
from cardioflow.fpga.shell import TOP

_OVERFLOW = re.compile(r"ERROR: .*?requires more (.+?) cells than.*?requires (\d+) of such cell types but only (\d+)")


class ReportError(Exception):
    """A report is absent, or lacks a figure."""


@dataclass(frozen=True)
class Violation:
    """One row of Vivado's DRC report."""

    rule: str
    severity: str
    description: str
    count: str

    @property
    def is_serious(self) -> bool:
        return self.severity.lower() not in ("warning", "advisory")

    def __str__(self) -> str:
        return f"{self.severity} {self.rule}: {self.description} ({self.count})"


@dataclass(frozen=True)
class Reports:
    """The figures from Vivado's reports on a routed design."""

    resources: dict[str, float]
    setup_slack_ns: float
    hold_slack_ns: float
    pulse_slack_ns: float
    power_w: float
    routing_errors: int
    violations: list[Violation]
    # The setup slack of each clock's own paths, by the clock's name.
    clock_slacks_ns: dict[str, float]


def refuse_overflow(line: str) -> None:
    """Raise `DoesNotFit` if this line of Vivado's output says that a resource ran out."""
    if use := _OVERFLOW.search(line):
        raise DoesNotFit(f"Out of {use[1]}: the design needs {int(use[2]):,} and the part has {int(use[3]):,}.")


def read_reports(folder: Path) -> Reports:
    """Read the timing, power, routing, DRC and utilisation reports.

    Raises `ReportError` if a needed figure is missing.
    """
    timing = _Report(folder / "timing.rpt")
    # The first row of figures under these headings is the whole design's.
    slacks = timing.find(r"WNS\(ns\) .*WHS\(ns\) .*WPWS\(ns\).*\n[- ]+\n(.+)", "a timing summary").split()
    if len(slacks) < 9 or not all(re.fullmatch(r"-?\d+\.\d+", slack) for slack in slacks[:9:4]):
        raise ReportError("Vivado's timing.rpt gives no slack, so no clock was constrained.")
    setup, hold, pulse = map(float, slacks[:9:4])
    power = _Report(folder / "power.rpt").find(r"\| Total On-Chip Power \(W\) *\| *([\d.]+)", "the total power")
    errors = _Report(folder / "route.rpt").find(r"nets with routing errors\.* *: *(\d+)", "the routing errors")
    drc = _Report(folder / "drc.rpt")
    drc.find(r"(?:Violations|Checks) found: *(\d+)", "the number of violations")
    violations = [Violation(*row) for row in drc.rows() if len(row) == 4 and row[3].isdigit()]
    resources = _resources(_Report(folder / "utilisation.rpt"))
    return Reports(resources, setup, hold, pulse, float(power), int(errors), violations, _clock_slacks(timing))


class _Report:
    def __init__(self, path: Path) -> None:
        self.name = path.name
        if not path.is_file():
            raise ReportError(f"Vivado did not write {path.name}.")
        self._text = path.read_text(errors="replace")

    def find(self, pattern: str, what: str) -> str:
        if match := re.search(pattern, self._text):
            return match[1]
        raise ReportError(f"Vivado's {self.name} does not give {what}.")

    def rows(self) -> list[list[str]]:
        lines = (line.strip() for line in self._text.splitlines())
        return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines if line.endswith("|")]


def _clock_slacks(timing: _Report) -> dict[str, float]:
    try:
        table = timing.find(r"(?s)\| Intra Clock Table\s.*?\nClock +WNS\(ns\)(.*?)(?:\n\||\Z)", "its clocks")
    except ReportError:
        return {}
    return {clock: float(slack) for clock, slack in re.findall(r"^ *(\S+) +(-?\d+\.\d+) ", table, re.M)}


def _resources(report: _Report) -> dict[str, float]:
    """Read resource counts from the table by hierarchy. A missing or unreadable row loses only its own figures."""
    counts: dict[str, float] = {}
    table = {row[0]: row[2:] for row in reversed(report.rows()) if row}
    for prefix, instance in (("", TOP), ("core_", "core")):
        with suppress(ValueError, KeyError, StopIteration):
            cells = zip(table["Instance"], table[instance], strict=True)
            used = {name: int(cell.partition("(")[0]) for name, cell in cells}
            dsps = next(count for name, count in used.items() if name.startswith("DSP"))
            figures = (used["Total LUTs"], used["FFs"], dsps, used["RAMB36"] + used["RAMB18"] / 2)
            counts.update(zip((prefix + name for name in ("luts", "ffs", "dsps", "brams")), figures, strict=True))
    return counts
