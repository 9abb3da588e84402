"""Setup and hold at each corner, from OpenSTA."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.analysis.parasitics import Network, spef
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.writing import netlist_verilog
from cardioflow.asic.embedded.netlist import CLOCK
from cardioflow.asic.embedded.pdk.cells import CLOCK_GATE
from cardioflow.asic.embedded.settings import Settings
from cardioflow.asic.embedded.workspace import Findings
from cardioflow.errors import ToolError
from cardioflow.rtl.templating import render_shipped

# Of each cycle, for the logic before an input and again after an output.
_PORT_SHARE = 0.2
# Routing again moves every wire a little, so a repair also delays the pins that only just pass.
_HOLD_MARGIN_NS = 0.05
_SLACK = re.compile(r"(-?\d+\.\d+) +(?:slack )?\((?:MET|VIOLATED)\)")


@dataclass(frozen=True)
class CornerTiming:
    corner: str
    setup_slack_ns: float
    hold_slack_ns: float
    fmax_mhz: float
    # Pins that switch more slowly than the Liberty was characterised for.
    slow_pins: int
    # The instances and pins whose hold slack is below the margin.
    early_pins: tuple[tuple[str, str], ...] = ()


def time_corners(root: Path, design: Design, networks: dict[str, Network], settings: Settings) -> list[CornerTiming]:
    """Needs each corner's Liberty in `root`. Leaves out a corner at which there is no path to time."""
    netlist = design.netlist
    (root / workspace.NETLIST).write_text(netlist_verilog(netlist))
    (root / workspace.SPEF).write_text(spef(design, networks))
    has_gates = any(instance.cell == CLOCK_GATE for instance in netlist.instances)
    period_ns = 1000 / settings.clock_mhz
    inputs = [port.name for port in netlist.ports if not port.is_output and port.name != CLOCK]
    delays = {"period_ns": round(period_ns, 4), "port_delay_ns": round(_PORT_SHARE * period_ns, 4)}
    (root / workspace.SDC).write_text(render_shipped("asic/constraints.sdc.j2", inputs=inputs, **delays))
    reports, corners = [], []
    for corner in settings.corners:
        script = render_shipped(
            "asic/timing.tcl.j2",
            liberty=workspace.liberty_file(corner),
            top=netlist.top,
            inputs=inputs,
            has_gates=has_gates,
            margin_ns=_HOLD_MARGIN_NS,
        )
        (root / "timing.tcl").write_text(script)
        report = subprocess.run(
            [*settings.commands["sta"], "-no_splash", "-no_init", "-exit", "timing.tcl"],
            cwd=root,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        ).stdout
        reports.append(f"==== {corner}\n{report}")
        if timing := read_report(corner, report, period_ns):
            corners.append(timing)
    (root / workspace.TIMING_REPORT).write_text("\n".join(reports))
    return corners


def pins_to_delay(corners: list[CornerTiming]) -> list[tuple[str, str]]:
    """None unless hold fails. Nor if setup does too, which no delay would mend."""
    if all(each.hold_slack_ns >= 0 for each in corners) or any(each.setup_slack_ns < 0 for each in corners):
        return []
    return sorted({pin for corner in corners for pin in corner.early_pins})


def read_report(corner: str, report: str, period_ns: float) -> CornerTiming | None:
    """None if the design has no path to time."""
    # OpenSTA carries on after an error, and exits with 0.
    if error := re.search(r"^Error.*", report, re.M):
        raise ToolError(f"OpenSTA failed at {corner}: {error[0]}")
    if "\n== end" not in report:
        raise ToolError(f"OpenSTA stopped before the end of its report at {corner}.")
    setup, hold, periods, early_pins, slow_pins = [], [], [], [], 0
    for title, body in re.findall(r"^== (.*)\n((?:(?!== ).*\n)*)", report, re.M):
        slacks = [float(slack) for slack in _SLACK.findall(body)]
        if title == "hold":
            hold += slacks
        elif title == "early pins":
            early_pins += re.findall(r"^(\w+)/(\w+) \(", body, re.M)
        elif title == "slew":
            slow_pins = body.count("VIOLATED")
        elif title.startswith("setup"):
            setup += slacks
            if ports := re.search(r"(\d) ports", title):
                periods += [period_ns - slack / (1 - _PORT_SHARE * int(ports[1])) for slack in slacks]
    if not (periods and hold):
        return None
    return CornerTiming(corner, min(setup), min(hold), round(1000 / max(periods), 2), slow_pins, tuple(early_pins))


def judge_timing(corners: list[CornerTiming], settings: Settings) -> Findings:
    if len(corners) < len(settings.corners):
        return Findings(notes={"timing": f"OpenSTA found no path to time; see {workspace.TIMING_REPORT}."})
    clock_mhz = settings.clock_mhz
    slowest = min(corners, key=lambda corner: corner.setup_slack_ns)
    fastest = min(corners, key=lambda corner: corner.hold_slack_ns)
    fmax_mhz = min(corner.fmax_mhz for corner in corners)
    faults = []
    if slowest.setup_slack_ns < 0:
        faults.append(
            f"Setup misses {clock_mhz:g} MHz by {-slowest.setup_slack_ns:.3f} ns at {slowest.corner}; "
            f"it allows {fmax_mhz:g} MHz. Lower --clock, or shorten the path in {workspace.TIMING_REPORT}."
        )
    if fastest.hold_slack_ns < 0:
        faults.append(
            f"Hold fails by {-fastest.hold_slack_ns:.3f} ns at {fastest.corner}; see {workspace.TIMING_REPORT}."
        )
    names = ", ".join(corner.corner for corner in corners)
    notes = {"timing": " ".join(faults) or f"Setup and hold are met at {clock_mhz:g} MHz at {names}."}
    if (sluggish := max(corners, key=lambda corner: corner.slow_pins)).slow_pins:
        notes["slew"] = (
            f"At {sluggish.corner}, {sluggish.slow_pins:,} pins switch more slowly than the Liberty's limit, "
            "so their delays are extrapolated."
        )
    return Findings(
        {"setup_slack_ns": slowest.setup_slack_ns, "hold_slack_ns": fastest.hold_slack_ns, "fmax_mhz": fmax_mhz},
        {"timing": not faults},
        notes,
        {"rows": [{name: value for name, value in vars(each).items() if name != "early_pins"} for each in corners]},
    )
