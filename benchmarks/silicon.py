"""Print the tables of size and power in docs/results.md.

python benchmarks/silicon.py fpga
python benchmarks/silicon.py block --pdk-root PDK --ecg mitdb/119    PDK may be a folder of Liberty files
python benchmarks/silicon.py tiles --pdk-root PDK --ecg mitdb/119

Each layout is analysed with the foundry's files and with the embedded model, which gives the model's errors. With
--estimated, each is laid out and repaired without the foundry's files, and then checked with them, the DRC deck too.

A detector of pulses gets the synthetic recording. Name detectors, as in `clt clt:tiny`, for their rows alone.
"""

import argparse
import functools
import os
import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest import mock

import cardioflow
from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.analysis.timing import StaTimer, judge_timing
from cardioflow.asic.embedded.checks import drc
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.pdk.foundry import Foundry, find_foundry
from cardioflow.asic.embedded.settings import load_settings
from cardioflow.asic.embedded.steps.synthesis import write_corners
from cardioflow.flows.asic.embedded import steps
from cardioflow.flows.asic.embedded.power import report_power
from cardioflow.flows.runner import Run
from cardioflow.storage.cache import cache_root, scratch_folder
from cardioflow.tools.catalog.asic import KLAYOUT

DETECTORS = ("clt", "clt:tiny", "pan_tompkins", "earley", "cpsd", "vq", "notch")
NANOWATTS = {"power_w": "power (nW)", "clock_w": "clock", "flip_flop_w": "flip-flops", "logic_w": "logic"}
MODEL = {
    "hold_slack_ns": "hold slack (ps)",
    "estimated_hold_slack_ns": "estimated",
    "fmax_mhz_error": "error of Fmax",
    "power_w_error": "error of power",
}
COLUMNS = {
    "fpga": {"core_luts": "LUTs", "core_ffs": "flip-flops", "dsps": "DSPs", "fmax_mhz": "Fmax (MHz)"},
    "block": {
        "cells": "cells",
        "cell_area_um2": "cell area (µm²)",
        "die_area_um2": "die (µm²)",
        **NANOWATTS,
        "leakage_w": "leakage",
        "buffered_power_w": "with a FIFO (nW)",
        **MODEL,
    },
    "tiles": {
        "tiles": "tiles",
        "cell_area_um2": "cell area (µm²)",
        "utilisation_fraction": "filled",
        "fmax_mhz": "Fmax (MHz)",
        "power_clock_hz": "minimum real-time clock (Hz)",
        "power_w": "power (nW)",
        **MODEL,
    },
}


def build(core: cardioflow.Core, arguments: argparse.Namespace) -> cardioflow.Result:
    if arguments.table == "fpga":
        return cardioflow.build_fpga(core, "xc7z020", toolchain="nextpnr")
    foundry = find_foundry(arguments.pdk_root)
    if not foundry.corners:
        sys.exit("There are no Liberty files. Run `cardioflow pdk install --signoff`, or give --pdk-root.")
    choices = {
        "engine": "embedded",
        "recording": arguments.ecg if core.detector.signal == "ecg" else None,
        "target": "tiny-tapeout" if arguments.table == "tiles" else "block",
        "options": cardioflow.RunOptions(Path("build", core.name, f"silicon-{arguments.table}-{core.preset}")),
    }
    # The work folder, with the nets' switching, is there only while the flow runs.
    with mock.patch.object(steps, "report_power", functools.partial(report_both, foundry)):
        if not arguments.estimated:
            return cardioflow.build_asic(core, pdk_root=arguments.pdk_root, **choices)
        with scratch_folder() as empty:
            hidden = dict.fromkeys(("HOME", "PDK_ROOT", "CARDIOFLOW_SIGNOFF"), str(empty))
            with mock.patch.dict(os.environ, hidden, CARDIOFLOW_CACHE=str(cache_root())):
                return cardioflow.build_asic(core, **choices)


def report_both(foundry: Foundry, run: Run, root: Path, *switching: Any) -> None:
    """Analyse the layout with the model and with the foundry's files. The result gets the latter, and the errors."""
    metrics, own = run.result.metrics, load_settings(root)
    report_power(run, root, *switching)
    corners = {corner: str(path) for corner, path in foundry.corners.items()}
    first, other = dict(metrics), replace(own, corners=corners if own.is_estimate else {})
    with scratch_folder() as folder:
        write_corners(folder, root / workspace.LIBRARY, other)
        (folder / workspace.WIRE_LOADS).symlink_to(root / workspace.WIRE_LOADS)
        report_power(run, folder, *switching)
        timing = judge_timing(StaTimer(folder, other).corners(Design.load(root / workspace.DESIGN)), other)
    second = {**metrics, **timing.metrics}
    estimated, true = (first, second) if own.is_estimate else (second, first)
    metrics.update(true, **{f"{name}_error": estimated[name] / true[name] - 1 for name in ("fmax_mhz", "power_w")})
    metrics["estimated_hold_slack_ns"] = estimated["hold_slack_ns"]
    if own.is_estimate:
        run.result.check("timing", timing.checks["timing"], timing.notes["timing"])
        run.result.details["rows"] = timing.details["rows"]
    if own.is_estimate and foundry.deck:
        report = root / workspace.DRC_REPORT
        # The deck prints thousands of lines.
        quietly = ["sh", "-c", 'exec "$@" >/dev/null', "sh", *KLAYOUT.find().command]
        drc.run_foundry_deck(quietly, foundry.deck, root / workspace.GDS, own.top, report)
        violations = drc.read_report(report)
        run.result.check("drc", run.result.checks["drc"] == "passed" and not violations, str(violations or ""))
        run.result.details["drc_deck"] = str(foundry.deck)


def figure(result: cardioflow.Result, name: str) -> str:
    value = result.metrics.get(name)
    if value is None:
        return str(result.details.get(name, "-"))
    if name.endswith(("_error", "_ns")):
        return f"{100 * value:+.1f} %" if name.endswith("_error") else f"{1000 * value:.0f}"
    if name.endswith("_w"):
        return f"{value * 1e9:,.{1 if value < 1e-7 else 0}f}"
    return f"{100 * value:.0f} %" if name.endswith("_fraction") else f"{value:,.0f}"


def print_row(cells: Iterable[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", choices=COLUMNS)
    parser.add_argument("detectors", nargs="*", default=DETECTORS)
    parser.add_argument("--pdk-root", type=Path)
    parser.add_argument("--estimated", action="store_true")
    parser.add_argument("--ecg", type=Path)
    arguments = parser.parse_intermixed_args()
    columns = COLUMNS[arguments.table]
    print_row(["detector", *columns.values()])
    print("|---" * (1 + len(columns)) + "|")
    for choice in arguments.detectors:
        name, _, preset = choice.partition(":")
        started = sum(os.times()[:4])
        result = build(cardioflow.load_core(name, preset=preset or "default"), arguments)
        print_row([f"`{name}`, `{preset}`" if preset else f"`{name}`", *(figure(result, each) for each in columns)])
        others = [f"{check} {verdict}" for check, verdict in result.checks.items() if verdict != "passed"]
        time = "cached" if result.cached else f"{sum(os.times()[:4]) - started:.0f} s of CPU"
        deck = f"; DRC deck: {Path(result.details['drc_deck']).name}" if "drc_deck" in result.details else ""
        print(f"{choice}: {', '.join(others) or 'every check passed'}{deck}; {time}", file=sys.stderr)


if __name__ == "__main__":
    main()
