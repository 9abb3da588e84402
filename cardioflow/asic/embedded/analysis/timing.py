"""Setup, hold, slew and capacitance at each corner, from OpenSTA."""

import os
import re
import subprocess
from collections import defaultdict
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.analysis.parasitics import Network, extract_parasitics, spef
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.hold import Delays
from cardioflow.asic.embedded.layout.loads import nets_of
from cardioflow.asic.embedded.layout.repair import Repairs, Timer
from cardioflow.asic.embedded.layout.writing import netlist_verilog
from cardioflow.asic.embedded.margins import Margins
from cardioflow.asic.embedded.netlist import CLOCK, CellNetlist
from cardioflow.asic.embedded.pdk import cell_model
from cardioflow.asic.embedded.pdk.cells import CLOCK_GATE, model_file
from cardioflow.asic.embedded.pdk.foundry import GET_SIGNOFF
from cardioflow.asic.embedded.settings import Settings
from cardioflow.asic.embedded.workspace import Findings
from cardioflow.errors import ToolError
from cardioflow.rtl.templating import render_shipped

# Of each cycle, for the logic before an input and again after an output.
_PORT_SHARE = 0.2
# Hold is repaired to this slack, which leaves room for the model's error and for a faster corner than those at hand:
# ff_n40C_1v95, at which LibreLane signs off, takes about 0.01 ns from the slack at ff_100C_1v95.
_HOLD_ROOM_NS = 0.02
# Routing, and each repair, moves wires a little. So repairs aim this much higher than they must.
_HOLD_DRIFT_NS = 0.002
# Shares of the limits on slew and capacitance: a net beyond the first calls for a repair, which takes in those beyond
# the second. The model's slews need room for its error.
_SLEW_SHARES, _ESTIMATED_SLEW_SHARES = (1.0, 0.97), (0.97, 0.94)
# Hold is at risk from wires that turn out shorter than their estimate, and more so if another placement is to come.
_SHORT_WIRE_SHARE, _FIRST_WIRE_SHARE = 0.6, 0.3
# Below this supply, the gates cannot meet a slew limit that is meant for 1.8 V, and only the Liberty's own holds.
_LOWEST_LIMITED_VOLTS = 1.4
_HEADER_CHARACTERS = 100_000


@dataclass(frozen=True)
class CornerTiming:
    """The timing of a routed design at one corner."""

    corner: str
    setup_slack_ns: float
    hold_slack_ns: float
    fmax_mhz: float
    slew_limit_ns: float
    # The slack of the endpoints that are close to failing hold, and the figures of the pins close to a limit.
    hold_slacks_ns: Mapping[str, float]
    slews_ns: Mapping[str, float]
    loads_ff: Mapping[str, float]

    @property
    def slow_pins(self) -> int:
        """The number of pins that violate the slew limit."""
        return sum(slew > self.slew_limit_ns for slew in self.slews_ns.values())

    def heavy_nets(self, margins: Margins) -> int:
        """Count the nets that violate the capacitance limit."""
        return sum(load > margins.max_capacitance_ff for load in self.loads_ff.values())


class StaTimer(Timer):
    """A `Timer` that runs OpenSTA.

    Before routing it uses the embedded model, so a placement does not depend on which Liberty files are installed.
    """

    def __init__(self, root: Path, settings: Settings) -> None:
        self._root, self._settings = root, settings
        self._last: tuple[Design, list[CornerTiming]] | None = None

    def corners(self, design: Design) -> list[CornerTiming]:
        """The timing of a routed design, which must not change afterwards."""
        if not self._last or self._last[0] is not design:
            self._last = design, time_corners(self._root, design, extract_parasitics(design), self._settings)
        return self._last[1]

    def placed(self, design: Design, *, ideal_clock: bool) -> Delays:
        _write_inputs(self._root, design.netlist, self._settings)
        share = _FIRST_WIRE_SHARE if ideal_clock else _SHORT_WIRE_SHARE
        wires = {name: net.wire_ff for name, net in nets_of(design).items() if name not in design.ports}
        report = _run_sta(
            self._root,
            self._settings,
            design.netlist,
            f"{workspace.LIBRARY}/{model_file(cell_model.FAST)}",
            wires_pf={name: share * load / 1000 for name, load in wires.items()},
            ideal_clock=ideal_clock,
        )
        return _delays(_figures(cell_model.FAST, report)["hold"])

    def routed(self, design: Design) -> Repairs:
        corners, margins = self.corners(design), self._settings.margins
        slacks: dict[str, float] = {}
        shares: dict[str, float] = defaultdict(float)
        for corner in corners:
            for pin, slack in corner.hold_slacks_ns.items():
                slacks[pin] = min(slack, slacks.get(pin, slack))
            for figures, limit in (
                (corner.slews_ns, corner.slew_limit_ns),
                (corner.loads_ff, margins.max_capacitance_ff),
            ):
                for pin, figure in figures.items():
                    shares[pin] = max(shares[pin], figure / limit)
        # No delay cell would save a design that misses setup.
        if any(corner.setup_slack_ns < 0 for corner in corners):
            slacks = {pin: slack for pin, slack in slacks.items() if slack >= _HOLD_ROOM_NS}
        needed, wanted = _ESTIMATED_SLEW_SHARES if self._settings.is_estimate else _SLEW_SHARES
        delays = _delays(slacks)
        if max(delays.values(), default=0) <= _HOLD_DRIFT_NS and max(shares.values(), default=0) <= needed:
            return Repairs()
        net_of = {f"{each.name}/{pin}": net for each in design.netlist.instances for pin, net in each.nets.items()}
        nets, loads = nets_of(design), dict[str, float]()
        for pin, share in shares.items():
            if share > wanted and (net := nets.get(net_of.get(pin, pin))):
                loads[net.name] = max(loads.get(net.name, 0), share * net.most_load_ff)
        return Repairs(delays, loads)


def time_corners(root: Path, design: Design, networks: dict[str, Network], settings: Settings) -> list[CornerTiming]:
    """Run OpenSTA at every corner, and write the SPEF, the SDC and the timing report to `root`.

    Needs each corner's Liberty in `root`. Leaves out a corner at which there is no path to time.
    """
    _write_inputs(root, design.netlist, settings)
    (root / workspace.SPEF).write_text(spef(design, networks))
    margins, near = settings.margins, _ESTIMATED_SLEW_SHARES[1]

    def time(corner: str) -> tuple[str, CornerTiming | None]:
        liberty = workspace.liberty_file(corner)
        limit_ns = _slew_limit_ns(root / liberty, margins)
        limits = {"slew_ns": near * limit_ns, "load_ff": near * margins.max_capacitance_ff}
        report = _run_sta(root, settings, design.netlist, liberty, wires_pf=None, **limits)
        readable = f"==== {corner}\n" + re.sub(r"^@.*\n", "", report, flags=re.M)
        return readable, read_report(corner, report, 1000 / settings.clock_mhz, limit_ns)

    # One more than the CPUs, so that two CPUs take three corners in one go.
    with ThreadPoolExecutor((os.cpu_count() or 1) + 1) as pool:
        reports, corners = zip(*pool.map(time, settings.timed_corners), strict=True)
    (root / workspace.TIMING_REPORT).write_text("\n".join(reports))
    return [corner for corner in corners if corner]


def read_report(
    corner: str, report: str, period_ns: float, slew_limit_ns: float = cell_model.LONGEST_SLEW_NS
) -> CornerTiming | None:
    """Parse one corner's OpenSTA output. Returns None if there is no path to time; raises `ToolError` if it failed."""
    figures = _figures(corner, report)
    periods = [
        period_ns - slack / (1 - _PORT_SHARE * ports)
        for ports in range(3)
        for slack in figures[f"setup_through_{ports}_ports"].values()
    ]
    if not (periods and figures["hold"]):
        return None
    setup_ns, hold_ns = (min(figures[kind].values()) for kind in ("setup", "hold"))
    fmax_mhz = round(1000 / max(periods), 2)
    return CornerTiming(
        corner, setup_ns, hold_ns, fmax_mhz, slew_limit_ns, figures["hold"], figures["slew"], figures["load"]
    )


def judge_timing(corners: list[CornerTiming], settings: Settings) -> Findings:
    """Turn the corners' timing into the timing check, with the worst slacks and the maximum clock."""
    check, margins, clock_mhz = settings.timing_check, settings.margins, settings.clock_mhz
    if len(corners) < len(settings.timed_corners):
        return Findings(notes={check: f"OpenSTA found no path to time; see {workspace.TIMING_REPORT}."})
    slowest = min(corners, key=lambda corner: corner.setup_slack_ns)
    fastest = min(corners, key=lambda corner: corner.hold_slack_ns)
    fmax_mhz = min(corner.fmax_mhz for corner in corners)
    violations, notes = [], {"margins": f"Timed with {margins}."}
    if slowest.setup_slack_ns < 0:
        violations.append(
            f"Setup misses {clock_mhz:g} MHz by {-slowest.setup_slack_ns:.3g} ns at {slowest.corner}; "
            f"it allows {fmax_mhz:g} MHz. Lower --clock, or shorten the path in {workspace.TIMING_REPORT}."
        )
    if fastest.hold_slack_ns < 0:
        violations.append(
            f"Hold fails by {-fastest.hold_slack_ns:.3g} ns at {fastest.corner}; see {workspace.TIMING_REPORT}."
        )
    # No later flow repairs a tile, so there these are violations. For a block, whose owner may accept them, a warning.
    if (beyond := _beyond_limits(corners, margins)) and settings.tiles:
        violations += beyond
    elif beyond:
        notes["warning_slew"] = " ".join(beyond)
    names = ", ".join(corner.corner for corner in corners)
    notes[check] = " ".join(violations) or f"Setup and hold are met at {clock_mhz:g} MHz at {names}."
    if settings.is_estimate:
        notes[check] += f" That is an estimate, from a model of the cells. {GET_SIGNOFF}"
    rows = [
        {
            **{name: _rounded(getattr(each, name)) for name in ("setup_slack_ns", "hold_slack_ns", "fmax_mhz")},
            "slow_pins": each.slow_pins,
            "heavy_nets": each.heavy_nets(margins),
        }
        for each in corners
    ]
    slacks = {"setup_slack_ns": _rounded(slowest.setup_slack_ns), "hold_slack_ns": _rounded(fastest.hold_slack_ns)}
    return Findings(
        {**slacks, "fmax_mhz": fmax_mhz},
        {check: not violations},
        notes,
        {
            "rows": [{"corner": each.corner, **row} for each, row in zip(corners, rows, strict=True)],
            "margins": asdict(margins),
        },
    )


def _beyond_limits(corners: list[CornerTiming], margins: Margins) -> list[str]:
    sentences = []
    if (slow := max(corners, key=lambda corner: corner.slow_pins)).slow_pins:
        pin = max(slow.slews_ns, key=slow.slews_ns.__getitem__)
        sentences.append(
            f"At {slow.corner}, {slow.slow_pins:,} pins break the slew limit of {slow.slew_limit_ns:g} ns "
            f"(asic.max_slew_ns), the worst being {pin} with {slow.slews_ns[pin]:.3f} ns."
        )
    if count := (heavy := max(corners, key=lambda corner: corner.heavy_nets(margins))).heavy_nets(margins):
        pin = max(heavy.loads_ff, key=heavy.loads_ff.__getitem__)
        sentences.append(
            f"{count:,} nets break the capacitance limit of {margins.max_capacitance_ff:g} fF "
            f"(asic.max_capacitance_ff), the worst being that of {pin} with {heavy.loads_ff[pin]:.1f} fF."
        )
    return sentences


def _rounded(value: float) -> float:
    """To three decimals, but never to zero, which would hide a violation."""
    return round(value, 3) or float(f"{value:.1g}")


def _delays(slacks_ns: Mapping[str, float]) -> Delays:
    """Return the delay that each pin needs for hold. Outputs are left out, as their external delay meets it."""
    wanted = _HOLD_ROOM_NS + _HOLD_DRIFT_NS
    ends = ((pin.partition("/"), slack) for pin, slack in sorted(slacks_ns.items()))
    return {(instance, pin): wanted - slack for (instance, _, pin), slack in ends if pin and slack < wanted}


def _slew_limit_ns(liberty: Path, margins: Margins) -> float:
    with liberty.open() as file:
        stated = dict(
            re.findall(r"(nom_voltage|default_max_transition)\s*:\s*\"?([\d.]+)", file.read(_HEADER_CHARACTERS))
        )
    own_ns = float(stated.get("default_max_transition", cell_model.LONGEST_SLEW_NS))
    is_limited = float(stated.get("nom_voltage", _LOWEST_LIMITED_VOLTS)) >= _LOWEST_LIMITED_VOLTS
    return min(own_ns, margins.max_slew_ns) if is_limited else own_ns


def _inputs(netlist: CellNetlist) -> list[str]:
    return [port.name for port in netlist.ports if not port.is_output and port.name != CLOCK]


def _write_inputs(root: Path, netlist: CellNetlist, settings: Settings) -> None:
    period_ns = 1000 / settings.clock_mhz
    delays = {"period_ns": round(period_ns, 4), "port_delay_ns": round(_PORT_SHARE * period_ns, 4)}
    constraints = render_shipped("asic/constraints.sdc.j2", inputs=_inputs(netlist), margins=settings.margins, **delays)
    (root / workspace.SDC).write_text(constraints)
    (root / workspace.NETLIST).write_text(netlist_verilog(netlist))


def _run_sta(root: Path, settings: Settings, netlist: CellNetlist, liberty: str, **context: object) -> str:
    script = render_shipped(
        "asic/timing.tcl.j2",
        liberty=liberty,
        top=netlist.top,
        inputs=_inputs(netlist),
        has_gates=any(instance.cell == CLOCK_GATE for instance in netlist.instances),
        hold_ns=_HOLD_ROOM_NS + _HOLD_DRIFT_NS,
        **context,
    )
    name = f"{Path(liberty).stem}.tcl"
    (root / name).write_text(script)
    return subprocess.run(
        [*settings.commands["sta"], "-no_splash", "-no_init", "-exit", name],
        cwd=root,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ).stdout


def _figures(corner: str, report: str) -> dict[str, dict[str, float]]:
    """The script's `@ KIND PIN NUMBER` lines, by kind and pin. OpenSTA's own reports round a small violation away."""
    # OpenSTA carries on after an error, and exits with 0.
    if error := re.search(r"^Error.*", report, re.M):
        raise ToolError(f"OpenSTA failed at {corner}: {error[0]}")
    if not re.search("^== end", report, re.M):
        raise ToolError(f"OpenSTA stopped before the end of its report at {corner}.")
    figures: dict[str, dict[str, float]] = defaultdict(dict)
    for kind, pin, text in re.findall(r"^@ (\w+) (\S+) (\S+)$", report, re.M):
        worst = max if kind in ("slew", "load") else min
        figures[kind][pin] = worst(float(text), figures[kind].get(pin, float(text)))
    return figures
